import { buffer } from 'node:stream/consumers';
import { InputError } from '../engine/errors.js';
import type { Options } from '../engine/public-types.js';
import { colouredPatchOf, type Patchable, patchOf, patchWarning } from '../report/diff.js';
import { github } from '../report/github.js';
import { json } from '../report/json.js';
import { sarif } from '../report/sarif.js';
import { concise, errorLines, leftovers, notes, summary } from '../report/text.js';
import { isChanged, type RunResult } from '../run/result.js';
import { runPaths } from '../run/run-paths.js';
import { runSource } from '../run/run-source.js';
import { type Channel, channelOf, EXIT, type ExitCode, progressLine, withoutInterruption } from './io.js';

export const FORMATS = ['diff', 'concise', 'json', 'github', 'sarif'] as const;

export interface MigrateFlags extends Options {
  readonly dryRun?: boolean;
  readonly exitZero?: boolean;
  readonly color: boolean;
  readonly quiet?: boolean;
  readonly stdinFilename?: string;
  readonly format: (typeof FORMATS)[number];
  readonly jobs?: number;
}

export function writePatch(channel: Channel, cwd: string, file: Patchable): void {
  channel.write(channel.isForPerson ? colouredPatchOf(cwd, file, channel.palette) : patchOf(cwd, file));
}

/** With `isOutputTaken`, stdout holds the migrated source and the report has to make do with stderr. */
function report(result: RunResult, { format, color, quiet }: MigrateFlags, isOutputTaken: boolean): void {
  const err = channelOf(process.stderr, color);
  const out = isOutputTaken ? err : channelOf(process.stdout, color);
  const isForPerson = format === 'diff' || format === 'concise';
  if (format === 'diff') {
    for (const file of isOutputTaken ? [] : result.files) writePatch(out, result.cwd, file);
    if (result.isDryRun) err.write(patchWarning(result.cwd, result.files));
    err.write(leftovers(result, err.palette));
  } else
    out.write(format === 'concise' ? concise(result, out.palette) : { json, github, sarif }[format](result));
  if (isOutputTaken && !isForPerson) return;
  if (!quiet && isForPerson) err.write(notes(result, err.palette));
  err.write(errorLines(result, err.palette));
  if (!quiet) err.write(summary(result, err.palette));
}

function exitCodeOf({ errors, files, isDryRun }: RunResult, { exitZero }: MigrateFlags): ExitCode {
  if (errors.length > 0) return EXIT.error;
  const hasWorkLeft = files.some(
    (file) => (isDryRun && isChanged(file)) || file.outcomes.some(({ status }) => status !== 'fixed'),
  );
  return hasWorkLeft && !exitZero ? EXIT.workLeft : EXIT.done;
}

export async function migrateCommand(paths: readonly string[], flags: MigrateFlags): Promise<ExitCode> {
  const cwd = process.cwd();
  const isDryRun = flags.dryRun ?? false;
  const { stdinFilename } = flags;
  let result: RunResult;
  if (paths.includes('-') || stdinFilename !== undefined) {
    if (paths.some((path) => path !== '-'))
      throw new InputError('standard input cannot be combined with paths');
    if (!stdinFilename) throw new InputError('"-" needs --stdin-filename, which tells the language');
    const run = await runSource(await buffer(process.stdin), {
      options: flags,
      cwd,
      path: stdinFilename,
      isDryRun,
    });
    if (!isDryRun) process.stdout.write(run.output);
    result = run;
  } else {
    const progress = progressLine();
    const onProgress = flags.quiet ? undefined : progress.update;
    result = await runPaths(paths, {
      options: flags,
      cwd,
      write: !isDryRun,
      jobs: flags.jobs,
      onProgress,
      guardWrite: withoutInterruption,
    });
    progress.clear();
  }
  report(result, flags, stdinFilename !== undefined && !isDryRun);
  return exitCodeOf(result, flags);
}
