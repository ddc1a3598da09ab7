import type { Pin, Provenance } from '../engine/declarations.js';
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

/** Advice that belongs to no finding. It never changes the exit code. */
export interface Note {
  readonly path: string;
  readonly line?: number;
  readonly message: string;
  readonly isWarning?: boolean;
}

/** Where the migration of one project starts and ends. */
export interface Journey {
  readonly home: string;
  readonly from: Provenance;
  readonly target: string | undefined;
  /** The oldest pytest that runs the changed files. */
  readonly needs: string | undefined;
  readonly pinsToRaise: readonly Pin[];
}

/** Everything that a report needs. */
export interface RunResult {
  readonly cwd: string;
  readonly isDryRun: boolean;
  readonly checked: number;
  /** Files with a change or a finding, in path order. */
  readonly files: readonly FileOutcome[];
  readonly errors: readonly FileError[];
  readonly journeys: readonly Journey[];
  readonly notes: readonly Note[];
  /** The text that the edits of a reported fix refer to, for any file. */
  documentAt(path: string): Document | undefined;
}

export function isChanged({ before, after }: Pick<FileOutcome, 'before' | 'after'>): boolean {
  return before.text !== after.text;
}
