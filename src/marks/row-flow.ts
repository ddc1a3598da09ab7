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

/** How many collections deep a row lies after each kind of move. */
const DEPTH_AFTER = {
  passed: (depth: number) => depth,
  collected: (depth: number) => depth + 1,
  unpacked: (depth: number) => depth - 1,
  concatenated: (depth: number) => Math.max(depth, 1),
};

/** What the code does with a value that is a row or holds rows. `to` is undefined where it cannot be followed. */
type Step<N> =
  | { readonly is: keyof typeof DEPTH_AFTER; readonly to: readonly N[] | undefined }
  | { readonly is: 'rows'; readonly width: Width }
  /** `to` is where the row may still go, so that the finding is not lost. */
  | { readonly is: 'read'; readonly to?: readonly N[] }
  /** `unwrapped`: the code takes the mark's own arguments out of the row. */
  | { readonly is: 'applied' | 'ignored' | 'unwrapped' };

/** Where a value stands, as syntax tells. What that means may depend on a name, or on how deep the row lies. */
export type RowPlace<N> =
  | Step<N>
  | { readonly is: 'stored'; readonly name: string | undefined; otherwise(): RowPlace<N> }
  | { readonly is: 'member'; readonly name: string | undefined; readonly ofCollection: Step<N> }
  /** It means something only from `depth` on, as `+` does for lists. */
  | { readonly is: 'operand'; readonly depth: number; readonly step: Step<N> }
  | {
      readonly is: 'argument';
      readonly call: N;
      readonly addsMark: boolean;
      readonly isParam: boolean;
      /** Undefined for a function that is neither well known nor the project's own. */
      inCallee(isCollection: boolean): RowPlace<N> | undefined;
    };

function stepAt<N>(place: RowPlace<N>, depth: number): Step<N> {
  switch (place.is) {
    case 'stored':
      return place.name === 'pytestmark' ? { is: 'applied' } : stepAt(place.otherwise(), depth);
    case 'member':
      if (depth > 0) return place.ofCollection;
      return { is: place.name === 'args' || place.name === 'kwargs' ? 'unwrapped' : 'read' };
    case 'operand':
      return depth >= place.depth ? place.step : { is: 'read' };
    case 'argument':
      if (place.addsMark) return { is: 'applied' };
      if (place.isParam) return { is: 'ignored' };
      return stepAt(place.inCallee(depth > 0) ?? { is: 'read', to: depth > 0 ? [place.call] : [] }, depth);
    default:
      return place;
  }
}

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
export function traceRow<N>(start: N, startDepth: number, placeOf: (node: N) => RowPlace<N>): RowFate<N> {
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
    const step: Step<N> = depth < 0 || depth > MAX_DEPTH ? { is: 'read' } : stepAt(placeOf(node), depth);
    if (step.is === 'applied') fate.isUsedAsMark = true;
    else if (step.is === 'unwrapped') fate.unwrappedAt.push(node);
    else if (step.is === 'rows' && depth === 1) widths.add(step.width);
    else if (step.is === 'rows' && depth > 1) fate.isInsideRow = true;
    else if (step.is !== 'ignored') {
      const to = 'to' in step ? step.to : undefined;
      const after = 'to' in step && step.is !== 'read' ? DEPTH_AFTER[step.is](depth) : depth;
      if (step.is === 'read' || !to) fate.readAt ??= node;
      for (const next of to ?? []) queue.push({ node: next, depth: after });
    }
  }
  return fate;
}
