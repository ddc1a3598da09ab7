import type { FileError } from '../engine/errors.js';
import type { Outcome } from '../engine/ledger.js';
import type { Document } from '../engine/types.js';

export interface FileOutcome {
  readonly before: Document;
  readonly after: Document;
  /** The text that the outcomes' positions refer to: what is stored when the run ends. */
  readonly shown: Document;
  readonly outcomes: readonly Outcome[];
  /** Turns text into bytes in the file's own encoding. */
  readonly encode: (text: string) => Buffer;
}

/** Everything that a report needs. */
export interface RunResult {
  readonly cwd: string;
  readonly isDryRun: boolean;
  readonly checked: number;
  /** Files with a change or a finding, in path order. */
  readonly files: readonly FileOutcome[];
  readonly errors: readonly FileError[];
  /** The text that the edits of a reported fix refer to, for any file. */
  documentAt(path: string): Document | undefined;
}

export function isChanged({ before, after }: Pick<FileOutcome, 'before' | 'after'>): boolean {
  return before.text !== after.text;
}
