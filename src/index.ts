import type { Finding, Options } from './engine/public-types.js';
import { textPatchOf } from './report/diff.js';
import { allFindings, errorsOf, notesOf } from './report/findings.js';
import { displayPath } from './report/terminal.js';
import { isChanged } from './run/result.js';
import { runPaths } from './run/run-paths.js';
import { runSource } from './run/run-source.js';

export type { Finding, Options };

export interface SourceOptions extends Options {
  /** Gives the language, the configuration and the project around the text. The file need not exist. */
  path: string;
  cwd?: string;
}

export interface PathsOptions extends Options {
  /** Writes the migrated files. The default is a dry run. */
  write?: boolean;
  cwd?: string;
}

export interface Result {
  /** Positions refer to the text as given, or to the written file after `write`. */
  findings: Finding[];
  /** Files that could not be read, understood or written. */
  errors: { path: string; message: string }[];
  /** Advice that belongs to no finding. */
  notes: { path: string; line: number | null; message: string }[];
}

/** Migrates one text. Rejects for bad options or configuration; a text that cannot be read comes back unchanged, with an error. */
export async function migrateSource(
  source: string,
  { path, cwd = process.cwd(), ...options }: SourceOptions,
): Promise<Result & { text: string }> {
  const result = await runSource(source, { options, cwd, path, isDryRun: true });
  const text = result.files.some(isChanged) ? result.output.toString() : source;
  return { text, findings: allFindings(result), errors: errorsOf(result), notes: notesOf(result) };
}

/** Migrates files and folders as the command does. Rejects for bad options or configuration. */
export async function migratePaths(
  paths: readonly string[],
  { write = false, cwd = process.cwd(), ...options }: PathsOptions = {},
): Promise<Result & { changes: { path: string; diff: string }[] }> {
  const result = await runPaths(paths, { options, cwd, write });
  const changes = result.files.filter(isChanged).map((file) => ({
    path: displayPath(result.cwd, file.before.path),
    diff: textPatchOf(result.cwd, file),
  }));
  return { changes, findings: allFindings(result), errors: errorsOf(result), notes: notesOf(result) };
}
