import { groupBy, unique } from '../engine/collections.js';
import { clip, plural, someOf } from '../engine/text.js';
import type { Cause } from '../verify/causes.js';
import type { Difference } from '../verify/compare.js';
import type { Snapshot } from '../verify/snapshot.js';
import type { Verdict } from '../verify/verdict.js';
import { placeOf } from './journeys.js';
import { displayPath, inertLine } from './terminal.js';

const SHOWN_LENGTH = 400;
const EXAMPLES = 3;
/** Where nothing raised, the tests themselves are all that there is to go by. */
const EXAMPLES_WITHOUT_CAUSE = 8;
const MAX_CAUSES = 20;

export const testCountOf = (differences: readonly Difference[]): number =>
  unique(differences.map(({ id }) => id)).length;

/** What raised, where, and what to do about it. */
export function causeLines(
  cwd: string,
  { exception, stage, place, plugin, remedy }: Omit<Cause, 'differences'>,
): string[] {
  return [
    ...(exception
      ? [clip([exception.type, exception.message].filter(Boolean).join(': '), 0, SHOWN_LENGTH)]
      : []),
    ...(stage?.startsWith('collecting') ? [`while ${stage}`] : []),
    ...(place ? [`at ${placeOf(cwd, place)}: ${clip(place.source, 0, 160)}`] : []),
    ...(plugin
      ? [`in the installed plugin ${plugin.name} ${plugin.version}, which must be upgraded or removed`]
      : []),
    ...(remedy ? [`${remedy.rule}: ${remedy.advice}`] : []),
  ];
}

export function examplesOf(
  { exception, differences }: Cause,
  isVerbose: boolean,
): { lines: string[]; more: number } {
  const shown = isVerbose ? differences : differences.slice(0, exception ? EXAMPLES : EXAMPLES_WITHOUT_CAUSE);
  const lines = shown.flatMap(({ kind, id, was, now }, index) => {
    const isRepeated = !isVerbose && shown[index + 1]?.was === was && shown[index + 1]?.now === now;
    const change =
      was === undefined || now === undefined || isRepeated
        ? []
        : [`  was: ${clip(was, 0, SHOWN_LENGTH)}`, `  now: ${clip(now, 0, SHOWN_LENGTH)}`];
    return [`${kind}: ${isVerbose ? id : clip(id, 0, SHOWN_LENGTH)}`, ...change];
  });
  return { lines, more: differences.length - shown.length };
}

function remarksOf({ before, after, differences, revived, isReordered, setAside }: Verdict): string[] {
  const hasOtherOutcomes = differences.some(({ kind }) => kind === 'changed outcome');
  const hasOtherAsserts = before.assertMode && after.assertMode && before.assertMode !== after.assertMode;
  return [
    revived.length > 0 &&
      `Revived: ${plural(revived.length, 'yield test')} that pytest ${before.pytest} xfailed unrun, and whose cases now pass (${someOf(revived, EXAMPLES)}).`,
    setAside > 0 &&
      `Set aside: ${plural(setAside, 'test')} whose id, values or outcome differ between two runs on the old pytest.`,
    hasOtherOutcomes &&
      isReordered &&
      'The tests ran in another order, which changes the outcome of those that depend on others.',
    hasOtherOutcomes &&
      hasOtherAsserts &&
      `The runs used --assert=${before.assertMode} and --assert=${after.assertMode}, which changes the text of failed assertions.`,
  ].filter((line) => typeof line === 'string');
}

/** The remarks, and then the verdict itself. */
export function verdictLines(verdict: Verdict): string[] {
  const { before, after, differences, hasOutcomes, failOnBoth } = verdict;
  if (!after.pytest)
    return [`Not compared: pytest did not start. The snapshot has ${plural(before.tests.length, 'test')}.`];
  const counts = [...groupBy(differences, ({ kind }) => kind)].map(([kind, own]) => `${own.length} ${kind}`);
  const versions = `${plural(before.tests.length, 'test')} on pytest ${before.pytest}, ${after.tests.length} on pytest ${after.pytest}`;
  const compared = hasOutcomes
    ? 'ids, values, marks and outcomes'
    : 'ids, values and marks (a run only collected, so outcomes were not compared)';
  const head =
    differences.length > 0 || verdict.fault
      ? `Different: ${counts.join(', ') || 'the run did not finish'}. ${versions}.`
      : `The same ${compared}: ${versions}.`;
  return [
    ...remarksOf(verdict),
    hasOutcomes ? `${head} ${failOnBoth} of ${before.tests.length} fail on both sides.` : head,
  ];
}

export function shownCauses(
  { causes }: Verdict,
  isVerbose: boolean,
): { causes: readonly Cause[]; rest: string[] } {
  const hidden = isVerbose ? [] : causes.slice(MAX_CAUSES);
  const rest =
    hidden.length > 0
      ? [
          `… and ${plural(hidden.length, 'more cause')}, for ${plural(testCountOf(hidden.flatMap((each) => each.differences)), 'test')}; --verbose lists all.`,
        ]
      : [];
  return { causes: causes.slice(0, causes.length - hidden.length), rest };
}

export function comparisonReport(verdict: Verdict, cwd: string, isVerbose: boolean): string {
  const { causes, rest } = shownCauses(verdict, isVerbose);
  const blocks = causes.flatMap((cause) => {
    const [[title, ...details], { lines, more }] = [causeLines(cwd, cause), examplesOf(cause, isVerbose)];
    const count = cause.differences.length > 0 ? `${plural(testCountOf(cause.differences), 'test')}: ` : '';
    const head = cause.exception ? [count + title, ...details.map((line) => `  ${line}`)] : [];
    const hint = !cause.exception && title ? [`  ${title}`] : [];
    return [
      ...head,
      ...(verdict.after.pytest
        ? [...lines, ...(more > 0 ? [`… and ${more} more; --verbose lists all.`] : [])]
        : []),
      ...hint,
      '',
    ];
  });
  return ['', ...blocks, ...rest, ...verdictLines(verdict)].map((line) => `${inertLine(line)}\n`).join('');
}

export function comparisonJson(verdict: Verdict, cwd: string): object {
  const {
    before,
    after,
    causes,
    differences,
    fault = null,
    hasOutcomes,
    failOnBoth,
    revived,
    isReordered,
    setAside,
  } = verdict;
  const side = ({ pytest, python, tests }: Snapshot): object => ({
    pytest: pytest || null,
    python: python || null,
    tests: tests.length,
  });
  return {
    version: 1,
    verdict: differences.length > 0 || fault ? 'different' : 'same',
    error: fault,
    before: side(before),
    after: side(after),
    outcomesCompared: hasOutcomes,
    failOnBothSides: failOnBoth,
    reordered: isReordered,
    revived,
    setAside,
    causes: causes.map(({ exception, place, plugin, remedy, differences: own }) => ({
      exception: exception?.type ?? null,
      message: exception?.message ?? null,
      path: place ? displayPath(cwd, place.path) : null,
      line: place?.line ?? null,
      plugin: plugin ? { name: plugin.name, version: plugin.version } : null,
      rule: remedy?.rule ?? null,
      advice: remedy?.advice ?? null,
      differences: own.map(({ kind, id, was = null, now = null }) => ({ kind, id, was, now })),
    })),
  };
}
