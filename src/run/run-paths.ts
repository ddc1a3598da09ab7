import { forgetConfiguration } from '../config/read.js';
import { compareText, groupBy, reachable } from '../engine/collections.js';
import { causeOf, type FileError } from '../engine/errors.js';
import type { FileResult } from '../engine/ledger.js';
import type { Migration } from '../engine/migrate.js';
import type { Options } from '../engine/public-types.js';
import type { Disk } from '../files/disk.js';
import { plainUtf8 } from '../files/encoding.js';
import { type Replacement, replaceTogether } from '../files/write.js';
import { discover, type Discovery, realPath } from './discover.js';
import { migrateTargets } from './pool.js';
import { remarksOn } from './remarks.js';
import type { FileOutcome, RunResult } from './result.js';
import { Session } from './session.js';

interface RunOptions {
  readonly options: Options;
  readonly cwd: string;
  readonly write: boolean;
  readonly jobs?: number | undefined;
  readonly ignoreTriggers?: boolean;
  readonly onProgress?: ((done: number, total: number) => void) | undefined;
  /** Wraps the writing of each set of files, so that a caller can hold back signals meanwhile. */
  readonly guardWrite?: (write: () => void) => Promise<void>;
}

/** The changed files, in sets that must be written together. */
export function linkedSets({ files, links }: Migration): FileResult[][] {
  const linksOf = groupBy(
    links.flatMap((link) => link.map((path) => ({ path, link }))),
    ({ path }) => path,
  );
  const setOf = (path: string): string | undefined =>
    reachable([path], (each) => linksOf.get(each)?.flatMap(({ link }) => link) ?? []).sort()[0];
  const changed = files.filter(({ before, after }) => before.text !== after.text);
  return [...groupBy(changed, ({ before }) => setOf(before.path)).values()];
}

function store(disk: Disk, files: readonly FileResult[], write: boolean): FileError[] {
  try {
    const replacements = files.flatMap(({ before: { path, text }, after }): Replacement[] => {
      const stored = disk.read(path);
      // A dry run only has to learn whether the text can be encoded.
      if (!stored || (!write && stored.encode === plainUtf8)) return [];
      return [{ path, expected: stored.encode(text), bytes: stored.encode(after.text) }];
    });
    return write ? replaceTogether(replacements) : [];
  } catch (error) {
    return files.map(({ before }) => ({ path: before.path, message: causeOf(error) }));
  }
}

export async function runPaths(paths: readonly string[], run: RunOptions): Promise<RunResult> {
  forgetConfiguration();
  const cwd = realPath(run.cwd);
  const discovery = discover(paths, cwd, run.options);
  const { disk, anchors, targets, named } = discovery;
  const session = new Session(discovery, run.ignoreTriggers);
  const setup = { options: run.options, cwd, anchors, targets, named, listings: disk.walker.listings };
  const migration = await migrateTargets(session, setup, run.jobs, run.onProgress);

  const remarks = remarksOn(session.inspector, session.workspace, migration);
  const failures: FileError[] = [];
  for (const files of linkedSets(migration)) {
    const attempt = (): void => void failures.push(...store(disk, files, run.write));
    if (run.write && run.guardWrite) await run.guardWrite(attempt);
    else attempt();
  }
  return resultOf(migration, { cwd, discovery, remarks, failures, isWritten: run.write });
}

interface Circumstances {
  readonly cwd: string;
  readonly discovery: Discovery;
  readonly remarks: Pick<RunResult, 'journeys' | 'notes'>;
  /** The files that could not be written. */
  readonly failures: readonly FileError[];
  readonly isWritten: boolean;
}

export function resultOf(
  migration: Migration,
  { cwd, discovery, remarks, failures, isWritten }: Circumstances,
): RunResult {
  const { disk, targets } = discovery;
  const failed = new Set(failures.map(({ path }) => path));
  const files = migration.files.map(({ before, after, outcomes }): FileOutcome => {
    const encode = disk.read(before.path)?.encode ?? plainUtf8;
    if (failed.has(before.path)) {
      return {
        before,
        after: before,
        shown: before,
        encode,
        outcomes: outcomes.before.filter(({ status }) => status !== 'fixed'),
      };
    }
    return {
      before,
      after,
      encode,
      shown: isWritten ? after : before,
      outcomes: outcomes[isWritten ? 'after' : 'before'],
    };
  });
  const shown = new Map(files.map((file) => [file.before.path, file.shown]));
  return {
    cwd,
    files,
    ...remarks,
    isDryRun: !isWritten,
    checked: targets.length,
    errors: [...discovery.errors, ...migration.errors, ...failures].sort((a, b) =>
      compareText(a.path, b.path),
    ),
    documentAt: (path) => shown.get(path) ?? disk.read(path),
  };
}
