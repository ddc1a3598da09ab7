import { groupBy, unique } from '../engine/collections.js';
import { supports } from '../engine/version.js';
import { isSameCase, normalCase, normalValue, plainId, splitId } from './normalise.js';
import type { RecordedTest, Snapshot } from './snapshot.js';
import { casesWithOtherValues, isFunctionText } from './yielded.js';

export interface Difference {
  readonly kind:
    | 'lost'
    | 'gained'
    | 'renamed'
    | 'changed values'
    | 'changed marks'
    | 'changed outcome'
    | 'changed exit status';
  readonly id: string;
  /** The id in the later run, if it has the test. */
  readonly currentId?: string;
  readonly was?: string;
  readonly now?: string;
}

export interface Comparison {
  readonly before: Snapshot;
  readonly after: Snapshot;
  readonly hasOutcomes: boolean;
  readonly differences: readonly Difference[];
  /** Yield tests that the earlier pytest xfailed unrun, and whose cases now pass. */
  readonly revived: readonly string[];
  /** How many tests fail in both runs, and so prove little. */
  readonly failOnBoth: number;
  readonly isReordered: boolean;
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

const FAILING = ['failed', 'error'];

const isUnrunYieldTest = ({ marks }: RecordedTest): boolean =>
  marks.some((mark) => mark.startsWith('xfail(') && mark.includes('yield tests were removed'));

/** Compares the cases of one test function at a time, by what both runs recorded. */
class CaseComparer {
  readonly hasOutcomes: boolean;
  private readonly hasDetails: boolean;

  constructor(
    private readonly before: Snapshot,
    private readonly after: Snapshot,
  ) {
    this.hasOutcomes = !before.collectOnly && !after.collectOnly;
    this.hasDetails = before.version > 1;
  }

  compare(
    old: readonly RecordedTest[],
    current: readonly RecordedTest[],
  ): { pairs: Pair[]; differences: Difference[] } {
    const byValues: Key = (test) => this.normalList(shownValues(test)).sort().join('\n');

    const keys = [(each: RecordedTest) => `${normalCase(each)}\n${byValues(each)}`, byValues, normalCase];
    const shuffled = this.shuffledCases(old, current);
    const pairs = shuffled ?? pairUp(old, current, keys);
    const paired = new Set(pairs.flat());
    const [oldCases, misfits] = [
      old.map(normalCase),
      casesWithOtherValues(pairs, (text) => this.normal(text)),
    ];
    const differences = [
      ...old
        .filter((each) => !paired.has(each))
        .map(({ id }): Difference => ({ kind: 'lost', id: plainId(id) })),
      ...current
        .filter((each) => !paired.has(each))
        .map(({ id }): Difference => ({ kind: 'gained', id: plainId(id), currentId: id })),
      ...pairs
        .flatMap((pair) => this.differencesOf(pair, oldCases, misfits.has(pair)))
        .filter(({ kind }) => !shuffled || kind !== 'renamed'),
    ];
    return { pairs, differences };
  }

  /** A generator that walks a set numbers the same cases anew in each run. Undefined unless all of them are found again. */
  private shuffledCases(old: readonly RecordedTest[], current: readonly RecordedTest[]): Pair[] | undefined {
    if (old.length !== current.length || !old.every(({ call }) => call)) return undefined;
    if (![...old, ...current].every((test) => /^\d+$/.test(normalCase(test)))) return undefined;
    const byArguments: Key = ({ call, values }) =>
      this.normalList(call?.arguments ?? Object.values(values ?? {}))
        .filter((text) => !isFunctionText(text))
        .sort()
        .join('\n');
    const pairs = pairUp(old, current, [(test) => `${normalCase(test)}\n${byArguments(test)}`, byArguments]);
    return pairs.length === old.length ? pairs : undefined;
  }

  private normal(text: string): string {
    return normalValue(text, this.before.python[0] !== this.after.python[0]);
  }

  private normalList(texts: readonly string[]): string[] {
    return texts.map((text) => this.normal(text));
  }

  private differencesOf(
    [old, current]: Pair,
    oldCases: readonly string[],
    hasOtherArguments: boolean,
  ): Difference[] {
    const id = plainId(old.id);
    const changed = (kind: Difference['kind'], [was, now]: readonly (readonly string[])[]): Difference[] =>
      !was || !now || this.normalList(was).join('\n') === this.normalList(now).join('\n')
        ? []
        : [{ kind, id, currentId: current.id, was: was.join(', ') || 'none', now: now.join(', ') || 'none' }];
    const isSame = isSameCase(old, current, oldCases, this.before.pytest === this.after.pytest);
    return [
      ...(isSame ? [] : changed('renamed', [[id], [current.id]])),
      ...changed(
        'changed values',
        hasOtherArguments
          ? [old.call?.arguments ?? [], current.call?.arguments ?? shownValues(current)]
          : this.valuesOf(old, current),
      ),
      ...changed('changed marks', [this.marksOf(old), this.marksOf(current)]),
      ...(this.hasOutcomes
        ? changed('changed outcome', [this.outcomeOf(old, current), this.outcomeOf(current, old)])
        : []),
    ];
  }

  private valuesOf(old: RecordedTest, current: RecordedTest): string[][] {
    if (!old.values || !current.values) return [];
    // The value of `addcall(param=…)` had no name, and format 1 does not hold it.
    const isAdded = this.hasDetails
      ? old.param !== undefined
      : Object.keys(old.values).length === 0 &&
        normalCase(old) !== '' &&
        !supports(this.before.pytest.replace(/[^\d.].*/, ''), '4.1');
    const isHeir = (name: string): boolean =>
      isAdded &&
      !(name in (old.values ?? {})) &&
      (current.indirect?.includes(name) ?? false) &&
      [undefined, current.values?.[name]].includes(old.param);
    const shown = (test: RecordedTest): string[] =>
      Object.entries(test.values ?? {})
        .filter(([name]) => !isHeir(name))
        .map(
          ([name, value]) =>
            `${name}=${value}${this.hasDetails && test.indirect?.includes(name) ? ' (indirect)' : ''}`,
        )
        .sort();
    const isLost =
      old.param !== undefined && old.param !== current.param && !Object.keys(current.values).some(isHeir);
    return [[...shown(old), ...(isLost ? [`param=${old.param}`] : [])], shown(current)];
  }

  /** Releases differ in whether a mark on a class and on its base counts twice. Before 3.6 marks had no order. */
  private marksOf({ marks }: RecordedTest): string[] {
    const isOrdered =
      this.hasDetails &&
      [this.before, this.after].every(({ pytest }) => supports(pytest.replace(/[^\d.].*/, ''), '3.6'));
    return isOrdered ? unique(marks) : unique(this.normalList(marks)).sort();
  }

  private outcomeOf(
    { outcome, failedIn = [], xfailedBy, subtests = [] }: RecordedTest,
    other: RecordedTest,
  ): string[] {
    if (!this.hasDetails || outcome !== other.outcome) return [outcome];
    const hasSubtests = this.before.hasSubtests && this.after.hasSubtests;
    const details = [
      failedIn.length > 0 && `in ${failedIn.join(' and ')}`,
      xfailedBy && other.xfailedBy && `by ${xfailedBy}`,
    ];
    return [[outcome, ...details.filter(Boolean)].join(' '), ...(hasSubtests ? subtests.toSorted() : [])];
  }
}

export function compare(before: Snapshot, after: Snapshot): Comparison {
  const comparer = new CaseComparer(before, after);
  const { hasOutcomes } = comparer;
  const [olds, currents] = [
    groupBy(before.tests, ({ id }) => splitId(id).test),
    groupBy(after.tests, ({ id }) => splitId(id).test),
  ];
  const revived: string[] = [];
  const results = unique([...olds.keys(), ...currents.keys()]).map((test) => {
    const [old, current] = [olds.get(test) ?? [], currents.get(test) ?? []];
    const isRevived = old.some(isUnrunYieldTest) && current.length > 0 && !current.some(isUnrunYieldTest);
    if (!isRevived) return comparer.compare(old, current);
    const failing = current.filter(({ outcome }) => FAILING.includes(outcome));
    if (failing.length === 0) revived.push(test);
    return {
      pairs: [],
      differences: failing.map(({ id, outcome }): Difference => ({
        kind: 'changed outcome',
        id,
        currentId: id,
        was: 'xfailed unrun',
        now: outcome,
      })),
    };
  });
  const [pairs, differences] = [
    results.flatMap((each) => each.pairs),
    results.flatMap((each) => each.differences),
  ];
  // Where tests differ, they explain the status too.
  if (
    hasOutcomes &&
    differences.length === 0 &&
    before.exitStatus !== undefined &&
    before.exitStatus !== after.exitStatus
  )
    differences.push({
      kind: 'changed exit status',
      id: 'pytest',
      was: String(before.exitStatus),
      now: String(after.exitStatus),
    });
  const [partners, places] = [new Map(pairs), new Map(after.tests.map((test, index) => [test, index]))];
  const order = before.tests.flatMap((test) => places.get(partners.get(test) ?? test) ?? []);
  return {
    before,
    after,
    hasOutcomes,
    differences,
    revived,
    failOnBoth: hasOutcomes
      ? pairs.filter((pair) => pair.every(({ outcome }) => FAILING.includes(outcome))).length
      : 0,
    isReordered: order.some((place, index) => place < (order[index - 1] ?? 0)),
  };
}
