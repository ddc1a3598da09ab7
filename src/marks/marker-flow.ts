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

export interface MarkerSyntax<N> {
  /** Where the value of `node` goes, and what is done with it here. */
  forward(node: N): { readonly to?: readonly N[]; readonly uses?: readonly MarkerUse<N>[] };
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
    uses.push(...(step.uses ?? []));
    for (const next of step.to ?? []) holders.add(next);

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
  return (
    trace?.uses.some(({ kind }) => kind === 'one-arg' || kind === 'all-args' || kind === 'kwargs') ?? false
  );
}
