import { availableParallelism } from 'node:os';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { assetPath } from '../assets.js';
import type { Options } from '../config/options.js';
import type { Inspection } from '../engine/inspector.js';
import type { Inspections } from '../engine/migrate.js';
import type { Discovery } from './discover.js';
import type { Session } from './session.js';

export interface Setup extends Pick<Discovery, 'anchors' | 'targets' | 'named'> {
  readonly options: Options;
  readonly cwd: string;
}

export interface Sighting {
  readonly path: string;
  readonly inspection: Inspection;
  /** The versions of the files that its edits were made for. */
  readonly stamps: readonly (readonly [string, string | undefined])[];
}

// A thread starts cold and indexes the project again, which fewer files than this do not repay.
const FILES_PER_JOB = 4000;
const MAX_DEFAULT_JOBS = 4;
const MAX_BATCH = 100;

export function defaultJobs(fileCount: number): number {
  return Math.max(
    1,
    Math.min(availableParallelism() - 1, MAX_DEFAULT_JOBS, Math.floor(fileCount / FILES_PER_JOB)),
  );
}

/** The first pass over all files, on this thread and on `jobs - 1` others. The result does not depend on who took what. */
export async function inspectTargets(
  session: Session,
  { disk }: Discovery,
  setup: Setup,
  jobs: number,
  onProgress?: (done: number, total: number) => void,
): Promise<Inspections> {
  const { targets } = setup;
  const size = Math.max(1, Math.min(MAX_BATCH, Math.floor(targets.length / jobs)));
  const batches = Array.from({ length: Math.ceil(targets.length / size) }, (_, index) =>
    targets.slice(index * size, (index + 1) * size),
  );
  const inspections = new Map<string, Inspection>();
  const retries: string[] = [];
  let done = 0;

  const inspectHere = async (paths: readonly string[]): Promise<void> => {
    for (const path of paths) {
      const inspection = await session.inspect(path);
      if (inspection) inspections.set(path, inspection);
    }
  };
  const work = async (
    take: () => string[] | undefined,
    inspect: (paths: string[]) => Promise<void>,
  ): Promise<void> => {
    for (let batch = take(); batch; batch = take()) {
      await inspect(batch);
      onProgress?.((done += batch.length), targets.length);
      if (jobs > 1) await nextTurn();
    }
  };

  const threads = Math.min(jobs, batches.length) - 1;
  const pool =
    threads > 0
      ? new (await import('tinypool')).Tinypool({
          filename: pathToFileURL(assetPath('worker.js')).href,
          minThreads: threads,
          maxThreads: threads,
          workerData: setup,
        })
      : undefined;
  const inspectThere = async (paths: string[]): Promise<void> => {
    try {
      for (const { path, inspection, stamps } of (await pool?.run(paths)) as Sighting[]) {
        if (stamps.every(([each, stamp]) => disk.read(each)?.stamp === stamp))
          inspections.set(path, inspection);
        else retries.push(path);
      }
    } catch {
      // A thread that died, say of memory, costs time and no result.
      retries.push(...paths);
    }
  };
  const helpers = Array.from({ length: Math.max(0, threads) }, () => work(() => batches.pop(), inspectThere));
  await Promise.all([...helpers, work(() => batches.shift(), inspectHere)]);
  await pool?.destroy();
  await inspectHere(retries);
  return inspections;
}
