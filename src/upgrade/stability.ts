import { unique } from '../engine/collections.js';
import { compare, type Comparison, type Difference } from '../verify/compare.js';
import { splitId } from '../verify/normalise.js';
import type { Snapshot } from '../verify/snapshot.js';

/** The tests that differ between two runs of the same code on the same pytest. What differs in them then proves nothing. */
export class Unstable {
  readonly count: number;
  private readonly keys: ReadonlySet<string>;
  private readonly hasOutcomes: boolean;

  constructor(first: Snapshot, second: Snapshot) {
    const { differences } = compare(first, second);
    this.keys = new Set(differences.map((each) => Unstable.keyOf(each)));
    this.hasOutcomes = differences.some(
      ({ kind }) => kind === 'changed outcome' || kind === 'changed exit status',
    );
    this.count = unique(differences.filter(({ kind }) => kind !== 'gained').map(({ id }) => id)).length;
  }

  /** Random values give new ids in every run, so those count for all cases of their function. */
  private static keyOf({ kind, id }: Difference): string {
    return kind === 'changed outcome' || kind === 'changed marks'
      ? `${kind} ${id}`
      : `cases ${splitId(id).test}`;
  }

  /** The comparison without what differs by itself. A function that is lost whole is lost all the same. */
  filter(comparison: Comparison): Comparison {
    const present = new Set(comparison.after.tests.map(({ id }) => splitId(id).test));
    const isNoise = (difference: Difference): boolean =>
      difference.kind === 'changed exit status'
        ? this.hasOutcomes
        : this.keys.has(Unstable.keyOf(difference)) && present.has(splitId(difference.id).test);
    return {
      ...comparison,
      differences: comparison.differences.filter((difference) => !isNoise(difference)),
    };
  }
}
