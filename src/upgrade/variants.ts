import { relative } from 'node:path';
import { groupBy, unique } from '../engine/collections.js';
import { InputError } from '../engine/errors.js';
import { type Chooser, type Inspections, migrate, type Migration } from '../engine/migrate.js';
import { lineAt } from '../engine/text.js';
import type { Finding } from '../engine/types.js';
import { newestOf } from '../engine/version.js';
import { type Replacement, replaceTogether } from '../files/write.js';
import type { Discovery } from '../run/discover.js';
import { remarksOn } from '../run/remarks.js';
import { isChanged, type RunResult } from '../run/result.js';
import { resultOf } from '../run/run-paths.js';
import { Session } from '../run/session.js';

/** Findings that share one fix, and so are applied or left together. */
export interface Site {
  readonly keys: readonly string[];
  readonly rule: string;
  readonly path: string;
  readonly line: number;
  readonly isSuggested: boolean;
  /** The oldest pytest that runs its result. */
  readonly since: string | undefined;
}

/** Which fixes to apply. With `only`, no others; otherwise the safe ones and the `added`, but for those `takenBack`. */
export interface Selection {
  readonly only?: readonly Site[];
  readonly added?: readonly Site[];
  /** Each with the reason. */
  readonly takenBack?: ReadonlyMap<Site, string>;
}

const keyOf = ({ rule, path }: Finding, start: number): string => `${rule} ${start} ${path}`;

/** The migrations of one project with different sets of fixes, all from the same texts, and which of them is on disk. */
export class Variants {
  private readonly session: Session;
  private known: Inspections | undefined;
  /** The texts on disk that are not the original ones. */
  private readonly written = new Map<string, string>();

  constructor(
    private readonly discovery: Discovery,
    private readonly cwd: string,
  ) {
    this.session = new Session(discovery);
  }

  async migrate({ only, added = [], takenBack = new Map<Site, string>() }: Selection): Promise<Migration> {
    const choices = new Map<string, true | string>([
      ...(only ?? added).flatMap(({ keys }) => keys.map((key) => [key, true] as const)),
      ...[...takenBack].flatMap(([{ keys }, reason]) => keys.map((key) => [key, reason] as const)),
    ]);
    const choose: Chooser = (finding, start) => choices.get(keyOf(finding, start)) ?? (only && 'left out');
    const migration = await migrate(this.session.inspector, this.session.workspace, {
      choose,
      ...(this.known && { known: this.known }),
    });
    this.known = migration.firstPass;
    return migration;
  }

  /** The fixes that a migration applied or suggests. */
  sitesOf({ files }: Migration): Site[] {
    const outcomes = files.flatMap(({ before, outcomes }) =>
      outcomes.before
        .filter(({ status }) => status !== 'manual')
        .map((outcome) => ({ outcome, line: lineAt(before, outcome.start).number })),
    );
    const shared = groupBy(outcomes, ({ outcome }) =>
      outcome.fix ? JSON.stringify(outcome.fix.edits) : keyOf(outcome, outcome.start),
    );
    return [...shared.values()].flatMap((own) =>
      own.slice(0, 1).map(({ outcome: { rule, path, status }, line }) => ({
        keys: own.map(({ outcome }) => keyOf(outcome, outcome.start)),
        rule,
        path,
        line,
        isSuggested: status === 'suggested',
        since: newestOf(own.map(({ outcome }) => outcome.since)),
      })),
    );
  }

  /** Makes the disk hold this migration, or with none the original texts. A failed write leaves it as it was. */
  put(migration: Migration | undefined): void {
    const { disk } = this.discovery;
    const wanted = new Map(
      (migration?.files ?? []).filter(isChanged).map(({ after }) => [after.path, after.text]),
    );
    const replacements = unique([...wanted.keys(), ...this.written.keys()]).flatMap((path): Replacement[] => {
      const stored = disk.read(path);
      const [now, next] = [this.written, wanted].map((texts) => texts.get(path) ?? stored?.text ?? '');
      return stored && now !== next
        ? [{ path, expected: stored.encode(now ?? ''), bytes: stored.encode(next ?? '') }]
        : [];
    });
    const failures = replaceTogether(replacements);
    for (const { path } of replacements.filter(
      (each) => !failures.some((failure) => failure.path === each.path),
    )) {
      const text = wanted.get(path);
      if (text === undefined) this.written.delete(path);
      else this.written.set(path, text);
    }
    const [failure] = failures.toSorted(
      (a, b) => Number(a.message.includes('together')) - Number(b.message.includes('together')),
    );
    if (failure) throw new InputError(`${relative(this.cwd, failure.path)}: ${failure.message}`);
  }

  /** The files that are not as they were given. */
  get changedPaths(): string[] {
    return [...this.written.keys()];
  }

  resultOf(migration: Migration, isWritten: boolean): RunResult {
    const { inspector, workspace } = this.session;
    return resultOf(migration, {
      cwd: this.cwd,
      discovery: this.discovery,
      remarks: remarksOn(inspector, workspace, migration),
      failures: [],
      isWritten,
    });
  }
}
