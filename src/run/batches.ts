import type { Options } from '../engine/public-types.js';
import type { Listing } from '../files/walk.js';
import type { Discovery } from './discover.js';
import type { Suspect } from './session.js';

/** The threads read the imports of all files, then search them for triggers, then run the rules where those hit. */
export const enum Stage {
  Digest,
  Screen,
  Inspect,
  InspectFromEnd,
}

export const STAGES = 4;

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

/** Takes suspects that no other thread has. Neighbours share what they import, so the main thread starts at the other end. */
export function* suspectsFor(
  { taken }: Setup,
  suspects: readonly Suspect[],
  isHelper: boolean,
): Generator<Suspect, undefined> {
  for (let own = 0; Atomics.add(taken, Stage.Inspect, 1) < suspects.length; own++) {
    const suspect =
      suspects[isHelper ? suspects.length - 1 - Atomics.add(taken, Stage.InspectFromEnd, 1) : own];
    if (suspect) yield suspect;
  }
}
