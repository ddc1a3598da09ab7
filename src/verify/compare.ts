import { groupBy, unique } from '../engine/collections.js';
import { isSameCase, normalCase, normalValue, plainId, splitId } from './normalise.js';
import type { RecordedTest, Snapshot } from './snapshot.js';

interface Difference {
  readonly kind: 'lost' | 'gained' | 'renamed' | 'changed values' | 'changed marks' | 'changed outcome';
  readonly id: string;
  readonly was?: string;
  readonly now?: string;
}

export interface Comparison {
  readonly before: Snapshot;
  readonly after: Snapshot;
  readonly hasOutcomes: boolean;
  readonly differences: readonly Difference[];
}

type Pair = readonly [RecordedTest, RecordedTest];
type Key = (test: RecordedTest) => string;

/** Pairs the cases of one test function by each key in turn. What stays unpaired is lost or gained. */
function pairUp(
  before: readonly RecordedTest[],
  after: readonly RecordedTest[],
  keys: readonly Key[],
): Pair[] {
  const [lost, gained] = [new Set(before), new Set(after)];
  const pairs: Pair[] = [];
  for (const key of keys) {
    const candidates = groupBy([...gained].reverse(), key);
    for (const old of lost) {
      const partner = candidates.get(key(old))?.pop();
      if (partner && lost.delete(old) && gained.delete(partner)) pairs.push([old, partner]);
    }
  }
  return pairs;
}

const shownValues = ({ values }: RecordedTest): string[] =>
  Object.entries(values ?? {})
    .map(([name, value]) => `${name}=${value}`)
    .sort();

export function compare(before: Snapshot, after: Snapshot): Comparison {
  const hasOutcomes = !before.collectOnly && !after.collectOnly;
  const crossesPython2 = before.python[0] !== after.python[0];
  const normal = (texts: readonly string[]): string =>
    texts
      .map((text) => normalValue(text, crossesPython2))
      .sort()
      .join('\n');
  const byValues: Key = (test) => normal(shownValues(test));

  const differencesOf = ([old, current]: Pair, oldCases: readonly string[]): Difference[] => {
    const id = plainId(old.id);
    const changed = (
      kind: Difference['kind'],
      was: readonly string[],
      now: readonly string[],
    ): Difference[] =>
      normal(was) === normal(now)
        ? []
        : [{ kind, id, was: was.join(', ') || 'none', now: now.join(', ') || 'none' }];
    const isSame = isSameCase(old, current, oldCases, before.pytest === after.pytest);
    return [
      ...(isSame ? [] : changed('renamed', [id], [current.id])),
      ...(old.values && current.values
        ? changed('changed values', shownValues(old), shownValues(current))
        : []),
      ...changed('changed marks', old.marks, current.marks),
      ...(hasOutcomes ? changed('changed outcome', [old.outcome], [current.outcome]) : []),
    ];
  };

  const [olds, currents] = [
    groupBy(before.tests, ({ id }) => splitId(id).test),
    groupBy(after.tests, ({ id }) => splitId(id).test),
  ];
  const differences = unique([...olds.keys(), ...currents.keys()]).flatMap((test): Difference[] => {
    const [old, current] = [olds.get(test) ?? [], currents.get(test) ?? []];
    const pairs = pairUp(old, current, [
      (each) => `${normalCase(each)}\n${byValues(each)}`,
      byValues,
      normalCase,
    ]);
    const oldCases = old.map(normalCase);
    const paired = new Set(pairs.flat());
    const unpaired = (tests: readonly RecordedTest[], kind: 'lost' | 'gained'): Difference[] =>
      tests.filter((each) => !paired.has(each)).map(({ id }) => ({ kind, id: plainId(id) }));
    return [
      ...unpaired(old, 'lost'),
      ...unpaired(current, 'gained'),
      ...pairs.flatMap((pair) => differencesOf(pair, oldCases)),
    ];
  });
  return { before, after, hasOutcomes, differences };
}
