import { firstIndex, memoized } from '../engine/collections.js';
import type { Outcome } from '../engine/ledger.js';
import { lineAt, offsetsOf } from '../engine/text.js';
import type { Document, Fix, Range } from '../engine/types.js';
import { ruleCalled } from '../run/catalogue.js';
import type { FileOutcome, RunResult } from '../run/result.js';
import { displayPath } from './terminal.js';

export interface Position {
  /** 1-based. */
  readonly line: number;
  /** 1-based, in Unicode code points. */
  readonly column: number;
  /** 0-based, in UTF-16 code units of the decoded text, after any byte-order mark. */
  readonly offset: number;
}

export interface TextRange {
  readonly start: Position;
  /** Exclusive. */
  readonly end: Position;
}

export interface TextEdit {
  readonly path: string;
  readonly range: TextRange;
  readonly text: string;
}

export interface Finding {
  readonly rule: string;
  /** Relative to the working directory, with forward slashes. */
  readonly path: string;
  readonly range: TextRange;
  /** `fixed` by the run (or, in a dry run, by a real one); `suggested` with unsafe fixes; `manual` by a person. */
  readonly status: 'fixed' | 'suggested' | 'manual';
  /** `error` breaks on current pytest, `warning` is deprecated, `info` is only untidy. */
  readonly severity: 'error' | 'warning' | 'info';
  readonly message: string;
  /** What to write there. */
  readonly advice: string;
  readonly note: string | null;
  /** Null where there is none, it has been applied, or an earlier finding carries it. */
  readonly fix: { readonly title: string; readonly edits: readonly TextEdit[] } | null;
}

const SEVERITIES = { breaks: 'error', deprecated: 'warning', untidy: 'info' } as const;

export function severityOf(rule: string): Finding['severity'] {
  return SEVERITIES[ruleCalled(rule)?.impact ?? 'breaks'];
}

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

export function findingsOf(result: RunResult, { shown, outcomes }: FileOutcome): Finding[] {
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
      severity: severityOf(rule),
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
