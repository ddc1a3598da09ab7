import { plural } from '../engine/text.js';
import type { RowFate, Width } from './row-flow.js';

/** A mark called on what may be a row. */
export interface Wrapping {
  /** Outermost first; undefined for a name that is computed. */
  readonly markNames: readonly (string | undefined)[];
  /** The value's length, where it is a literal sequence. */
  readonly length: number | undefined;
  /** The count of arguments in a second call that has only positional ones, as in `xfail(reason="r")(6, 36)`. */
  readonly secondCallCount: number | undefined;
  /** Nobody would pass this value to this mark as an argument. */
  readonly isEvident: boolean;
  /** Whether the code that takes the value out of the mark can take it out of a `param`. */
  canFollow?(): boolean;
  /** What the value is, as far as it matters. Asked only when needed, since it may read other files. */
  valueKind():
    | 'data'
    | 'scalar'
    | 'condition'
    | 'callable'
    | 'maybe-callable'
    | 'row'
    | 'maybe-options'
    | 'unclear-mark';
}

/** `spread`: the value's items become the values. `arguments`: all arguments of the last call do. */
export type Shape = 'whole' | 'spread' | 'arguments';

export type RowVerdict =
  | { readonly kind: 'leave' }
  | { readonly kind: 'manual'; readonly why: string; readonly advice?: string }
  | { readonly kind: 'rewrite'; readonly shape: Shape; readonly unsafeBecause?: string };

export const AMBIGUOUS_NAMES =
  'one name with a trailing comma spreads rows since pytest 9.1 and did not before';
export const AMBIGUOUS_NAMES_ADVICE = 'Remove the comma from the names, then run again.';

const manual = (why: string, advice?: string): RowVerdict => ({ kind: 'manual', why, advice });

function obstacle<N>(row: Wrapping, fate: RowFate<N>, describe: (node: N) => string): RowVerdict | undefined {
  const spreads = new Set([...fate.widths].map((width) => width !== 'whole'));
  if (fate.widths.has('ambiguous')) return manual(AMBIGUOUS_NAMES, AMBIGUOUS_NAMES_ADVICE);
  if (fate.widths.has('unknown')) return manual('the names are computed, so the width of a row is unknown');
  if (spreads.size > 1) {
    return manual(
      'these rows are used both whole and spread',
      'Give each use a list of its own, then run again.',
    );
  }
  if (fate.isInsideRow) return manual('these rows are also combined into other rows');
  if (fate.isUsedAsMark) return manual('it is also applied as a mark');
  const readAt =
    fate.readAt ?? (fate.unwrappedAt.length > 0 && row.canFollow?.() ? undefined : fate.unwrappedAt[0]);
  if (readAt !== undefined) {
    const advice = 'Keep the plain values in a list of their own for that code, then run again.';
    return manual(`other code reads the rows back (${describe(readAt)})`, advice);
  }
  if (row.markNames.includes('usefixtures')) {
    return manual(
      'param refuses usefixtures marks',
      'Move the mark to the test, or request the fixture inside it.',
    );
  }
  return undefined;
}

function rewriteAt(width: Width, row: Wrapping): RowVerdict {
  const kind = row.valueKind();
  const shape = width === 'whole' ? 'whole' : 'spread';
  if (kind === 'condition')
    return manual("the last argument looks like the mark's condition, not like a value");
  if (kind === 'row') return manual('the value may already be a param or a marked row');
  if (kind === 'unclear-mark') return manual('the name is a mark on only some paths');
  if (typeof width === 'number') {
    const isOneRow = row.length === width;
    if (width > 1 && row.secondCallCount === width && !isOneRow)
      return { kind: 'rewrite', shape: 'arguments' };
    if (kind === 'scalar' || (row.length !== undefined && !isOneRow)) {
      return manual(`the row does not hold one value for each of ${plural(width, 'name')}`);
    }
    return { kind: 'rewrite', shape };
  }
  const unsafeBecause = {
    callable: 'the mark decorated this function or class and never marked the case',
    'maybe-callable': 'if the value is a function or class, the mark decorated it and never marked the case',
    'maybe-options': "the object may be the mark's own options",
  }[kind as string];
  return { kind: 'rewrite', shape, unsafeBecause };
}

/** Decides what a mark called on a value becomes, from where that call ends up. */
export function decideRow<N>(row: Wrapping, fate: RowFate<N>, describe: (node: N) => string): RowVerdict {
  if (fate.widths.size === 0) {
    // A mark that only carries values to other code never reaches pytest.
    const isCarrier = fate.unwrappedAt.length > 0 && fate.readAt === undefined && !fate.isInsideRow;
    if (!row.isEvident || fate.isUsedAsMark || !fate.isCollected || isCarrier) return { kind: 'leave' };
    return fate.isInsideRow
      ? manual(
          'a mark inside a row was never applied',
          'Put the mark on the whole row with param, or remove it.',
        )
      : manual('no parametrization that uses this row was found, so its width is unknown');
  }
  if (fate.isUsedAsMark && !row.isEvident) return { kind: 'leave' };
  const verdicts = [...fate.widths].map((width) => rewriteAt(width, row));
  return (
    obstacle(row, fate, describe) ??
    verdicts.find(({ kind }) => kind === 'manual') ??
    verdicts[0] ?? { kind: 'leave' }
  );
}
