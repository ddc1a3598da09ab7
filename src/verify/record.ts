import { copyFileSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { plural, someOf } from '../engine/text.js';
import { assetPath } from '../files/assets.js';
import { type Failure, failureIn } from './failure.js';
import { type Ending, type Launch, runProgram, withEntry } from './process.js';
import { type RecordedTest, type Snapshot, SNAPSHOT_VERSION } from './snapshot.js';

const PLUGIN = 'mark_migrate_recorder';
const PLUGIN_MODULES = [PLUGIN, 'mark_migrate_items', 'mark_migrate_values'];
// Failing tests are a result like any other; every other status means that the run broke off.
const STATUS_FAULTS: Record<number, string | undefined> = {
  2: 'was interrupted',
  3: 'hit an internal error',
  4: 'refused its command line',
};
const FINISHED = [0, 1, 5];

type Result = Pick<RecordedTest, 'outcome'> & Required<Pick<RecordedTest, 'failedIn' | 'subtests'>>;

/** What the plugin writes for one pytest process. */
interface ProcessRecord extends Omit<Snapshot, 'tests' | 'version'> {
  readonly rootdir: string;
  readonly isWorker: boolean;
  readonly exitStatus: number;
  readonly tests: readonly Omit<RecordedTest, 'outcome'>[];
  readonly results: Readonly<Record<string, Result>>;
  /** By test, and then by phase. */
  readonly failures: Readonly<Record<string, Readonly<Record<string, Failure>>>>;
  readonly collectionErrors: Readonly<Record<string, Failure>>;
  readonly internalError?: Failure;
}

/** One run of a suite: what a snapshot would store of it, and why things failed. */
export interface Recording {
  readonly snapshot: Snapshot;
  readonly rootdir: string;
  /** By test. */
  readonly failures: ReadonlyMap<string, Failure>;
  /** By the file or class that could not be collected. */
  readonly collectionErrors: ReadonlyMap<string, Failure>;
  /** Why pytest did not start, or broke off. */
  readonly crash: { readonly summary: string; readonly failure: Failure | undefined } | undefined;
}

export interface RecordOptions extends Omit<Launch, 'command'> {
  /** Records values as this format does. */
  readonly version?: number;
  /** Runs the tests that collect though others do not. */
  readonly continues?: boolean;
  /** The test functions to run, if not all. */
  readonly only?: readonly string[] | undefined;
}

function merge(records: readonly ProcessRecord[], { how, output }: Ending, version: number): Recording {
  const sessions = records.filter(({ isWorker }) => !isWorker);
  const entries = <T>(tables: readonly Readonly<Record<string, T>>[]): Map<string, T> =>
    new Map(tables.flatMap((table) => Object.entries(table)));
  // A worker knows the exception; the controller only has its text.
  const collectionErrors = entries(
    [...sessions, ...records.filter(({ isWorker }) => isWorker)].map((each) => each.collectionErrors),
  );
  const [results, byPhase] = [
    entries(sessions.map((each) => each.results)),
    entries(records.map((each) => each.failures)),
  ];
  const failures = new Map(
    [...results].flatMap(
      ([
        id,
        {
          failedIn: [phase = ''],
        },
      ]) => [byPhase.get(id)?.[phase] ?? []].flat().map((failure) => [id, failure] as const),
    ),
  );
  // Every xdist worker collects the whole suite.
  const collected = new Map(records.map(({ tests }) => [tests.map(({ id }) => id).join('\n'), tests]));
  const tests = [...collected.values()].flat().map((test): RecordedTest => {
    const { outcome = 'not run', failedIn = [], subtests = [] } = results.get(test.id) ?? {};
    const xfailedBy = outcome === 'xfailed' ? failures.get(test.id)?.type : undefined;
    return {
      ...test,
      outcome,
      ...(failedIn.length > 0 && { failedIn }),
      ...(xfailedBy && { xfailedBy }),
      ...(subtests.length > 0 && { subtests }),
    };
  });
  const [first] = sessions;
  const broken = sessions.find(
    ({ exitStatus }) => !FINISHED.includes(exitStatus) && !(exitStatus === 2 && collectionErrors.size > 0),
  );
  const summary = !first
    ? `no pytest session finished: the command ${how}`
    : broken && `pytest ${STATUS_FAULTS[broken.exitStatus] ?? `exited with ${broken.exitStatus}`}`;
  const {
    pytest = '',
    python = '',
    collectOnly = false,
    assertMode,
    hasSubtests,
    rootdir = process.cwd(),
  } = first ?? {};
  const exitStatus = sessions.map((each) => each.exitStatus).find(Boolean) ?? 0;
  return {
    snapshot: { version, pytest, python, collectOnly, exitStatus, assertMode, hasSubtests, tests },
    rootdir,
    failures,
    collectionErrors,
    crash: summary
      ? { summary, failure: broken?.internalError ?? failureIn(output, process.cwd()) }
      : undefined,
  };
}

/** Runs the user's own command, with the recording plugin loaded through the environment. */
export async function recordSuite(command: readonly string[], options: RecordOptions): Promise<Recording> {
  const { version = SNAPSHOT_VERSION, continues = false, only = null, isShown } = options;
  const folder = mkdtempSync(join(tmpdir(), 'mark-migrate-'));
  try {
    for (const name of PLUGIN_MODULES) copyFileSync(assetPath(`${name}.py`), join(folder, `${name}.py`));
    writeFileSync(join(folder, 'request'), JSON.stringify({ format: version, continues, only }));
    const withPlugin = withEntry(
      { ...(options.env ?? process.env), MARK_MIGRATE_RECORD_TO: folder },
      'PYTEST_PLUGINS',
      PLUGIN,
      ',',
      'last',
    );
    const ending = await runProgram({
      command,
      isShown,
      env: withEntry(withPlugin, 'PYTHONPATH', folder, delimiter, 'last'),
    });
    const files = readdirSync(folder).filter((name) => name.endsWith('.json'));
    return merge(
      files.map((name) => JSON.parse(readFileSync(join(folder, name), 'utf8')) as ProcessRecord),
      ending,
      version,
    );
  } finally {
    // On Windows a process that has just ended may still hold its files.
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  }
}

/** Why a run cannot be compared, or not all of it. */
export function faultOfRun({ crash, collectionErrors, snapshot }: Recording): string | undefined {
  if (crash)
    return crash.failure || snapshot.pytest
      ? crash.summary
      : `${crash.summary}. It must run pytest and pass on its environment.`;
  if (collectionErrors.size > 0)
    return `the suite fails to collect: ${someOf([...collectionErrors.keys()].map((id) => id || '.'))}`;
  return snapshot.tests.length === 0 ? 'pytest collected no tests' : undefined;
}

/** Why a run cannot stand for its suite. */
export function faultOfBaseline(recording: Recording): string | undefined {
  const { collectOnly, tests } = recording.snapshot;
  const left = collectOnly ? 0 : tests.filter(({ outcome }) => outcome === 'not run').length;
  return (
    faultOfRun(recording) ??
    (left > 0 ? `pytest stopped early, with ${plural(left, 'test')} not run` : undefined)
  );
}
