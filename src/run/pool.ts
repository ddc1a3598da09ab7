import { availableParallelism } from 'node:os';
import { setImmediate as nextTurn, setTimeout as pause } from 'node:timers/promises';
import { memoized } from '../engine/collections.js';
import type { Inspection } from '../engine/inspector.js';
import { type Inspections, migrate, type Migration } from '../engine/migrate.js';
import type { Document } from '../engine/types.js';
import { formatElsewhere } from '../python/edit/ruff.js';
import { BATCH_SIZE, batchAt, batchesOf, type Setup, Stage } from './batches.js';
import { RULES } from './catalogue.js';
import { Helpers } from './helpers.js';
import type { Screening } from './messages.js';
import type { Session, Suspect } from './session.js';

// A thread starts cold, which fewer files than this do not repay.
const MIN_FILES_FOR_THREAD = 1000;

type Progress = ((done: number, total: number) => void) | undefined;

/** One helper keeps this thread busy; more would only add their memory. */
export function defaultJobs(fileCount: number): number {
  return fileCount >= MIN_FILES_FOR_THREAD ? Math.min(2, availableParallelism()) : 1;
}

/** The search for legacy code that proves a version is cheap once all hits are known, so such files go last. */
const asksVersion = ({ hits }: Suspect): boolean =>
  RULES.some((rule) => rule.asksVersion && hits?.has(rule.id));

const batchCount = ({ length }: readonly string[]): number => Math.ceil(length / BATCH_SIZE);

/** The helpers search for triggers. This thread runs the rules where they hit, and searches while it has nothing else. */
async function firstPass(
  session: Session,
  setup: Setup,
  helpers: Helpers,
  onProgress: Progress,
): Promise<Inspections> {
  const { targets } = setup;
  const open = new Set(Array.from({ length: batchCount(targets) }, (_, index) => index));
  const own = batchesOf(setup, Stage.Screen);
  const screenHere = (): Screening | undefined => {
    const index = own.next().value?.index ?? (helpers.hasLostOne ? [...open][0] : undefined);
    if (index === undefined) return undefined;
    const suspects = session.screen(batchAt(targets, index));
    session.disk.release(
      batchAt(targets, index).filter((path) => !suspects.some((each) => each.path === path)),
    );
    return { kind: 'screening', index, suspects };
  };
  const inspections = new Map<string, Inspection>();
  const inspect = async (suspects: readonly Suspect[]): Promise<void> => {
    for (const suspect of suspects) {
      const inspection = await session.inspect(suspect);
      if (inspection) inspections.set(suspect.path, inspection);
    }
  };
  const suspects: Suspect[] = [];
  let done = 0;
  while (open.size > 0) {
    const next = helpers.screenings.shift() ?? screenHere();
    if (next && open.delete(next.index)) {
      suspects.push(...next.suspects);
      await inspect(next.suspects.filter((each) => !asksVersion(each)));
      onProgress?.((done += batchAt(targets, next.index).length), targets.length);
    }
    if (helpers.areAlive) await (next ? nextTurn() : pause(1));
  }
  session.remember(suspects);
  await inspect(suspects.filter(asksVersion));
  return inspections;
}

/** Migrates with the help of `jobs - 1` other threads. The result does not depend on who took what. */
export async function migrateTargets(
  session: Session,
  run: Omit<Setup, 'taken'>,
  jobs: number,
  onProgress: Progress,
): Promise<Migration> {
  const setup = {
    ...run,
    taken: new Int32Array(new SharedArrayBuffer(2 * Int32Array.BYTES_PER_ELEMENT)),
  };
  const helpers = new Helpers(session, setup, Math.min(jobs, batchCount(run.targets)) - 1);
  try {
    for (const { paths } of helpers.areAlive ? batchesOf(setup, Stage.Digest) : []) {
      helpers.share(session.digest(paths));
      // Few of them will be needed here again.
      session.disk.release(paths);
      await nextTurn();
    }
    const inspections = await firstPass(session, setup, helpers, onProgress);
    if (!helpers.areAlive) return await migrate(session.inspector, session.workspace, { known: inspections });
    formatElsewhere((about) => helpers.ask({ kind: 'format', about }));
    const search = memoized(({ path, text }: Document) =>
      helpers.ask({ kind: 'triggered', about: { path, text } }).catch(() => undefined),
    );
    return await migrate(session.inspector, session.workspace, { known: inspections, search });
  } finally {
    formatElsewhere(undefined);
    helpers.stop();
  }
}
