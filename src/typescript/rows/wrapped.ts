import { ts } from 'ts-morph';
import { fragment, group, type Part } from '../../layout/printer.js';
import { OUTCOME_MARKS } from '../../marks/known-marks.js';
import type { RowPlan, WrappedRow } from '../../marks/row-reports.js';
import { decideRow, type Shape, type Wrapping } from '../../marks/row-verdict.js';
import type { Context } from '../context.js';
import { spellParam } from '../edit/imports.js';
import { markOf, type MarkValue, optionsOf, positionalsOf } from '../names/marks.js';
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

/** One mark called on a value. */
interface Layer {
  readonly call: ts.CallExpression;
  readonly mark: MarkValue;
  readonly value: ts.Expression;
}

function layerOf(project: Project, node: ts.Node): Layer | undefined {
  const call = bare(node);
  const mark =
    ts.isCallExpression(call) && call.arguments.length > 0 ? markOf(project, call.expression) : undefined;
  if (!mark || mark.name === 'parametrize' || !ts.isCallExpression(call)) return undefined;
  // A lone object is the mark's options, unless a built-in mark knows none of its keys.
  const isData =
    OUTCOME_MARKS.has(mark.name) &&
    optionsOf(call)?.properties.every((each) => !MARK_OPTIONS.has(keyOf(each) ?? 'reason'));
  const value = positionalsOf(call).at(-1) ?? (isData ? call.arguments[0] : undefined);
  return value && { call, mark, value };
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
  const param = spellParam(project, source, row, last.mark.specifier);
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
  // `skipif(condition, { reason })` is a whole mark, though it too has a positional argument.
  const isWholeMark =
    OUTCOME_MARKS.has(last.mark.name) &&
    !isSequence &&
    !isSecondCall &&
    positionalsOf(last.call).length === 1 &&
    !(last.mark.name === 'xfail' && ts.isIdentifier(value) && enclosingFunction(call));
  if (
    isWholeMark &&
    (variableFedBy(call) ?? isReturned(call)) &&
    (last.mark.name === 'skipif' || optionsOf(last.call))
  )
    return undefined;

  const { arguments: passed } = last.call;
  const wrapping: Wrapping = {
    markNames: layers.map(({ mark }) => mark.name),
    length: isPlainArray(value) ? value.elements.length : undefined,
    secondCallCount:
      isSecondCall && !optionsOf(last.call) && !passed.some(ts.isSpreadElement) ? passed.length : undefined,
    isEvident:
      OUTCOME_MARKS.has(last.mark.name) && (isSequence || (isSecondCall && ts.isLiteralExpression(value))),
    valueKind: () => valueKindOf(project, layers, last),
  };
  let row = call;
  while (ts.isParenthesizedExpression(row.parent)) row = row.parent;
  const list = rowListOf(project, row.parent);
  return {
    range: rangeOf(list ? row : call),
    list,
    verdict: decideRow(wrapping, fateOf(project, call), (place) => describe(place, file)),
    plan: (shape, id) => planOf(context, list ? row : call, layers, last, shape, id),
  };
}
