import { ts } from 'ts-morph';
import { theOnly } from '../../engine/collections.js';
import type { Report } from '../../engine/types.js';
import { insertItem } from '../../layout/listing.js';
import { fragment, type Part } from '../../layout/printer.js';
import { quoted } from '../../layout/style.js';
import { checkIdsOf, type IdsSyntax, type LiteralList } from '../../marks/ids-lists.js';
import type { Width } from '../../marks/row-flow.js';
import type { RowPlan } from '../../marks/row-reports.js';
import { MARKED_VALUE, SEPARATE_IDS } from '../../marks/rule-info.js';
import type { Context } from '../context.js';
import { isLibraryParam, spellParam } from '../edit/param.js';
import { removeConstant, removeOption } from '../edit/removals.js';
import { isParam } from '../names/marks.js';
import { exportsOf } from '../names/modules.js';
import { writtenOptionsOf } from '../names/options.js';
import { assignedValues, meaningsOf, nodesOf } from '../names/resolve.js';
import { lookUp, referencesTo } from '../names/scopes.js';
import { isAutomaticId } from '../rows/automatic-ids.js';
import { fateOf } from '../rows/flow.js';
import {
  apiOf,
  type Parametrization,
  parametrizationAround,
  parametrizationOf,
  rowListOf,
  widthOf,
} from '../rows/parametrizations.js';
import { mayBeRow, optionsPart, valuesFor } from '../rows/values.js';
import { wrappedRowAt } from '../rows/wrapped.js';
import {
  bare,
  isNullish,
  isPlainArray,
  keyOf,
  listingOf,
  propertyOf,
  valueOf,
} from '../syntax/expressions.js';
import { rangeOf, type ScriptFile } from '../syntax/file.js';
import { keepsTypeChecking } from '../type-faults.js';

/** A literal array, written in the call or held by a constant that the file keeps to itself. */
interface Literal extends LiteralList<ts.Node> {
  readonly node: ts.ArrayLiteralExpression;
  readonly name?: ts.Identifier | undefined;
}

const idsOf = ({ options }: Parametrization): ts.ObjectLiteralElementLike | undefined => {
  const object = options && bare(options);
  // A spread may bring ids of its own.
  const hasSpread =
    object && ts.isObjectLiteralExpression(object) && object.properties.some(ts.isSpreadAssignment);
  return hasSpread ? undefined : propertyOf(object, 'ids');
};

function literalOf({ file }: Context, expression: ts.Node | undefined): Literal | undefined {
  const inner = expression && bare(expression);
  const name = inner && ts.isIdentifier(inner) ? lookUp(inner.text, inner) : undefined;
  const isPrivate =
    name && ts.isVariableDeclaration(name.parent) && ![...exportsOf(file).named.values()].includes(name);
  const value = isPrivate ? theOnly(assignedValues(name)) : inner;
  const node = value && bare(value);
  return node && isPlainArray(node)
    ? { node, name, text: node.getText(), items: node.elements, isNamed: name !== undefined }
    : undefined;
}

function idOf({ project, source }: Context, written: ts.Node, isMovedFar: boolean): Part | null | undefined {
  const id = bare(written);
  const text = id.getText();
  if (isNullish(id)) return null;
  if (text === 'true' || text === 'false' || String(Number(text)) === text)
    return quoted(text, source.style.quote);
  const isText = nodesOf(project, id)?.every(
    (node) => ts.isStringLiteralLike(node) || ts.isTemplateExpression(node),
  );
  return isText && (ts.isStringLiteralLike(id) || !isMovedFar)
    ? fragment(source, rangeOf(written))
    : undefined;
}

function planParam(
  { source }: Context,
  row: ts.Node,
  call: ts.CallExpression,
  id: Part,
  width: Width,
): RowPlan | 'keep' | undefined {
  const count = width === 'whole' ? 1 : width;
  const options = call.arguments.length === count ? undefined : writtenOptionsOf(call);
  const base = { range: rangeOf(row), callee: call.expression.getText(), values: listingOf(call) };
  if (call.typeArguments ?? call.arguments.some(ts.isSpreadElement)) return undefined;
  if (!options)
    return call.arguments.length === count
      ? { row: { ...base, extras: [optionsPart(source, [['id: ', id]])] }, imports: [] }
      : undefined;
  const own = valueOf(propertyOf(options, 'id'));
  if (own) return ts.isStringLiteralLike(own) ? 'keep' : undefined;
  const text = typeof id === 'string' ? id : 'text' in id ? id.text : '';
  if (options.properties.some((each) => keyOf(each) === undefined)) return undefined;
  return {
    row: { ...base, extras: [], valueEdits: insertItem(source, listingOf(options), 0, `id: ${text}`) },
    imports: [],
  };
}

function planRow(
  context: Context,
  site: Parametrization,
  row: ts.Node,
  id: Part,
  width: Width,
): RowPlan | 'keep' | undefined {
  const { project, source } = context;
  const inner = bare(row);
  if (isParam(project, inner)) {
    const isOurs = meaningsOf(project, inner.expression).every(
      (meaning) => meaning.kind === 'api' && isLibraryParam(project, row, meaning, apiOf(project, site)),
    );
    return isOurs ? planParam(context, row, inner, id, width) : undefined;
  }
  const wrapped = ts.isCallExpression(inner) ? wrappedRowAt(context, inner) : undefined;
  if (wrapped) {
    const { verdict, list } = wrapped;
    const isSafe =
      verdict.kind === 'rewrite' && !verdict.unsafeBecause && list && context.isWanted(MARKED_VALUE.id, row);
    return isSafe ? wrapped.plan(verdict.shape, id) : undefined;
  }
  const isOneRow =
    width === 'whole' ||
    (isPlainArray(inner)
      ? inner.elements.length === width
      : !ts.isLiteralExpression(inner) && !ts.isObjectLiteralExpression(inner));
  const param =
    isOneRow && !mayBeRow(project, row) ? spellParam(project, source, row, apiOf(project, site)) : undefined;
  const values = valuesFor(source, row, width === 'whole' ? 'whole' : 'spread');
  return (
    param && {
      row: { range: rangeOf(row), callee: param.text, values, extras: [optionsPart(source, [['id: ', id]])] },
      imports: param.edits,
    }
  );
}

function syntaxOf(context: Context, first: Parametrization): IdsSyntax<ts.Node, Parametrization, Literal> {
  const { project, source } = context;
  return {
    rowsOf: ({ rows }) => literalOf(context, rows),
    idsOf: (site) => literalOf(context, valueOf(idsOf(site))),
    usersOf: ({ name }) => (name ? referencesTo(name) : []).map((use) => parametrizationAround(project, use)),
    argumentOf(site) {
      const use = idsOf(site);
      return use && context.isWanted(SEPARATE_IDS.id, use) ? rangeOf(use) : undefined;
    },
    widthOf: (site) => widthOf(project, site),
    rowListOf: ({ node }) => rowListOf(project, node),
    listingOf: ({ node }) => listingOf(node),
    isAutomatic: (row, id, width) => isAutomaticId(project, row, id, width),
    idOf: (id, isMovedFar, isAutomatic) => (isAutomatic ? null : idOf(context, id, isMovedFar)),
    planRow: (row, id, width) => planRow(context, first, row, id, width),
    removalOf(sites, { name }) {
      const removals = sites.flatMap((site) => idsOf(site) ?? []).map((use) => removeOption(source, use));
      return {
        edits: [...removals.flatMap(({ edits }) => edits), ...(name ? removeConstant(source, name) : [])],
        argument: removals[0]?.argument,
      };
    },
  };
}

function checkSite(context: Context, site: Parametrization): Report[] {
  const { project } = context;
  const reports = checkIdsOf(context.source, syntaxOf(context, site), site);
  const [row] = reports.length > 0 ? (literalOf(context, site.rows)?.items ?? []) : [];
  const isTyped =
    Boolean(site.call.typeArguments) || (row !== undefined && fateOf(project, row).meetsAnnotation);
  return !isTyped || keepsTypeChecking(project, reports[0]?.fix?.edits ?? []) ? reports : [];
}

/** Many libraries have a `fixture`; only one that has marks too takes rows. */
function isForeignFixture({ project, file }: Context, site: Parametrization): boolean {
  const specifier = site.names ? undefined : apiOf(project, site)?.specifier;
  const library = specifier && project.imported(specifier.text, specifier);
  const namesMarks = (each: ScriptFile | undefined): boolean =>
    ['mark', 'marks', 'parametrize', 'param', 'pytest'].some((name) => each?.identifiers(name).length);
  return specifier !== undefined && !namesMarks(file) && !namesMarks(library);
}

export function checkSeparateIds(context: Context): Report[] {
  return context.nodes.filter(ts.isCallExpression).flatMap((call) => {
    const site = call.arguments.some((argument) => propertyOf(bare(argument), 'ids'))
      ? parametrizationOf(context.project, call)
      : undefined;
    return site && !isForeignFixture(context, site) ? checkSite(context, site) : [];
  });
}
