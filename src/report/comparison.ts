import { groupBy } from '../engine/collections.js';
import { clip, plural } from '../engine/text.js';
import type { Comparison } from '../verify/compare.js';
import { inertLine } from './terminal.js';

const SHOWN_LENGTH = 400;

export function comparisonReport({ before, after, differences, hasOutcomes }: Comparison): string {
  const lines = differences.flatMap(({ kind, id, was, now }) => [
    `${kind}: ${id}`,
    ...(was === undefined || now === undefined
      ? []
      : [`  was: ${clip(was, 0, SHOWN_LENGTH)}`, `  now: ${clip(now, 0, SHOWN_LENGTH)}`]),
  ]);
  const counts = [...groupBy(differences, ({ kind }) => kind)].map(([kind, own]) => `${own.length} ${kind}`);
  const versions = `${plural(before.tests.length, 'test')} on pytest ${before.pytest}, ${after.tests.length} on pytest ${after.pytest}`;
  const compared = hasOutcomes
    ? 'ids, values, marks and outcomes'
    : 'ids, values and marks (a run only collected, so outcomes were not compared)';
  const verdict =
    differences.length > 0
      ? `Different: ${counts.join(', ')}. ${versions}.`
      : `The same ${compared}: ${versions}.`;
  return ['', ...lines, verdict].map((line) => `${inertLine(line)}\n`).join('');
}
