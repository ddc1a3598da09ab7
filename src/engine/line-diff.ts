import { diffArrays } from 'diff/lib/diff/array.js';
import { splitLines } from './text.js';
import type { Document, Edit, Range } from './types.js';

/** Line indexes of one changed block in the old and in the new text. */
export interface Change {
  readonly before: Range;
  readonly after: Range;
}

const BLOCK = 512;
const MAX_EDIT_LENGTH = 2000;

/**
 * Myers' algorithm is quadratic in the number of changes. As in GNU diff, lines that stand on only
 * one side are set aside first; those are nearly all the lines that a migration changes.
 */
function matchingLines(before: readonly string[], after: readonly string[]): [number, number][] {
  const sharedIndexes = (lines: readonly string[], others: readonly string[]): number[] => {
    const present = new Set(others);
    return [...lines.keys()].filter((index) => present.has(lines[index] ?? ''));
  };
  const [left, right] = [sharedIndexes(before, after), sharedIndexes(after, before)];
  const parts = diffArrays(left, right, {
    comparator: (a, b) => before[a] === after[b],
    maxEditLength: MAX_EDIT_LENGTH,
  });
  const matches: [number, number][] = [];
  let [a, b] = [0, 0];
  for (const part of parts ?? []) {
    if (part.removed) a += part.count;
    else if (part.added) b += part.count;
    else for (let n = 0; n < part.count; n++) matches.push([left[a++] ?? 0, right[b++] ?? 0]);
  }
  return matches;
}

export function changedLines(before: readonly string[], after: readonly string[]): Change[] {
  const shorter = Math.min(before.length, after.length);
  let [head, tail] = [0, 0];
  while (head < shorter && before[head] === after[head]) head++;
  while (head + tail < shorter && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  const [old, current] = [before.slice(head, before.length - tail), after.slice(head, after.length - tail)];

  const changes: Change[] = [];
  let [a, b] = [0, 0];
  for (const [nextA, nextB] of [...matchingLines(old, current), [old.length, current.length] as const]) {
    if (nextA > a || nextB > b) {
      changes.push({
        before: { start: head + a, end: head + nextA },
        after: { start: head + b, end: head + nextB },
      });
    }
    [a, b] = [nextA + 1, nextB + 1];
  }
  return changes;
}

/**
 * The lines of two texts, but for most of those that they share at the start and the end. Comparing blocks is much
 * quicker than splitting them. At least `context` shared lines are left on each side.
 */
export function differingLines(
  before: string,
  after: string,
  context: number,
): { skipped: number; before: string[]; after: string[] } {
  const shorter = Math.min(before.length, after.length);
  const isShared = (start: number, end: number): boolean =>
    before.slice(start, end || undefined) === after.slice(start, end || undefined);
  let [head, tail] = [0, 0];
  while (head + BLOCK < shorter && isShared(head, head + BLOCK)) head += BLOCK;
  while (head + tail + 2 * BLOCK < shorter && isShared(-tail - BLOCK, -tail)) tail += BLOCK;

  let [start, end] = [head, before.length - tail];
  for (let line = 0; line <= context; line++) {
    start = start > 1 ? before.lastIndexOf('\n', start - 2) + 1 : 0;
    end = before.indexOf('\n', end) + 1 || before.length;
  }
  let skipped = 0;
  for (let at = 0; at < start; at = before.indexOf('\n', at) + 1) skipped++;
  const linesOf = (text: string): string[] =>
    splitLines(text.slice(start, end + text.length - before.length));
  return { skipped, before: linesOf(before), after: linesOf(after) };
}

/** Whole-line edits that turn `range` of the document into `text`. Lines that differ only in their line end stay. */
export function editsByLine(document: Document, range: Range, text: string): Edit[] {
  const [before, after] = [splitLines(document.text.slice(range.start, range.end)), splitLines(text)];
  const starts = [range.start];
  for (const line of before) starts.push((starts.at(-1) ?? 0) + line.length);
  const plain = (line: string): string => line.replace(/\r\n$/, '\n');
  return changedLines(before.map(plain), after.map(plain)).map((change) => ({
    path: document.path,
    start: starts[change.before.start] ?? range.end,
    end: starts[change.before.end] ?? range.end,
    text: after.slice(change.after.start, change.after.end).join(''),
  }));
}
