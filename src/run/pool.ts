import { availableParallelism } from 'node:os';
import { type Inspections, migrate, type Migration } from '../engine/migrate.js';
import type { Document } from '../engine/types.js';
import { python } from '../python/index.js';
import { claims, worklistOf } from './claims.js';
import { Helper, type Setup } from './helpers.js';
import type { Session } from './session.js';
import { type News, type Products, type Stage, Stages } from './stages.js';
import type { Inspection } from '../engine/inspector.js';

// A thread starts cold, which fewer Python files than this do not repay.
const MIN_FILES_FOR_THREAD = 500;

type Progress = ((done: number, total: number) => void) | undefined;

/** Each thread holds what it has learned of the project, so more than two would cost much memory. */
function defaultJobs(fileCount: number): number {
  return fileCount >= MIN_FILES_FOR_THREAD ? Math.min(2, availableParallelism()) : 1;
}

/** Shares out each stage among this thread and its helpers. The result does not depend on who took what. */
class Pool {
  private readonly stages: Stages;
  private readonly helpers: readonly Helper[];

  constructor(
    session: Session,
    setup: Setup,
    private readonly count: number,
  ) {
    this.stages = new Stages(session);
    this.helpers = Array.from(
      { length: count - 1 },
      (_, at) => new Helper({ ...setup, seat: { index: at + 1, count } }),
    );
  }

  /** In the order of `paths`. */
  async run<S extends Stage>(
    stage: S,
    paths: readonly string[],
    news: News,
    onProgress?: Progress,
  ): Promise<Map<string, Products[S]>> {
    const worklist = worklistOf(paths);
    const answers = this.helpers.map((helper) => helper.work({ news, stage, worklist }));
    this.stages.learn(news);
    const products = new Map<string, Products[S]>();
    const make = async (path: string): Promise<unknown> =>
      products.set(path, await this.stages.make[stage](path));
    for (const path of claims(worklist, { index: 0, count: this.count })) {
      await make(path);
      onProgress?.(Math.min(paths.length, products.size * this.count), paths.length);
    }
    // A helper that is still starting has claimed nothing, and is not waited for.
    for (const answer of answers)
      if (products.size < paths.length)
        for (const [path, product] of await answer) products.set(path, product as Products[S]);
    // What a helper took to its grave.
    for (const path of paths) if (!products.has(path)) await make(path);
    return new Map(paths.map((path) => [path, products.get(path) as Products[S]]));
  }

  async inspect(paths: readonly string[], news: News, onProgress?: Progress): Promise<Inspections> {
    const inspections = new Map<string, Inspection>();
    for (const [path, product] of await this.run('findings', paths, news, onProgress)) {
      const { inspection } = this.stages.isCurrent(product) ? product : await this.stages.make.findings(path);
      if (inspection) inspections.set(path, inspection);
    }
    return inspections;
  }

  stop(): void {
    for (const helper of this.helpers) helper.stop();
  }
}

export async function migrateTargets(
  session: Session,
  setup: Setup,
  jobs: number | undefined,
  onProgress: Progress,
): Promise<Migration> {
  const { targets } = setup;
  const shared = targets.filter((path) => python.owns(path));
  const pool = new Pool(
    session,
    setup,
    Math.max(1, Math.min(jobs ?? defaultJobs(shared.length), shared.length)),
  );
  try {
    const imports = await pool.run('imports', shared, {});
    const hits = await pool.run('hits', targets, { imports }, onProgress);
    const suspects = targets.filter((path) => hits.get(path));
    const proofs = await pool.run('proofs', suspects, { hits });
    const known = await pool.inspect(suspects, { proofs });
    const reinspect = (paths: readonly string[], changed: readonly Document[]): Promise<Inspections> =>
      pool.inspect(paths, { changed });
    return await migrate(session.inspector, session.workspace, { known, reinspect });
  } finally {
    pool.stop();
  }
}
