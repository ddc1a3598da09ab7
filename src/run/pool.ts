import { availableParallelism } from 'node:os';
import { setImmediate as nextTurn, setTimeout as pause } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { assetPath } from '../assets.js';
import type { Inspection } from '../engine/inspector.js';
import type { Inspections } from '../engine/migrate.js';
import {
  BATCH_SIZE,
  batchAt,
  batchesOf,
  type Message,
  type Screening,
  type Setup,
  Stage,
} from './batches.js';
import type { Session } from './session.js';

// A thread starts cold and indexes the project again, which fewer files than this do not repay.
const MIN_FILES_FOR_THREAD = 2000;

/** One helper keeps this thread busy; more would only add their memory. */
export function defaultJobs(fileCount: number): number {
  return fileCount >= MIN_FILES_FOR_THREAD ? Math.min(2, availableParallelism()) : 1;
}

/**
 * The first pass. `jobs - 1` other threads search files for triggers; this one runs the rules where they
 * hit, and searches too while it has nothing else. The result does not depend on who took what.
 */
export async function inspectTargets(
  session: Session,
  run: Omit<Setup, 'taken'>,
  jobs: number,
  onProgress?: (done: number, total: number) => void,
): Promise<Inspections> {
  const { targets } = run;
  const setup = { ...run, taken: new Int32Array(new SharedArrayBuffer(2 * Int32Array.BYTES_PER_ELEMENT)) };
  const open = new Set(Array.from({ length: Math.ceil(targets.length / BATCH_SIZE) }, (_, index) => index));
  const arrived: Screening[] = [];
  const helpers = new Set<Worker>();
  while (helpers.size < Math.min(jobs, open.size) - 1) {
    const helper = new Worker(assetPath('worker.js'), { workerData: setup });
    // A thread that dies costs time and no result: what it took is searched again below.
    helper
      .on('message', (message: Message) => {
        if (!('digests' in message)) return arrived.push(message);
        session.adopt(message.digests);
        for (const other of helpers) if (other !== helper) other.postMessage(message.digests);
      })
      .on('error', () => undefined);
    helpers.add(helper.on('exit', () => helpers.delete(helper)));
  }

  for (const { paths } of helpers.size > 0 ? batchesOf(setup, Stage.Digest) : []) {
    const digests = session.digest(paths);
    for (const helper of helpers) helper.postMessage(digests);
    await nextTurn();
  }

  const own = batchesOf(setup, Stage.Screen);
  const screen = (index: number | undefined): Screening | undefined =>
    index === undefined
      ? undefined
      : { index, suspects: batchAt(targets, index).flatMap((path) => session.screen(path) ?? []) };
  const inspections = new Map<string, Inspection>();
  let done = 0;
  while (open.size > 0) {
    const next =
      arrived.shift() ?? screen(own.next().value?.index ?? (helpers.size === 0 ? [...open][0] : undefined));
    for (const suspect of next?.suspects ?? []) {
      const inspection = await session.inspect(suspect);
      if (inspection) inspections.set(suspect.path, inspection);
    }
    if (next && open.delete(next.index))
      onProgress?.((done += batchAt(targets, next.index).length), targets.length);
    if (helpers.size > 0) await (next ? nextTurn() : pause(1));
  }
  for (const helper of helpers) void helper.terminate();
  return inspections;
}
