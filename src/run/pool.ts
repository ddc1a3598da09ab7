import { availableParallelism } from 'node:os';
import { setImmediate as nextTurn, setTimeout as pause } from 'node:timers/promises';
import { cached, memoized } from '../engine/collections.js';
import type { Inspection } from '../engine/inspector.js';
import { type Inspections, migrate, type Migration } from '../engine/migrate.js';
import type { Document, Fix } from '../engine/types.js';
import { formatElsewhere } from '../python/edit/ruff.js';
import { BATCH_SIZE, batchAt, batchesOf, type Setup, Stage, STAGES, suspectsFor } from './batches.js';
import { Helpers } from './helpers.js';
import type { Screening } from './messages.js';
import type { Session, Suspect } from './session.js';

// A thread starts cold, which fewer files than this do not repay.
const MIN_FILES_FOR_THREAD = 2000;

type Progress = ((done: number, total: number) => void) | undefined;

/** Each thread learns the project for itself, so a third would add more memory than speed. */
export function defaultJobs(fileCount: number): number {
  return fileCount >= MIN_FILES_FOR_THREAD ? Math.min(2, availableParallelism()) : 1;
}

const batchCount = ({ length }: readonly string[]): number => Math.ceil(length / BATCH_SIZE);

/** All threads search for triggers. */
async function screenAll(session: Session, setup: Setup, helpers: Helpers): Promise<Suspect[]> {
  const { targets } = setup;
  const batches = new Map<number, readonly Suspect[]>();
  const own = batchesOf(setup, Stage.Screen);
  const screenHere = (): Screening | undefined => {
    const lost = (): number | undefined =>
      Array.from({ length: batchCount(targets) }).findIndex((_, each) => !batches.has(each));
    const index = own.next().value?.index ?? (helpers.hasLostOne ? lost() : undefined);
    if (index === undefined) return undefined;
    return { kind: 'screening', index, suspects: session.screen(batchAt(targets, index)) };
  };
  while (batches.size < batchCount(targets)) {
    const next = helpers.screenings.shift() ?? screenHere();
    if (next) batches.set(next.index, next.suspects);
    if (next && helpers.areAlive) session.disk.release(batchAt(targets, next.index));
    if (helpers.areAlive) await (next ? nextTurn() : pause(1));
  }
  return [...batches].sort(([a], [b]) => a - b).flatMap(([, suspects]) => suspects);
}

/** All threads run the rules where the triggers hit. */
async function firstPass(
  session: Session,
  setup: Setup,
  helpers: Helpers,
  onProgress: Progress,
): Promise<Inspections> {
  const suspects = await screenAll(session, setup, helpers);
  const { length } = setup.targets;
  const results = new Map<string, Inspection | undefined>();
  const record = (path: string, inspection: Inspection | undefined): void => {
    results.set(path, inspection);
    onProgress?.(length - suspects.length + results.size, length);
  };
  session.remember(suspects);
  const answers = helpers.askAll({ kind: 'inspect', about: suspects });
  for (const suspect of suspectsFor(setup, suspects, false))
    record(suspect.path, await session.inspect(suspect));
  for (const { path, inspection } of (await answers).flat()) record(path, inspection);
  for (const suspect of suspects.filter(({ path }) => !results.has(path)))
    record(suspect.path, await session.inspect(suspect));
  return withSharedFixes(
    suspects.flatMap(({ path }) => [results.get(path) ?? []].flat().map((each) => [path, each] as const)),
  );
}

/** One fix may mend findings in several files, and each thread has made its own copy of it. */
function withSharedFixes(inspections: readonly (readonly [string, Inspection])[]): Inspections {
  const known = new Map<string, Fix>();
  const shared = memoized((fix: Fix) => cached(known, JSON.stringify(fix), () => fix));
  return new Map(
    inspections.map(([path, inspection]) => [
      path,
      {
        ...inspection,
        findings: inspection.findings.map((each) => ({ ...each, fix: each.fix && shared(each.fix) })),
      },
    ]),
  );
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
    taken: new Int32Array(new SharedArrayBuffer(STAGES * Int32Array.BYTES_PER_ELEMENT)),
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
