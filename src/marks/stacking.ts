import { firstOf, groupBy, memoized, replayable, unique } from '../engine/collections.js';
import { BUILT_IN_MARKS } from './known-marks.js';
import type { MarkerUse } from './marker-flow.js';

/** A mark as one place applies it. Undefined stands for what only a run could tell. */
export interface AppliedMark {
  readonly name: string;
  readonly argCount: number | undefined;
  /** Each keyword's source text. */
  readonly kwargs: ReadonlyMap<string, string> | undefined;
  /** A hook applied it to the function, as a decorator would. */
  readonly isDecorator?: true;
}

export interface MarkedTest {
  readonly id: string;
  /** Closest first. */
  readonly own: readonly AppliedMark[];
  /** For each parametrization, the marks of each row that has any. */
  readonly rows: readonly (readonly (readonly AppliedMark[])[])[];
  /** From classes and the module, closest first. */
  readonly inherited: readonly AppliedMark[];
}

/** Each list is collected only as far as it is read, since one example answers most questions. */
interface TestLists {
  readonly tests: Iterable<MarkedTest>;
  /** Those that may carry one of the marks twice. */
  readonly crowded: Iterable<MarkedTest>;
  /** Those that may carry one on a row. */
  readonly withRows: Iterable<MarkedTest>;
}

export interface Suite extends TestLists {
  /** Marks that hooks or fixtures add, which may land on any test. */
  readonly addedAtRunTime: readonly AppliedMark[];
}

const namesOn = memoized(({ own, inherited, rows }: MarkedTest) =>
  unique([own, inherited, rows.flat(2)].flat().map(({ name }) => name)),
);

/** The part of a suite that bears on marks of these names, or on any mark. */
export function suiteOf(
  names: readonly string[] | undefined,
  { tests, crowded = tests, withRows = tests }: Pick<TestLists, 'tests'> & Partial<TestLists>,
  addedAtRunTime: readonly AppliedMark[],
): Suite {
  const isAsked = (name: string): boolean => names?.includes(name) ?? true;
  function* carrying(candidates: Iterable<MarkedTest>): Generator<MarkedTest> {
    for (const test of candidates) if (namesOn(test).some(isAsked)) yield test;
  }
  return {
    tests: replayable(carrying(tests)),
    crowded: replayable(carrying(crowded)),
    withRows: replayable(carrying(withRows)),
    addedAtRunTime: addedAtRunTime.filter(({ name }) => isAsked(name)),
  };
}

/** Each sequence of two or more marks called `name` that a case of the test can carry, closest first. */
export function stacksOf(
  test: MarkedTest,
  name: string,
  added: readonly AppliedMark[] = [],
): AppliedMark[][] {
  const named = (marks: readonly AppliedMark[]): AppliedMark[] => marks.filter((mark) => mark.name === name);
  const rows = test.rows.map((each) => each.map(named).filter((marks) => marks.length > 0));
  const crossed = rows.flatMap((each) => each[0] ?? []);
  const [own, inherited] = [named(test.own), named(test.inherited)];
  return [[], ...rows.flat(), crossed]
    .flatMap((row) => [[], ...named(added)].map((extra) => [own, row, extra, inherited].flat()))
    .filter((stack) => stack.length > 1);
}

/** Whether a read of the merged marks differs from the same read of the closest one. */
function notices<N>(
  { kind, index, key }: MarkerUse<N>,
  [closest, ...farther]: readonly AppliedMark[],
): boolean {
  if (kind === 'one-arg') {
    const closestHasIt = index !== undefined && index >= 0 && (closest?.argCount ?? 0) > index;
    return !closestHasIt && farther.some((mark) => mark.argCount !== 0);
  }
  if (kind === 'all-args') return farther.some((mark) => mark.argCount !== 0);
  if (kind !== 'kwargs') return false;
  return farther.some(({ kwargs }) => {
    if (!kwargs) return true;
    const read = [...kwargs].filter(([name]) => key === undefined || name === key);
    return read.some(([name, value]) => closest?.kwargs?.get(name) !== value);
  });
}

interface Stack {
  readonly test: string;
  readonly mark: string;
  /** It stacks only with a mark that is added at run time, and so perhaps not at all. */
  readonly isPossibleOnly: boolean;
}

/** Every stack of the suite, the certain ones first. */
function* allStacks({ tests, crowded, addedAtRunTime }: Suite): Generator<Stack & { marks: AppliedMark[] }> {
  const added = groupBy(addedAtRunTime, (mark) => mark.name);
  for (const isPossibleOnly of added.size > 0 ? [false, true] : [false])
    for (const test of isPossibleOnly ? tests : crowded)
      for (const mark of namesOn(test).filter((name) => !isPossibleOnly || added.has(name)))
        for (const marks of stacksOf(test, mark, isPossibleOnly ? added.get(mark) : []))
          yield { test: test.id, mark, isPossibleOnly, marks };
}

const stacksIn = memoized((suite: Suite) => replayable(allStacks(suite)));

/** A test on which one of `uses` would notice stacking. With no `names`, any custom mark counts. */
export function findNoticedStack<N>(
  suite: Suite,
  names: readonly string[] | undefined,
  uses: readonly MarkerUse<N>[],
): Stack | undefined {
  return firstOf(
    stacksIn(suite),
    ({ mark, marks }) =>
      (names?.includes(mark) ?? !BUILT_IN_MARKS.has(mark)) && uses.some((use) => notices(use, marks)),
  );
}
