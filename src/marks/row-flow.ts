import { cached } from '../engine/collections.js';

/** How many values a row holds, as far as the names tell. */
export type Width = 'whole' | 'ambiguous' | 'unknown' | number;

/** `whole`: a row is one value, as under a string with one name. A number: a row is spread over that many. */
export function widthOfNames(names: string | number): Width {
  if (typeof names === 'number') return names;
  const count = names.split(',').filter((name) => name.trim() !== '').length;
  if (count !== 1) return count;
  return names.trimEnd().endsWith(',') ? 'ambiguous' : 'whole';
}

/** What happens next to a value that holds a row `depth` collections deep. */
export type RowStep<N> =
  | { readonly kind: 'moves'; readonly to: readonly N[]; readonly deeper?: number }
  | { readonly kind: 'parametrizes'; readonly width: Width }
  /** `to` is where the row may still go, so that the finding is not lost. */
  | { readonly kind: 'read'; readonly to?: readonly N[] }
  /** `unwraps`: the code takes the mark's own arguments out of the row. */
  | { readonly kind: 'marks' | 'harmless' | 'unwraps' };

export interface RowFate<N> {
  readonly widths: ReadonlySet<Width>;
  /** Where other code looks at the row. */
  readonly readAt: N | undefined;
  readonly unwrappedAt: readonly N[];
  readonly isUsedAsMark: boolean;
  readonly isInsideRow: boolean;
  readonly isCollected: boolean;
}

const MAX_DEPTH = 4;

/** Follows a value forward to every parametrization, and every other use, that it reaches. */
export function traceRow<N>(
  start: N,
  startDepth: number,
  step: (node: N, depth: number) => RowStep<N>,
): RowFate<N> {
  const widths = new Set<Width>();
  const fate = {
    widths,
    readAt: undefined as N | undefined,
    unwrappedAt: [] as N[],
    isUsedAsMark: false,
    isInsideRow: false,
    isCollected: false,
  };
  const seen = new Map<N, Set<number>>();
  const queue = [{ node: start, depth: startDepth }];
  for (const { node, depth } of queue) {
    const depths = cached(seen, node, () => new Set());
    if (depths.has(depth)) continue;
    depths.add(depth);
    fate.isCollected ||= depth > 0;
    const next: RowStep<N> = depth < 0 || depth > MAX_DEPTH ? { kind: 'read' } : step(node, depth);
    if (next.kind === 'read') for (const to of next.to ?? []) queue.push({ node: to, depth });
    if (next.kind === 'moves')
      for (const to of next.to) queue.push({ node: to, depth: depth + (next.deeper ?? 0) });
    else if (next.kind === 'parametrizes' && depth === 1) widths.add(next.width);
    else if (next.kind === 'parametrizes' && depth > 1) fate.isInsideRow = true;
    else if (next.kind === 'marks') fate.isUsedAsMark = true;
    else if (next.kind === 'unwraps') fate.unwrappedAt.push(node);
    else if (next.kind !== 'harmless') fate.readAt ??= node;
  }
  return fate;
}
