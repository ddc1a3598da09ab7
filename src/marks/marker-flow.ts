import { extended } from '../engine/collections.js';

/** What code does with the result of a marker lookup. */
export type UseKind =
  | 'exists'
  | 'name'
  /** `args[index]`; with no index, something that any further argument would change, such as the count. */
  | 'one-arg'
  | 'all-args'
  /** `kwargs`, by `key` or whole. */
  | 'kwargs'
  | 'iterate'
  /** Printed or logged, so its form is free to change. */
  | 'shown'
  | 'mutate'
  | 'unknown';

export interface MarkerUse<N> {
  readonly kind: UseKind;
  /** The expression that holds the marker. */
  readonly holder: N;
  /** The expression that reads from it, such as `marker.args`. */
  readonly read?: N;
  readonly index?: number | undefined;
  readonly key?: string | undefined;
  /** The code goes on to change what it read. */
  readonly writes?: boolean;
  /** The read gives a value of its own where there is no mark. */
  readonly hasDefault?: boolean | undefined;
}

/** How code reads the `args` or `kwargs` of a marker. An item has its `index` or `key` where that is a literal. */
export interface PartRead extends Pick<MarkerUse<unknown>, 'index' | 'key' | 'writes'> {
  readonly of: 'item' | 'truth' | 'count' | 'whole';
}

function needOf(
  part: 'args' | 'kwargs',
  { of, index, key, writes }: PartRead,
): Omit<MarkerUse<never>, 'holder' | 'read'> {
  if (part === 'kwargs') return { kind: 'kwargs', key, writes };
  if (writes === true || of === 'whole') return { kind: 'all-args', writes };
  return { kind: 'one-arg', index: of === 'truth' ? 0 : index };
}

/** What it takes to give `read` the member `name` of the marker in `holder`. */
export function usesOfMember<N>(
  holder: N,
  read: N,
  name: string | undefined,
  readsOf: (part: 'args' | 'kwargs') => readonly PartRead[],
): MarkerUse<N>[] {
  if (name === 'add' || name === 'add_mark') return [{ kind: 'mutate', holder }];
  if (name !== 'args' && name !== 'kwargs')
    return [{ kind: name === 'name' ? 'name' : 'unknown', holder, read }];
  const uses = readsOf(name).map((each) => extended(needOf(name, each), { holder, read }));
  // A part that nothing reads asks no more of the marks than their name does.
  return uses.length > 0 ? uses : [{ kind: 'name', holder, read }];
}

/** What is done with a value where it stands, and where it goes. With neither, it cannot be followed. */
export type MarkerStep<N> =
  UseKind | { readonly to?: readonly N[] | undefined; readonly uses?: readonly MarkerUse<N>[] };

export interface MarkerSyntax<N> {
  forward(node: N): MarkerStep<N>;
  /** Where the value of `node` comes from. `nothing` is None or an empty list. */
  backward(node: N): readonly N[] | 'lookup' | 'nothing' | 'foreign';
}

/** Lookups whose results meet in one variable, parameter or return value. They must be migrated alike. */
export interface MarkerTrace<N> {
  readonly lookups: readonly N[];
  /** Every expression that holds one of the results. */
  readonly holders: readonly N[];
  readonly uses: readonly MarkerUse<N>[];
  /** Empty values that reach the same uses. */
  readonly nothings: readonly N[];
  /** A value from elsewhere that reaches the same uses. */
  readonly foreign: N | undefined;
}

export function traceMarker<N>(lookup: N, syntax: MarkerSyntax<N>): MarkerTrace<N> {
  const lookups = new Set<N>([lookup]);
  const holders = new Set<N>([lookup]);
  const examined = new Set<N>();
  const uses: MarkerUse<N>[] = [];
  const nothings: N[] = [];
  let foreign: N | undefined;

  for (const holder of holders) {
    const step = syntax.forward(holder);
    if (typeof step === 'string') uses.push({ kind: step, holder });
    else {
      uses.push(...(step.uses ?? (step.to ? [] : [{ kind: 'unknown', holder } as const])));
      for (const next of step.to ?? []) holders.add(next);
    }

    const sources = [holder];
    for (const source of sources) {
      if (examined.has(source)) continue;
      examined.add(source);
      const origin = syntax.backward(source);
      if (origin === 'foreign') foreign ??= source;
      else if (origin === 'lookup') for (const set of [lookups, holders]) set.add(source);
      else if (origin === 'nothing') nothings.push(source);
      else sources.push(...origin);
    }
  }
  return { lookups: [...lookups], holders: [...holders], uses, nothings, foreign };
}

/** Whether the code reads from the result what only a marker has. */
export function readsMarkData<N>(trace: MarkerTrace<N> | undefined): boolean {
  return trace?.uses.some(partReadBy) ?? false;
}

export function partReadBy({ kind }: MarkerUse<unknown>): 'args' | 'kwargs' | undefined {
  if (kind === 'one-arg' || kind === 'all-args') return 'args';
  return kind === 'kwargs' ? kind : undefined;
}
