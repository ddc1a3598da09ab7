import { ts } from 'ts-morph';
import { theOnly } from '../../engine/collections.js';
import type { Report } from '../../engine/types.js';
import { insertItem } from '../../layout/listing.js';
import {
  checkIdsOf,
  type IdForm,
  type IdsSyntax,
  type LiteralList,
  type RowForm,
} from '../../marks/ids-lists.js';
import type { Width } from '../../marks/row-flow.js';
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

function formOfId({ project }: Context, written: ts.Node): IdForm {
  const id = bare(written);
  const text = id.getText();
  if (isNullish(id)) return { is: 'none' };
  if (text === 'true' || text === 'false' || String(Number(text)) === text) return { is: 'scalar', text };
  const isText = (node: ts.Node): boolean => ts.isStringLiteralLike(node) || ts.isTemplateExpression(node);
  if (!nodesOf(project, id)?.every(isText)) return { is: 'other' };
  return { is: 'text', readsNames: !ts.isStringLiteralLike(id), written: rangeOf(written) };
}

function formOfParam(
  { project, source }: Context,
  site: Parametrization,
  row: ts.Node,
  call: ts.CallExpression,
  width: Width,
): RowForm {
  const isOurs = meaningsOf(project, call.expression).every(
    (meaning) => meaning.kind === 'api' && isLibraryParam(project, row, meaning, apiOf(project, site)),
  );
  const isOpen = isOurs && !call.typeArguments && !call.arguments.some(ts.isSpreadElement);
  const hasOnlyValues = call.arguments.length === (width === 'whole' ? 1 : width);
  const options = isOpen && !hasOnlyValues ? writtenOptionsOf(call) : undefined;
  const own = valueOf(propertyOf(options, 'id'));
  const base = { range: rangeOf(row), callee: call.expression.getText(), values: listingOf(call) };
  return {
    is: 'param',
    ownId: own && (ts.isStringLiteralLike(own) ? 'literal' : 'computed'),
    withId(id) {
      if (isOpen && hasOnlyValues)
        return { row: { ...base, extras: [optionsPart(source, [['id: ', id]])] }, imports: [] };
      if (!options?.properties.every((each) => keyOf(each) !== undefined)) return undefined;
      const text = typeof id === 'string' ? id : 'text' in id ? id.text : '';
      return {
        row: { ...base, extras: [], valueEdits: insertItem(source, listingOf(options), 0, `id: ${text}`) },
        imports: [],
      };
    },
  };
}

function lengthOf(row: ts.Node): number | 'any' | undefined {
  if (isPlainArray(row)) return row.elements.length;
  return ts.isLiteralExpression(row) || ts.isObjectLiteralExpression(row) ? undefined : 'any';
}

function formOfRow(context: Context, site: Parametrization, row: ts.Node, width: Width): RowForm {
  const { project, source } = context;
  const inner = bare(row);
  if (isParam(project, inner)) return formOfParam(context, site, row, inner, width);
  const wrapped = ts.isCallExpression(inner) ? wrappedRowAt(context, inner) : undefined;
  if (wrapped)
    return {
      is: 'wrapped',
      row: wrapped,
      isWanted: wrapped.list !== undefined && context.isWanted(MARKED_VALUE.id, row),
    };
  return {
    is: 'plain',
    length: lengthOf(inner),
    mayBeRow: () => mayBeRow(project, row),
    withId(id, shape) {
      const param = spellParam(project, source, row, apiOf(project, site));
      const [values, extras] = [valuesFor(source, row, shape), [optionsPart(source, [['id: ', id]])]];
      return (
        param && { row: { range: rangeOf(row), callee: param.text, values, extras }, imports: param.edits }
      );
    },
  };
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
    formOfId: (id, isAutomatic) => (isAutomatic ? { is: 'none' } : formOfId(context, id)),
    formOfRow: (row, width) => formOfRow(context, first, row, width),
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
