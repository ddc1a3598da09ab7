import { firstIndex, memoized } from '../engine/collections.js';
import type { Outcome } from '../engine/ledger.js';
import type { Finding, Position, TextRange } from '../engine/public-types.js';
import { lineAt, offsetsOf } from '../engine/text.js';
import { type Document, type Fix, type Range, SEVERITIES } from '../engine/types.js';
import type { FileOutcome, RunResult } from '../run/result.js';
import { displayPath } from './terminal.js';

const surrogatePairsOf = memoized(({ text }: Document) => offsetsOf(text, /[\ud800-\udbff]/g));

export function positionAt(document: Document, offset: number): Position {
  const { number, start } = lineAt(document, offset);
  const pairsBefore = (limit: number): number =>
    firstIndex(surrogatePairsOf(document), (pair) => pair >= limit);
  return { line: number, column: offset - start - (pairsBefore(offset) - pairsBefore(start)) + 1, offset };
}

const rangeIn = (document: Document, { start, end }: Range): TextRange => ({
  start: positionAt(document, start),
  end: positionAt(document, end),
});

function findingsOf(result: RunResult, { shown, outcomes }: FileOutcome): Finding[] {
  const given = new Set<Fix>();
  const fixOf = ({ fix }: Outcome): Finding['fix'] => {
    if (!fix || given.has(fix)) return null;
    given.add(fix);
    const edits = fix.edits.map(({ path, text, ...range }) => ({
      path: displayPath(result.cwd, path),
      range: rangeIn(result.documentAt(path) ?? shown, range),
      text,
    }));
    return { title: fix.title, edits };
  };
  const path = displayPath(result.cwd, shown.path);
  return outcomes.map((outcome) => {
    const { rule, status, message, advice, note = null } = outcome;
    return {
      rule,
      path,
      range: rangeIn(shown, outcome),
      status,
      severity: SEVERITIES[outcome.impact],
      message,
      advice,
      note,
      fix: fixOf(outcome),
    };
  });
}

export function allFindings(result: RunResult): Finding[] {
  return result.files.flatMap((file) => findingsOf(result, file));
}

export function errorsOf({
  errors,
  cwd,
}: Pick<RunResult, 'errors' | 'cwd'>): { path: string; message: string }[] {
  return errors.map(({ path, message }) => ({ path: displayPath(cwd, path), message }));
}

export function notesOf({ notes, cwd }: RunResult): { path: string; line: number | null; message: string }[] {
  return notes.map(({ path, line = null, message }) => ({
    path: displayPath(cwd, path) || '.',
    line,
    message,
  }));
}
