import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative, resolve } from 'node:path';
import { declarationsOf } from '../config/declarations.js';
import { unique, uniqueBy } from '../engine/collections.js';
import { excludesPytest, type Pin } from '../engine/declarations.js';
import { InputError } from '../engine/errors.js';
import type { Migration } from '../engine/migrate.js';
import type { Options } from '../engine/public-types.js';
import { plural } from '../engine/text.js';
import { supports } from '../engine/version.js';
import { isConftest } from '../python/project/modules.js';
import { discover } from '../run/discover.js';
import { isChanged, type RunResult } from '../run/result.js';
import { compare, type Comparison } from '../verify/compare.js';
import { splitId } from '../verify/normalise.js';
import { faultOfBaseline, type Recording } from '../verify/record.js';
import type { Snapshot } from '../verify/snapshot.js';
import { type Verdict, verdictOn } from '../verify/verdict.js';
import { isNewest } from './releases.js';
import { Budget, findGuilty, findHelpful, type Trial } from './search.js';
import { prepareSides, type Side } from './sides.js';
import { Unstable } from './stability.js';
import { type Selection, type Site, Variants } from './variants.js';

export interface UpgradeRequest {
  readonly paths: readonly string[];
  readonly command: readonly string[];
  readonly options: Options;
  readonly cwd: string;
  readonly oldPython: string | undefined;
  readonly maxRuns: number;
  readonly isDryRun: boolean;
  /** Hears of each step. */
  readonly say: (line: string) => void;
  /** Throws if the user has asked to stop. */
  readonly checkpoint: () => Promise<void>;
  /** Hears of the old run, which is to stand for the suite unless it has a fault. */
  readonly onBaseline: (recording: Recording) => Promise<void>;
}

export interface Upgrade {
  readonly result: RunResult;
  readonly verdict: Verdict;
  /** Each with the test that it changed. */
  readonly takenBack: ReadonlyMap<Site, string>;
  readonly keptSuggestions: readonly Site[];
  readonly budget: Budget;
  /** The pins that do not allow the new release. */
  readonly pinsToRaise: readonly Pin[];
}

interface Attempt {
  readonly migration: Migration;
  readonly recording: Recording;
  readonly comparison: Comparison;
}

const idsIn = ({ differences }: Comparison): string[] => unique(differences.map(({ id }) => id));

/** One upgrade, from the point where the old run is known. */
class Upgrader {
  readonly budget: Budget;
  private readonly attempts = new Map<string, Attempt>();

  constructor(
    private readonly request: UpgradeRequest,
    private readonly variants: Variants,
    private readonly sides: { readonly old: Side; readonly current: Side },
    private readonly baseline: Snapshot,
    private readonly unstable: Unstable,
  ) {
    this.budget = new Budget(request.maxRuns);
  }

  /** Migrates with these fixes and runs the whole suite on the new pytest, unless the same texts have run. */
  async attempt(selection: Selection, step: string): Promise<Attempt> {
    const migration = await this.variants.migrate(selection);
    const texts = JSON.stringify(
      migration.files.filter(isChanged).map(({ after }) => [after.path, after.text]),
    );
    const known = this.attempts.get(texts);
    const recording = known?.recording ?? (await this.run(this.sides.current, migration, step));
    const attempt = {
      migration,
      recording,
      comparison: this.unstable.filter(compare(this.baseline, recording.snapshot)),
    };
    this.attempts.set(texts, attempt);
    return attempt;
  }

  /** On the old pytest, only a wrong fix can make a test differ. */
  async guiltyAmong(sites: readonly Site[], comparison: Comparison): Promise<Map<Site, string>> {
    const { old } = this.sides;
    const suspects = sites.filter(({ isSuggested, since }) => !isSuggested && supports(old.release, since));
    const only = unique(idsIn(comparison).map((id) => splitId(id).test));
    if (suspects.length === 0 || !this.budget.has(2)) return new Map();
    const step = (count: number): string =>
      `Run ${++this.budget.used} of at most ${this.budget.limit}: ${plural(only.length, 'differing test function')} on pytest ${old.release}, with ${count} of ${suspects.length} fixes`;
    // Some tests behave otherwise without their neighbours, so the same few tests are the measure.
    const alone =
      only.length < unique(this.baseline.tests.map(({ id }) => splitId(id).test)).length
        ? (await this.run(old, undefined, step(0), only)).snapshot
        : this.baseline;
    const trial: Trial<Site> = async (fixes) => {
      const { snapshot } = await this.run(
        old,
        await this.variants.migrate({ only: fixes }),
        step(fixes.length),
        only,
      );
      return idsIn(this.unstable.filter(compare({ ...alone, exitStatus: undefined }, snapshot)));
    };
    return findGuilty(suspects, trial, this.budget);
  }

  /** Suggestions in the files of the differing tests go first, in case the runs do not suffice for all. */
  helpfulAmong(
    sites: readonly Site[],
    takenBack: ReadonlyMap<Site, string>,
    { comparison, recording }: Attempt,
  ): Promise<Site[]> {
    const files = new Set(idsIn(comparison).map((id) => resolve(recording.rootdir, id.split('::')[0] ?? '')));
    const isNear = ({ path }: Site): number => Number(files.has(path) || isConftest(path));
    const suggested = sites.filter(({ isSuggested }) => isSuggested).sort((a, b) => isNear(b) - isNear(a));
    const trial: Trial<Site> = async (added) => {
      const step = `Run ${++this.budget.used} of at most ${this.budget.limit}: the suite on pytest ${this.sides.current.release}, with ${plural(added.length, 'suggested fix', 'suggested fixes')}`;
      return idsIn((await this.attempt({ added, takenBack }, step)).comparison);
    };
    return findHelpful(suggested, idsIn(comparison), trial, this.budget);
  }

  private async run(
    side: Side,
    migration: Migration | undefined,
    step: string,
    only?: readonly string[],
  ): Promise<Recording> {
    await this.request.checkpoint();
    this.variants.put(migration);
    this.request.say(step);
    return side.run(only);
  }
}

async function recordBaseline(
  { say, onBaseline }: UpgradeRequest,
  old: Side,
): Promise<{ baseline: Snapshot; unstable: Unstable }> {
  say(`Recording the suite on pytest ${old.release}`);
  const first = await old.run();
  await onBaseline(first);
  say(`Recording its ${plural(first.snapshot.tests.length, 'test')} again, to find what differs by itself`);
  const second = await old.run();
  const fault = faultOfBaseline(second);
  if (fault) throw new InputError(`the suite does not run twice in a row: ${fault}`);
  return { baseline: first.snapshot, unstable: new Unstable(first.snapshot, second.snapshot) };
}

async function migrateAndProve(
  request: UpgradeRequest,
  variants: Variants,
  upgrader: Upgrader,
  release: string,
): Promise<Pick<Upgrade, 'takenBack' | 'keptSuggestions'> & Attempt> {
  request.say('Migrating');
  const first = await upgrader.attempt({}, `Verifying on pytest ${release}`);
  if (first.comparison.differences.length === 0)
    return { ...first, takenBack: new Map(), keptSuggestions: [] };
  const sites = variants.sitesOf(first.migration);
  const takenBack = await upgrader.guiltyAmong(sites, first.comparison);
  const reasons = new Map(
    [...takenBack].map(([site, test]) => [site, `its fix was taken back, since it changes ${test}`]),
  );
  const second = await upgrader.attempt(
    { takenBack: reasons },
    `Verifying on pytest ${release}, without ${plural(takenBack.size, 'fix', 'fixes')}`,
  );
  const keptSuggestions =
    second.comparison.differences.length > 0 ? await upgrader.helpfulAmong(sites, reasons, second) : [];
  const last = await upgrader.attempt(
    { takenBack: reasons, added: keptSuggestions },
    `Verifying on pytest ${release}`,
  );
  return { ...last, takenBack, keptSuggestions };
}

/** Files are wholly old or wholly new after any fault. This names those that are new. */
export class Aborted extends Error {
  constructor(
    override readonly cause: unknown,
    readonly changedPaths: readonly string[],
  ) {
    super('the upgrade did not finish');
  }
}

/** Records, migrates, verifies, and settles by running the suite which fixes stay. */
export async function upgrade(request: UpgradeRequest): Promise<Upgrade> {
  const { paths, command, cwd, say, isDryRun } = request;
  const scratch = mkdtempSync(join(tmpdir(), 'mark-migrate-'));
  let variants: Variants | undefined;
  try {
    const survey = discover(paths, cwd, request.options);
    const [missing] = survey.errors;
    if (missing) throw new InputError(`${relative(cwd, missing.path)}: ${missing.message}`);
    const sides = await prepareSides(command, survey, request.oldPython, scratch, say);
    const { release } = sides.current;
    const options = {
      ...request.options,
      fromVersion: sides.old.release,
      ...(!isNewest(release) && { targetVersion: release }),
    };
    // The walk comes before the tests, which may write files of their own.
    const discovery = discover(paths, cwd, options);
    variants = new Variants(discovery, cwd);
    const { baseline, unstable } = await recordBaseline(request, sides.old);
    const upgrader = new Upgrader(request, variants, sides, baseline, unstable);
    const { migration, recording, comparison, ...choices } = await migrateAndProve(
      request,
      variants,
      upgrader,
      release,
    );
    await request.checkpoint();
    variants.put(migration);
    const verdict = await verdictOn(comparison, recording, options, unstable.count);
    if (isDryRun) variants.put(undefined);
    const pins = unique(
      discovery.targets
        .filter((path) => path.endsWith('.py'))
        .map((path) => declarationsOf(dirname(path), discovery.disk.projectRoot(path))),
    ).flatMap((each) => each.pins);
    const result = variants.resultOf(migration, !isDryRun);
    const excluding = pins.filter((pin) => excludesPytest(pin, release));
    const pinsToRaise = uniqueBy(
      [...result.journeys.flatMap((each) => each.pinsToRaise), ...excluding],
      ({ path, line }) => `${path}:${line}`,
    );
    return { ...choices, result, verdict, pinsToRaise, budget: upgrader.budget };
  } catch (error) {
    try {
      variants?.put(undefined);
    } catch {
      // The files that could not be put back are named.
    }
    throw new Aborted(error, variants?.changedPaths ?? []);
  } finally {
    rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
  }
}
