import { isDefined, memoized } from '../../engine/collections.js';
import { wordOffsets } from '../../engine/text.js';
import type { Scan } from '../../engine/trigger.js';
import { argumentRemoval, type Removal } from '../../layout/rows.js';
import {
  checkIdsOf,
  type IdForm,
  type IdsSyntax,
  type LiteralList,
  type RowForm,
} from '../../marks/ids-lists.js';
import type { Width } from '../../marks/row-flow.js';
import { MARKED_VALUE, SEPARATE_IDS } from '../../marks/rule-info.js';
import type { Context, PythonRule } from '../checking/rule.js';
import { startsOf, wordsIn } from '../checking/triggers.js';
import { removeStatement } from '../edit/statements.js';
import type { Binding } from '../names/bindings.js';
import { isParam } from '../names/marks.js';
import { nodesOf } from '../names/resolve.js';
import { bindingsIn, lookUp, readersOf } from '../names/scopes.js';
import { readsThroughVariable, usesOf } from '../names/uses.js';
import {
  argumentOf,
  type Parametrization,
  parametrizationOf,
  rowListOf,
  rowWidthOf,
} from '../rows/parametrizations.js';
import { parametrizeArguments } from '../rows/triggers.js';
import { isLibraryValue, mayBeRow } from '../rows/values.js';
import { valuesFor, wrappedRowAt } from '../rows/wrapped.js';
import {
  accessOn,
  argumentsOf,
  bare,
  calleeOf,
  hasSplat,
  integerOf,
  keywordOf,
  listingOf,
  passingOf,
  positionalsOf,
  stringOf,
  STRINGS,
  subscriptOn,
} from '../syntax/expressions.js';
import type { PythonFile } from '../syntax/file.js';
import type { Node } from '../syntax/node.js';
import { FUNCTIONS, statementOf } from '../syntax/statements.js';
import { type Token, tokensInside } from '../syntax/tokens.js';
import { Word } from '../syntax/word.js';

// Numbers whose `str()` is their source text.
const PLAIN_NUMBER = /^(?:0|-?[1-9]\d*|-?(?:0|[1-9]\d{0,6})\.(?:0|(?!0000)\d{0,6}[1-9]))$/;

/** Whether a function that asks for the `parametrize` mark reads more of it than the names. */
const readsRowsOfMark = memoized((file: PythonFile): boolean => {
  const quotedAt = wordOffsets(file.text, 'parametrize').filter((at) =>
    `'"`.includes(file.text.charAt(at - 1)),
  );
  const askers = file
    .nodesAround(quotedAt, ['string'])
    .filter((string) => stringOf(string) === 'parametrize');
  const names = askers.flatMap((asker) =>
    ['args', 'kwargs'].flatMap((part) => file.identifiers(part, asker.enclosing(...FUNCTIONS))),
  );
  return names.some(
    ({ role, parent }) =>
      role === 'attribute' && parent && integerOf(subscriptOn(parent)?.child('subscript')) !== 0,
  );
});

/** A literal list, written in the call or assigned once to a name in this file. */
interface Literal extends LiteralList<Node> {
  readonly binding: Binding | undefined;
}

function literalOf(expression: Node | undefined): Literal | undefined {
  const inner = expression && bare(expression);
  const [binding] = inner?.is('identifier') ? lookUp(inner.text, inner) : [];
  const isConstant =
    binding?.kind === 'assignment' &&
    binding.path.length === 0 &&
    bindingsIn(binding.scope, binding.name.text).length === 1;
  const node = isConstant ? binding.site.child('right') : inner;
  if (!node || !bare(node).is('list', 'tuple') || hasSplat(bare(node).children)) return undefined;
  if (isConstant && !binding.site.parent?.is('expression_statement')) return undefined;
  const list = bare(node);
  return {
    node: list,
    text: list.text,
    items: list.children,
    isNamed: isConstant,
    binding: isConstant ? binding : undefined,
  };
}

/** The file's own uses come first, since they usually settle it with no look at the rest of the project. */
function* usersOf({ project, file }: Context, { binding }: Literal): Generator<Parametrization | undefined> {
  const siteOf = (use: Node): Parametrization | undefined =>
    use.file === file ? parametrizationOf(project, passingOf(use)?.call ?? use) : undefined;
  if (!binding) return;
  yield* readersOf(binding).map(siteOf);
  yield* usesOf(project, binding).map(siteOf);
}

function formOfId({ project, source }: Context, written: Node): IdForm {
  const id = bare(written);
  if (id.is('none')) return { is: 'none' };
  if (id.is('true', 'false') || PLAIN_NUMBER.test(id.text)) return { is: 'scalar', text: id.text };
  const isText = (node: Node): boolean => node.is(...STRINGS) && !/^r?b/i.test(node.text);
  if (!nodesOf(project, id)?.every(isText)) return { is: 'other' };
  const readsNames = !id.is(...STRINGS) || /^r?f/i.test(id.text);
  return { is: 'text', readsNames, written: source.commentsIn(written).length > 0 ? written : id };
}

function formOfParam(row: Node, call: Node): RowForm {
  const [own, list] = [keywordOf(call, 'id'), call.child('arguments')];
  const isOpen = list?.is('argument_list') && !argumentsOf(call).some((each) => each.is('dictionary_splat'));
  return {
    is: 'param',
    ownId: own && (own.child('value')?.is(...STRINGS) ? 'literal' : 'computed'),
    withId: (id) =>
      list && isOpen
        ? {
            row: { range: row, callee: calleeOf(call).text, values: listingOf(list), extras: [['id=', id]] },
            imports: [],
          }
        : undefined,
  };
}

function lengthOf(row: Node): number | 'any' | undefined {
  if (row.is('tuple', 'list')) return hasSplat(row.children) ? 'any' : row.children.length;
  return row.is('identifier', 'attribute', 'call', 'binary_operator') ? 'any' : undefined;
}

function formOfRow(context: Context, row: Node): RowForm {
  const { project } = context;
  const inner = bare(row);
  const isData = isLibraryValue(project, inner);
  if (!isData && isParam(project, inner)) return formOfParam(row, inner);
  const wrapped = isData ? undefined : wrappedRowAt(context, inner);
  if (wrapped) return { is: 'wrapped', row: wrapped, isWanted: context.isWanted(MARKED_VALUE.id, row) };
  return {
    is: 'plain',
    length: lengthOf(inner),
    mayBeRow: () => !isData && mayBeRow(project, row),
    withId(id, shape) {
      const [param, values] = [context.spell(row, 'param'), valuesFor(context, row, shape)];
      return (
        param && {
          row: { range: row, callee: param.text, values, extras: [['id=', id]] },
          imports: param.edits,
        }
      );
    },
  };
}

function removalOf({ source }: Context, uses: readonly Node[], ids: Literal): Removal {
  const removals = uses
    .flatMap((use) => [argumentOf(use.child('value') ?? use) ?? []].flat())
    .map((each) => argumentRemoval(source, each));
  // The comments inside the list move with their ids; only those around it stay.
  const comments = new Set(source.commentsIn(ids.node).map((comment) => source.slice(comment)));
  const definition = (ids.binding ? removeStatement(source, statementOf(ids.binding.site)) : []).map(
    (edit) => ({
      ...edit,
      text: edit.text
        .split(/(?<=\n)/)
        .filter((line) => !comments.has(line.trim()))
        .join(''),
    }),
  );
  return {
    edits: [...removals.flatMap(({ edits }) => edits), ...definition],
    argument: removals[0]?.argument,
  };
}

/** Code here or in a conftest.py that reads the rows out of the parametrize mark would find params there. */
function isMarkReadBack({ project, file }: Context, { call }: Parametrization): boolean {
  const uses = readsThroughVariable(project, call) ?? [];
  return (
    uses.some(accessOn) ||
    [file, ...project.conftestRootsOf(file.path).map((root) => root.file)].some(readsRowsOfMark)
  );
}

/** The id that pytest makes of a row by itself, where its values are plain literals. */
function automaticIdOf({ project }: Context, row: Node, width: Width): string | undefined {
  const inner = bare(row);
  const values = isParam(project, inner)
    ? positionalsOf(inner)
    : width === 'whole'
      ? [inner]
      : inner.is('tuple', 'list')
        ? inner.children
        : [];
  const parts = values.map((value) =>
    value.is('true', 'false', 'none') || PLAIN_NUMBER.test(value.text) ? value.text : stringOf(value),
  );
  return parts.length > 0 && parts.every(isDefined) ? parts.join('-') : undefined;
}

function syntaxOf(context: Context): IdsSyntax<Node, Parametrization, Literal> {
  const { project } = context;
  const useOf = ({ ids }: Parametrization): Node | undefined => ids && passingOf(ids)?.argument;
  return {
    rowsOf: ({ rows }) => literalOf(rows),
    idsOf: ({ ids }) => literalOf(ids),
    usersOf: (list) => usersOf(context, list),
    argumentOf(site) {
      const [use, shiftsScope] = [useOf(site), positionalsOf(site.call).length > 4];
      return use && !shiftsScope && context.isWanted(SEPARATE_IDS.id, use) && !isMarkReadBack(context, site)
        ? use
        : undefined;
    },
    widthOf: (site) => rowWidthOf(project, site),
    rowListOf: ({ node }) => rowListOf(project, node),
    listingOf: ({ node }) => listingOf(node),
    isAutomatic: (row, id, width) => (stringOf(id) ?? id.text) === automaticIdOf(context, row, width),
    formOfId: (id) => formOfId(context, id),
    formOfRow: (row) => formOfRow(context, row),
    removalOf: (sites, ids) =>
      removalOf(
        context,
        sites.flatMap((site) => useOf(site) ?? []),
        ids,
      ),
  };
}

function find(scan: Scan): number[] {
  const { document } = scan;
  const isList = ([first]: readonly Token[]): boolean =>
    first?.kind === 'group' && !tokensInside(document.text, first).some(({ text }) => text === 'for');
  const mayBeList = (tokens: readonly Token[]): boolean =>
    tokens.length === 1 && tokens[0]?.kind === 'name'
      ? Word.all(document, tokens[0].text).some(({ value }) => isList(value))
      : isList(tokens);
  const calls = parametrizeArguments(scan);
  const mayBePytest = calls.length > 0 || wordsIn(scan, 'params', 'parametrize').length > 0;
  return startsOf([
    ...(mayBePytest ? wordsIn(scan, 'ids') : []).filter(
      (word) => mayBeList(word.value) && word.line[0]?.start !== word.start,
    ),
    ...calls
      .flatMap((items) => items.slice(3, 4))
      .filter((item) => !item.keyword && mayBeList(item.tokens())),
  ]);
}

export const separateIds: PythonRule = {
  ...SEPARATE_IDS,
  trigger: { words: ['ids', 'params', 'parametrize'], find, followsImports: true },
  check: (context) =>
    context.enclosingCalls().flatMap((call) => {
      const hasIds = keywordOf(call, 'ids') ?? positionalsOf(call)[3];
      const site = hasIds && parametrizationOf(context.project, call);
      return site ? checkIdsOf(context.source, syntaxOf(context), site) : [];
    }),
};
