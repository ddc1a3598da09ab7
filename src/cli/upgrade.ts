import { createHash } from 'node:crypto';
import { existsSync, mkdirSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { InputError } from '../engine/errors.js';
import type { Options } from '../engine/public-types.js';
import { isReadOnly, replaceTogether } from '../files/write.js';
import { displayPath, inertLine } from '../report/terminal.js';
import { errorLines, leftovers, notes } from '../report/text.js';
import { upgradeJson, upgradeMarkdown, upgradeReport } from '../report/upgrade.js';
import { realPath } from '../run/discover.js';
import { cacheFolder } from '../upgrade/overlay.js';
import { Aborted, upgrade } from '../upgrade/upgrade.js';
import { Interrupted } from '../verify/process.js';
import { faultOfBaseline } from '../verify/record.js';
import { writeSnapshot } from '../verify/snapshot.js';
import { channelOf, type ExitCode, SIGNALS } from './io.js';
import { writePatch } from './migrate.js';
import { exitCodeOfVerdict, refuseBaseline } from './verify.js';

export interface UpgradeFlags extends Options {
  readonly dryRun?: boolean;
  readonly oldPython?: string;
  readonly maxRuns: number;
  readonly report?: string;
  readonly format: 'text' | 'json';
  readonly verbose?: boolean;
  readonly quiet?: boolean;
  readonly color: boolean;
}

/** The migrated suite may no longer run on the old pytest, so its record is kept for `verify`. */
function snapshotPathFor(cwd: string, command: readonly string[]): string {
  const name = createHash('sha256')
    .update(JSON.stringify([cwd, command]))
    .digest('hex')
    .slice(0, 12);
  return join(cacheFolder(), 'snapshots', `${name}.json`);
}

/** Says what state the files are in, and passes the fault on. */
function explainAbort(cwd: string, { cause, changedPaths }: Aborted): never {
  const changed = changedPaths.map((path) => displayPath(cwd, path));
  const state =
    changed.length > 0
      ? `These files are migrated, and all others as they were: ${changed.join(', ')}`
      : 'Every file is as it was.';
  process.stderr.write(`${inertLine(state)}\n`);
  throw cause;
}

export async function upgradeCommand(
  paths: readonly string[],
  command: readonly string[],
  flags: UpgradeFlags,
): Promise<ExitCode> {
  if (command.length === 0) throw new InputError('upgrade needs the command that runs pytest, after "--"');
  const cwd = realPath(process.cwd());
  const report = flags.report === undefined ? undefined : resolve(flags.report);
  if (report && (!existsSync(dirname(report)) || isReadOnly(report)))
    throw new InputError(`${flags.report}: cannot write there`);
  const [out, err] = [channelOf(process.stdout, flags.color), channelOf(process.stderr, flags.color)];
  const stored = snapshotPathFor(cwd, command);
  let signal: NodeJS.Signals | undefined;
  for (const name of Object.keys(SIGNALS))
    process.on(name, (received: NodeJS.Signals) => (signal = received));

  const done = await upgrade({
    paths: paths.length > 0 ? paths : ['.'],
    command,
    cwd,
    options: flags,
    oldPython: flags.oldPython,
    maxRuns: flags.maxRuns,
    isDryRun: flags.dryRun ?? false,
    say: (line) => flags.quiet ?? err.write(`${err.palette.dim(inertLine(`${line}…`))}\n`),
    async checkpoint() {
      await nextTurn();
      if (signal) throw new Interrupted(signal);
    },
    async onBaseline(recording) {
      const fault = faultOfBaseline(recording);
      const remedy = existsSync(stored)
        ? `If it is migrated already, use "mark-migrate verify --file ${stored}"`
        : 'If it needs another pytest or Python, pass --from-version or --old-python';
      if (fault) await refuseBaseline(recording, `on the old pytest, ${fault.replace(/\.$/, '')}. ${remedy}`);
      mkdirSync(dirname(stored), { recursive: true });
      writeSnapshot(stored, recording.snapshot);
    },
  }).catch((error: unknown) => explainAbort(cwd, error instanceof Aborted ? error : new Aborted(error, [])));

  const { result, verdict } = done;
  if (flags.format === 'json') out.write(upgradeJson(done));
  else {
    // A dry run prints a patch, which has standard output to itself.
    for (const file of result.isDryRun ? result.files : []) writePatch(out, cwd, file);
    err.write(
      leftovers(result, err.palette) +
        (flags.quiet ? '' : notes(result, err.palette)) +
        errorLines(result, err.palette),
    );
    (result.isDryRun ? err : out).write(upgradeReport(done, flags.verbose ?? false));
    if (verdict.differences.length > 0 && !result.isDryRun && !flags.quiet)
      err.write(
        `${inertLine(`After your own changes, compare again on the new pytest: mark-migrate verify --file ${stored} -- ${command.join(' ')}`)}\n`,
      );
  }
  const [failure] = report
    ? replaceTogether([{ path: report, expected: undefined, bytes: Buffer.from(upgradeMarkdown(done)) }])
    : [];
  if (failure) throw new InputError(`${flags.report}: ${failure.message}`);
  return exitCodeOfVerdict(verdict);
}
