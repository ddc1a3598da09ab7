import type { Options } from '../engine/public-types.js';
import type { Listing } from '../files/walk.js';
import type { Discovery } from './discover.js';

/** The threads go over the files twice: first they read the imports, then they search for triggers. */
export const enum Stage {
  Digest,
  Screen,
}

export interface Setup extends Pick<Discovery, 'anchors' | 'targets' | 'named'> {
  readonly options: Options;
  readonly cwd: string;
  /** What the walk has found, which spares each thread a walk of its own. */
  readonly listings: ReadonlyMap<string, Listing>;
  /** For each stage, the number of batches taken so far, shared by all threads. */
  readonly taken: Int32Array;
}

export const BATCH_SIZE = 50;

export function batchAt(targets: readonly string[], index: number): readonly string[] {
  return targets.slice(index * BATCH_SIZE, (index + 1) * BATCH_SIZE);
}

/** Takes batches that no other thread has, one at a time. */
export function* batchesOf(
  { targets, taken }: Setup,
  stage: Stage,
): Generator<{ index: number; paths: readonly string[] }, undefined> {
  for (;;) {
    const index = Atomics.add(taken, stage, 1);
    const paths = batchAt(targets, index);
    if (paths.length === 0) return;
    yield { index, paths };
  }
}
