import { groupBy } from '../engine/collections.js';
import type { Edit } from '../engine/types.js';
import { type MarkerTrace, type MarkerUse, partReadBy } from './marker-flow.js';

/** The reads of one variable's `args` or `kwargs`, where there are several. */
export type RepeatedReads<N> = readonly (readonly [part: 'args' | 'kwargs', uses: readonly MarkerUse<N>[]])[];

/** How a front end writes code that works on lists of marks. `Variable` is whatever identifies a variable there. */
export interface ListSpeller<N, Variable> {
  /** What the lookup gave where there was no mark. */
  readonly missing: string;
  describe(node: N): string;
  /** Whether a handler may catch the error of using a missing marker here. */
  isCaught(use: MarkerUse<N>): boolean;
  /** A place where the language has no way to put a list. */
  obstacle?(): N | undefined;
  /** The whole rewrite, where the lookup and its guard can give way to the loop over it. */
  collapseIntoLoop(lookup: N): readonly Edit[] | undefined;
  /** Names the lists. */
  declare(): void;
  variableOf(holder: N): Variable | undefined;
  /** Merges each part once, where there is room for that. */
  hoist(variable: Variable, repeated: RepeatedReads<N>): void;
  rewriteRead(use: MarkerUse<N>): void;
  rewriteTest(holder: N): void;
  /** Rewrites what the uses have not covered, and gives all edits. */
  finish(): readonly Edit[];
}

function hoistRepeatedReads<N, Variable>(
  uses: readonly MarkerUse<N>[],
  speller: ListSpeller<N, Variable>,
): void {
  for (const [variable, own] of groupBy(uses.filter(partReadBy), ({ holder }) =>
    speller.variableOf(holder),
  )) {
    const repeated = [...groupBy(own, partReadBy)].flatMap(([part, reads]) =>
      part && reads.length > 1 ? [[part, reads] as const] : [],
    );
    if (variable !== undefined && repeated.length > 0) speller.hoist(variable, repeated);
  }
}

/** Rewrites a group of lookups, and all that uses their results, to work on all marks; or says why it cannot. */
export function editsForAllMarks<N, Variable>(
  { lookups, uses }: MarkerTrace<N>,
  speller: ListSpeller<N, Variable>,
): readonly Edit[] | string {
  const caught = uses.find((use) => use.kind !== 'exists' && speller.isCaught(use));
  if (caught)
    return `the code relies on the error that ${speller.missing} raised (${speller.describe(caught.holder)})`;
  const [only, other] = lookups;
  const collapsed = only !== undefined && other === undefined ? speller.collapseIntoLoop(only) : undefined;
  if (collapsed) return collapsed;
  const obstacle = speller.obstacle?.();
  if (obstacle !== undefined)
    return `all marks are needed, but an array would not do at ${speller.describe(obstacle)}`;

  speller.declare();
  hoistRepeatedReads(uses, speller);
  for (const use of new Map(uses.map((each) => [each.read, each])).values())
    if (use.read !== undefined) speller.rewriteRead(use);
  for (const { kind, holder } of uses) if (kind === 'exists') speller.rewriteTest(holder);
  return speller.finish();
}
