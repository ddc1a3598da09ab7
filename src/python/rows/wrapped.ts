import { isDefined } from '../../engine/collections.js';
import { fragment, group, type Part } from '../../layout/printer.js';
import type { NewRow } from '../../layout/rows.js';
import { OUTCOME_MARKS } from '../../marks/known-marks.js';
import type { RowPlan, WrappedRow } from '../../marks/row-reports.js';
import { decideRow, type Shape, type Wrapping } from '../../marks/row-verdict.js';
import { describe } from '../checking/describe.js';
import type { Context } from '../checking/rule.js';
import { markOf, type MarkValue } from '../names/marks.js';
import { nodesOf } from '../names/resolve.js';
import { valuesOf } from '../names/uses.js';
import type { Project } from '../project/project.js';
import {
  accessOn,
  argumentsOf,
  bare,
  bracketed,
  calleeOf,
  callOf,
  hasSplat,
  integerOf,
  isPrimary,
  keywordOf,
  lastName,
  listingOf,
  passingOf,
  positionalsOf,
  receiverOf,
  SPLATS,
  subscriptOn,
} from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { fateOf, isNamedOrReturned } from './flow.js';
import { rowListOf } from './parametrizations.js';
import { callability, isRowAlready } from './values.js';

/** One mark called on a value. */
interface Layer {
  readonly call: Node;
  /** What is called: the mark before it got the value. */
  readonly callee: Node;
  readonly mark: MarkValue;
  readonly value: Node;
}

function layerOf(project: Project, node: Node): Layer | undefined {
  const call = bare(node);
  if (!call.is('call')) return undefined;
  const value = positionalsOf(call).at(-1);
  const callee = (lastName(calleeOf(call)) === 'with_args' && receiverOf(call)) || calleeOf(call);
  const mark = value && markOf(project, callee);
  return mark && mark.name !== 'parametrize' ? { call, callee, mark, value } : undefined;
}

/** Outermost first. */
function layersOf(project: Project, node: Node): Layer[] {
  const layer = layerOf(project, node);
  return layer ? [layer, ...layersOf(project, layer.value)] : [];
}

/** `skipif(condition, reason=…)` is a whole mark, though it too ends in a positional argument. */
function isCompleteMark({ call, mark, value }: Layer): boolean {
  const isPassedIn =
    mark.name === 'xfail' && call.enclosing('function_definition', 'for_statement') && value.is('identifier');
  const takesCondition =
    mark.name === 'skipif' || (mark.name === 'xfail' && keywordOf(call, 'reason') !== undefined);
  return (
    takesCondition &&
    !isPassedIn &&
    mark.args.length === 0 &&
    positionalsOf(call).length === 1 &&
    !bare(value).is('tuple', 'list')
  );
}

function valueKindOf(
  project: Project,
  layers: readonly Layer[],
  { call, value }: Layer,
): ReturnType<Wrapping['valueKind']> {
  if (layers.some(({ mark }) => mark.isUnclear)) return 'unclear-mark';
  if (layers.some((layer) => layer.mark.name === 'skipif' && isCompleteMark(layer))) return 'condition';
  if (value.is(...SPLATS) || valuesOf(project, value).some((meaning) => isRowAlready(project, meaning)))
    return 'row';
  if (bare(value).is('integer', 'float', 'true', 'false', 'none', 'lambda')) return 'scalar';
  const mayDecorate = argumentsOf(call).length === 1 && lastName(calleeOf(call)) !== 'with_args';
  return ({ yes: 'callable', maybe: 'maybe-callable', no: 'data' } as const)[
    mayDecorate ? callability(project, value) : 'no'
  ];
}

/** The mark without the arguments that become values. */
function markParts({ source }: Context, { call, callee }: Layer, dropped: readonly Node[]): Part[] {
  const kept = argumentsOf(call).filter((argument) => !dropped.includes(argument));
  const called = (base: Node, list: readonly Node[]): Part[] => [
    fragment(source, isPrimary(base) ? base : bracketed(base)),
    group(
      '(',
      list.map((argument) => [fragment(source, argument)]),
      ')',
    ),
  ];
  if (kept.length > 0) return called(calleeOf(call), kept);
  const isPlainCall =
    callee.is('call') && source.commentsIn(callee).length === 0 && argumentsOf(callee).length > 0;
  return isPlainCall ? called(calleeOf(callee), argumentsOf(callee)) : [fragment(source, callee)];
}

/** The values of a row, from the expression that holds them. */
export function valuesFor({ source }: Context, value: Node, shape: Shape): NewRow['values'] {
  const inner = bare(value);
  if (shape !== 'whole' && inner.is('tuple', 'list')) return listingOf(inner);
  const needsBrackets =
    inner.is('yield', 'named_expression') ||
    !source.isOnOneLine(value) ||
    (shape !== 'whole' && !isPrimary(inner));
  return [shape === 'whole' ? '' : '*', fragment(source, needsBrackets ? value : inner)];
}

function planOf(
  context: Context,
  row: Node,
  layers: readonly Layer[],
  last: Layer,
  shape: Shape,
  id?: Part,
): RowPlan | undefined {
  const param = context.spell(row, 'param');
  const marks = layers.map((layer) =>
    markParts(
      context,
      layer,
      layer === last && shape === 'arguments' ? argumentsOf(layer.call) : [layer.value],
    ),
  );
  const list = shape === 'arguments' ? last.call.child('arguments') : undefined;
  const values = list ? listingOf(list) : valuesFor(context, last.value, shape);
  const extras = [
    ['marks=', ...(marks.length > 1 ? [group('[', marks, ']')] : marks.flat())],
    ...(id ? [['id=', id]] : []),
  ];
  const reads =
    fateOf(context.project, row).unwrappedAt.length > 0 ? valueReadsOf(context.project, row) : undefined;
  const followed = (reads ?? []).map((read) =>
    context.source.replace(
      { start: read.child('value')?.child('attribute')?.start ?? read.start, end: read.end },
      'values[0]',
    ),
  );
  return (
    param && {
      row: { range: row, callee: param.text, values, extras },
      imports: [...param.edits, ...followed],
    }
  );
}

/**
 * The `.args[i]` of each read that takes the value out of a row. Undefined unless the reads see only the rows of this
 * one list, and all those can change with them.
 */
function valueReadsOf(project: Project, row: Node): Node[] | undefined {
  const list = row.parent?.is('list', 'tuple') ? row.parent : undefined;
  const positions = list?.children.map((item) => {
    const [layer, more] = layersOf(project, item);
    const isPlain = layer && !more && ['data', 'scalar'].includes(valueKindOf(project, [layer], layer));
    return isPlain
      ? [...layer.mark.args, ...argumentsOf(layer.call)].filter((each) => !each.is('keyword_argument'))
          .length - 1
      : undefined;
  });
  const reads = fateOf(project, row).unwrappedAt.map((holder) => {
    const access = accessOn(holder);
    const read = access && lastName(access) === 'args' ? subscriptOn(access) : undefined;
    const index = integerOf(read?.child('subscript'));
    const seesOnlyList = nodesOf(project, holder)?.every((each) => bracketed(each).parent === list);
    return seesOnlyList &&
      holder.file === row.file &&
      positions?.every((position) => position !== undefined && (index === position || index === -1))
      ? read
      : undefined;
  });
  return reads.every(isDefined) ? reads : undefined;
}

/** The row that `node` makes, if it is the outermost of one or more marks called on a value. */
export function wrappedRowAt(context: Context, node: Node): WrappedRow | undefined {
  const { project } = context;
  const row = bracketed(node);
  if (callOf(node) || row.parent?.is('decorator') || passingOf(node)?.keyword === 'marks') return undefined;
  const layers = layersOf(project, node);
  const [first, last] = [layers[0], layers.at(-1)];
  const outer = passingOf(node)?.call;
  if (!first || !last || (outer && layerOf(project, outer)?.value === row)) return undefined;
  if (isNamedOrReturned(node) && isCompleteMark(first)) return undefined;

  const value = bare(last.value);
  const isSequence = value.is('tuple', 'list');
  const isSecondCall = last.mark.args.length > 0;
  const passed = argumentsOf(last.call);
  const wrapping: Wrapping = {
    markNames: layers.map(({ mark }) => mark.name),
    length: isSequence && !hasSplat(value.children) ? value.children.length : undefined,
    secondCallCount:
      isSecondCall && !hasSplat(passed) && passed.length === positionalsOf(last.call).length
        ? passed.length
        : undefined,
    isEvident:
      OUTCOME_MARKS.has(last.mark.name) &&
      (isSequence ||
        isSecondCall ||
        (last.mark.name === 'xfail' && passed.length === 1 && value.is('integer', 'float'))) &&
      !value.is('identifier', 'attribute'),
    canFollow: () =>
      [...fateOf(project, node).widths].every((width) => width === 'whole') &&
      valueReadsOf(project, row) !== undefined,
    valueKind: () => valueKindOf(project, layers, last),
  };
  const isListed = row.parent?.is('list', 'tuple');
  return {
    range: isListed ? row : node,
    list: row.parent && rowListOf(project, row.parent),
    verdict: decideRow(wrapping, fateOf(project, node), (place) => describe(place, context.file)),
    plan: (shape, id) => planOf(context, isListed ? row : node, layers, last, shape, id),
  };
}
