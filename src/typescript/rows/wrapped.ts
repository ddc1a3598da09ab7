import { ts } from 'ts-morph';
import { fragment, group, type Part } from '../../layout/printer.js';
import { OUTCOME_MARKS } from '../../marks/known-marks.js';
import type { RowPlan, WrappedRow } from '../../marks/row-reports.js';
import { decideRow, type RowVerdict, type Shape, type Wrapping } from '../../marks/row-verdict.js';
import type { Context } from '../context.js';
import { spellParam } from '../edit/param.js';
import { markOf, type MarkValue } from '../names/marks.js';
import { objectsOf, roleOf, writtenOptionsOf } from '../names/options.js';
import { meaningsOf } from '../names/resolve.js';
import { variableFedBy } from '../names/uses.js';
import type { Project } from '../project.js';
import {
  bare,
  callOf,
  callTaking,
  describe,
  enclosingFunction,
  isPlainArray,
  isReturned,
  keyOf,
  listingOf,
  wrapped,
} from '../syntax/expressions.js';
import { rangeOf } from '../syntax/file.js';
import { fateOf } from './flow.js';
import { rowListOf } from './parametrizations.js';
import { isRowAlready, optionsPart, valuesFor } from './values.js';

const MARK_OPTIONS = new Set(['reason', 'strict', 'raises', 'run', 'condition']);

const UNCLEAR_OPTIONS: RowVerdict = {
  kind: 'manual',
  why: "the last argument may be the row's value or the mark's options",
};

/** One mark called on a value. */
interface Layer {
  readonly call: ts.CallExpression;
  readonly mark: MarkValue;
  readonly value: ts.Expression;
  /** `unclear`: the value, which is the last argument, may be the options instead. */
  readonly options: 'trailing' | 'none' | 'unclear';
}

/** A lone object is the mark's options, unless a built-in mark knows none of its keys. */
function isLoneOptions(project: Project, mark: MarkValue, call: ts.CallExpression, only: ts.Node): boolean {
  const keys = objectsOf(project, only)?.flatMap(({ properties }) => properties.map(keyOf));
  if (!OUTCOME_MARKS.has(mark.name))
    return writtenOptionsOf(call) !== undefined && callOf(call) !== undefined;
  return keys?.some((key) => MARK_OPTIONS.has(key ?? 'reason')) ?? false;
}

export function layerOf(project: Project, node: ts.Node): Layer | undefined {
  const call = bare(node);
  const last = ts.isCallExpression(call) ? call.arguments.at(-1) : undefined;
  if (!last || !ts.isCallExpression(call)) return undefined;
  const mark = markOf(project, call.expression);
  if (!mark || mark.name === 'parametrize') return undefined;
  const previous = call.arguments.at(-2);
  if (!previous)
    return isLoneOptions(project, mark, call, last)
      ? undefined
      : { call, mark, value: last, options: 'none' };
  const role = roleOf(project, last);
  // No condition or reason is an array, so what follows one can only be the options.
  const followsRow = OUTCOME_MARKS.has(mark.name) && ts.isArrayLiteralExpression(bare(previous));
  return role === 'options' || (role === 'unclear' && followsRow)
    ? { call, mark, value: previous, options: 'trailing' }
    : { call, mark, value: last, options: role === 'unclear' ? role : 'none' };
}

/** Outermost first. */
function layersOf(project: Project, node: ts.Node): Layer[] {
  const layer = layerOf(project, node);
  return layer ? [layer, ...layersOf(project, layer.value)] : [];
}

function valueKindOf(
  project: Project,
  layers: readonly Layer[],
  { call, value }: Layer,
): ReturnType<Wrapping['valueKind']> {
  const meanings = meaningsOf(project, value);
  const inner = bare(value);
  if (layers.some(({ mark }) => mark.isUnclear)) return 'unclear-mark';
  if (ts.isSpreadElement(value) || meanings.some((meaning) => isRowAlready(project, meaning))) return 'row';
  if (ts.isNumericLiteral(inner) || /^(?:true|false|null)$/.test(inner.getText())) return 'scalar';
  if (call.arguments.length > 1) return 'data';
  if (ts.isObjectLiteralExpression(inner)) return 'maybe-options';
  const isNamedCallable = (node: ts.Node): boolean =>
    ts.isClassLike(node) ||
    (ts.isFunctionLike(node) && (node !== inner || (node as ts.FunctionExpression).name !== undefined));
  return meanings.some((meaning) => meaning.kind === 'node' && isNamedCallable(meaning.node))
    ? 'callable'
    : 'data';
}

function planOf(
  { project, source }: Context,
  row: ts.Node,
  layers: readonly Layer[],
  last: Layer,
  shape: Shape,
  id?: Part,
): RowPlan | undefined {
  const param = spellParam(project, source, row, last.mark.api);
  const marks = layers.map(({ call, value }): Part[] => {
    const kept =
      call === last.call && shape === 'arguments'
        ? []
        : call.arguments.filter((argument) => argument !== value);
    const callee = fragment(source, rangeOf(call.expression));
    return kept.length > 0
      ? [
          callee,
          group(
            '(',
            kept.map((argument) => [fragment(source, rangeOf(argument))]),
            ')',
          ),
        ]
      : [callee];
  });
  const values = shape === 'arguments' ? listingOf(last.call) : valuesFor(source, last.value, shape);
  const options = optionsPart(source, [...(id ? [['id: ', id]] : []), ['marks: ', group('[', marks, ']')]]);
  return (
    param && {
      row: { range: rangeOf(row), callee: param.text, values, extras: [options] },
      imports: param.edits,
    }
  );
}

/** The row that `call` makes, if it is the outermost of one or more marks called on a value. */
export function wrappedRowAt(context: Context, call: ts.Node): WrappedRow | undefined {
  const { project, file } = context;
  const layers = callOf(call) ? [] : layersOf(project, call);
  const [first, last] = [layers[0], layers.at(-1)];
  const outer = callTaking(call);
  if (!first || !last || (outer && layerOf(project, outer)?.value === wrapped(call))) return undefined;
  const value = bare(last.value);
  const isSequence = ts.isArrayLiteralExpression(value);
  const isSecondCall = last.mark.calls.length > 0;
  const hasOptions = last.options === 'trailing';
  // `skipif(condition, { reason })` is a whole mark, though it too has a positional argument.
  const isWholeMark =
    OUTCOME_MARKS.has(last.mark.name) &&
    !isSequence &&
    !isSecondCall &&
    last.call.arguments.length === (hasOptions ? 2 : 1) &&
    !(last.mark.name === 'xfail' && ts.isIdentifier(value) && enclosingFunction(call));
  if (isWholeMark && (variableFedBy(call) ?? isReturned(call)) && (last.mark.name === 'skipif' || hasOptions))
    return undefined;

  const { arguments: passed } = last.call;
  const wrapping: Wrapping = {
    markNames: layers.map(({ mark }) => mark.name),
    length: isPlainArray(value) ? value.elements.length : undefined,
    secondCallCount:
      isSecondCall && !hasOptions && !passed.some(ts.isSpreadElement) ? passed.length : undefined,
    isEvident:
      OUTCOME_MARKS.has(last.mark.name) && (isSequence || (isSecondCall && ts.isLiteralExpression(value))),
    valueKind: () => valueKindOf(project, layers, last),
  };
  let row = call;
  while (ts.isParenthesizedExpression(row.parent)) row = row.parent;
  const list = rowListOf(project, row.parent);
  const verdict = decideRow(wrapping, fateOf(project, call), (place) => describe(place, file));
  const isUnclear = verdict.kind === 'rewrite' && layers.some(({ options }) => options === 'unclear');
  return {
    range: rangeOf(list ? row : call),
    list,
    verdict: isUnclear ? UNCLEAR_OPTIONS : verdict,
    plan: (shape, id) => planOf(context, list ? row : call, layers, last, shape, id),
  };
}
