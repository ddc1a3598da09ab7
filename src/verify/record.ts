import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { unique } from '../engine/collections.js';
import { causeOf, InputError } from '../engine/errors.js';
import { assetPath } from '../files/assets.js';
import type { RecordedTest, Snapshot } from './snapshot.js';

const PLUGIN = 'mark_migrate_recorder';
// Failing tests are a result like any other; every other status means that the run broke off.
const STATUS_FAULTS: Record<number, string | undefined> = {
  2: 'was interrupted',
  3: 'hit an internal error',
  4: 'refused its command line',
};
const FINISHED = [0, 1, 5];

/** What the plugin writes for one pytest process. */
interface ProcessRecord extends Omit<Snapshot, 'tests'> {
  readonly isWorker: boolean;
  readonly exitStatus: number;
  readonly tests: readonly Omit<RecordedTest, 'outcome'>[];
  readonly outcomes: Readonly<Record<string, string>>;
  readonly collectionErrors: readonly string[];
}

async function run([program = '', ...args]: readonly string[], folder: string): Promise<string> {
  const extended = (variable: string, entry: string, separator: string): string =>
    [process.env[variable], entry].filter(Boolean).join(separator);
  const env = {
    ...process.env,
    MARK_MIGRATE_RECORD_TO: folder,
    PYTEST_PLUGINS: extended('PYTEST_PLUGINS', PLUGIN, ','),
    PYTHONPATH: extended('PYTHONPATH', folder, delimiter),
  };
  const child = spawn(program, args, { env, stdio: 'inherit' });
  // pytest gets the terminal's interrupt itself; waiting for it lets the folder be removed.
  const wait = (): void => undefined;
  const forward = (): void => void child.kill();
  process.on('SIGINT', wait).on('SIGTERM', forward);
  try {
    const [code, signal] = (await once(child, 'exit')) as [number | null, string | null];
    return signal ? `was killed by ${signal}` : `exited with ${code}`;
  } catch (error) {
    throw new InputError(`cannot run ${program}: ${causeOf(error)}`);
  } finally {
    process.off('SIGINT', wait).off('SIGTERM', forward);
  }
}

function merge(records: readonly ProcessRecord[], ending: string): Snapshot {
  const sessions = records.filter(({ isWorker }) => !isWorker);
  const [first] = sessions;
  if (!first)
    throw new InputError(
      `no pytest session finished: the command ${ending}. It must run pytest and pass on its environment.`,
    );
  const broken = unique(records.flatMap(({ collectionErrors }) => collectionErrors));
  if (broken.length > 0)
    throw new InputError(
      `the suite fails to collect: ${broken.slice(0, 5).join(', ') || 'see above'}${broken.length > 5 ? ', …' : ''}`,
    );
  const status = sessions.map(({ exitStatus }) => exitStatus).find((each) => !FINISHED.includes(each));
  if (status !== undefined)
    throw new InputError(`pytest ${STATUS_FAULTS[status] ?? `exited with ${status}`}`);

  // Every xdist worker collects the whole suite.
  const collected = new Map(records.map(({ tests }) => [tests.map(({ id }) => id).join('\n'), tests]));
  const outcomes = new Map(sessions.flatMap((session) => Object.entries(session.outcomes)));
  const tests = [...collected.values()]
    .flat()
    .map((test) => ({ ...test, outcome: outcomes.get(test.id) ?? 'not run' }));
  if (tests.length === 0) throw new InputError('pytest collected no tests');
  return { pytest: first.pytest, python: first.python, collectOnly: first.collectOnly, tests };
}

/** Runs the user's own command, with no shell, and with the recording plugin loaded through the environment. */
export async function recordSuite(command: readonly string[]): Promise<Snapshot> {
  const folder = mkdtempSync(join(tmpdir(), 'mark-migrate-'));
  try {
    copyFileSync(assetPath(`${PLUGIN}.py`), join(folder, `${PLUGIN}.py`));
    const ending = await run(command, folder);
    const files = readdirSync(folder).filter((name) => name.endsWith('.json'));
    return merge(
      files.map((name) => JSON.parse(readFileSync(join(folder, name), 'utf8')) as ProcessRecord),
      ending,
    );
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
