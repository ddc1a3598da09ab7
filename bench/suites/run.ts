import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { MARK_MIGRATE } from '../measure.js';
import { CURRENT, environmentOf, HOME, pythonWith, type Suite, SUITES, unpack } from './prepare.js';

type Verdict = 'same' | 'reported' | 'silent' | 'error';
/** Runs the tool in a suite's copy, and keeps its output. */
type Run = (log: string, ...args: string[]) => { status: number | null; output: string };

const TIME_LIMIT = 600_000;
const { values, positionals } = parseArgs({
  options: { upgrade: { type: 'boolean' } },
  allowPositionals: true,
});

const pytestOf = (suite: Suite, side: Parameters<typeof pythonWith>[0]): string[] => [
  '--',
  pythonWith(side),
  '-m',
  'pytest',
  '--tb=native',
  ...suite.arguments,
];

/** By pytest's own last line, so that the verdict does not rest on `verify` alone. */
const passedIn = (output: string): string | undefined =>
  [...output.matchAll(/(\d+) passed\b.* in [\d.]+ ?s/g)].at(-1)?.[1];

function byPlainCommand(suite: Suite, run: Run, restore: () => void, snapshot: string): Verdict {
  const before = run('snapshot.log', 'snapshot', '--file', snapshot, ...pytestOf(suite, suite));
  if (before.status !== 0) return 'error';
  restore();
  const version = suite.pytest[0]?.split('==')[1] ?? '';
  run('migration.diff', '--from-version', version, '--dry-run', '.');
  const { status } = run('migration.log', '--from-version', version, '.');
  const after = run('verify.log', 'verify', '--file', snapshot, ...pytestOf(suite, CURRENT));
  if (after.status === 0 && passedIn(after.output) === (passedIn(before.output) ?? '')) return 'same';
  return status === 0 ? 'silent' : status === 1 ? 'reported' : 'error';
}

function byUpgrade(suite: Suite, run: Run): Verdict {
  const command =
    suite.python === CURRENT.python
      ? pytestOf(suite, suite)
      : ['--old-python', pythonWith(suite), ...pytestOf(suite, CURRENT)];
  const { status, output } = run('upgrade.log', 'upgrade', '--target-version', '9.2', ...command);
  // A suite that no longer collects exits 2 as well, but has been compared.
  return status === 0 ? 'same' : status === 1 || output.includes('compare again') ? 'reported' : 'error';
}

function measure(suite: Suite): Verdict {
  // Outside this repository, whose configuration must not apply.
  const scratch = mkdtempSync(join(tmpdir(), 'mark-migrate-suite-'));
  const [cwd, logs] = [join(scratch, suite.name), join(HOME, 'logs', suite.name)];
  const env = environmentOf(suite, cwd);
  const run: Run = (log, ...args) => {
    const [node = '', ...tool] = MARK_MIGRATE;
    const { status, stdout, stderr } = spawnSync(node, [...tool, ...args], {
      cwd,
      env,
      encoding: 'utf8',
      maxBuffer: 1e9,
      timeout: TIME_LIMIT,
    });
    writeFileSync(join(logs, log), stderr + stdout);
    return { status, output: stderr + stdout };
  };
  try {
    mkdirSync(logs, { recursive: true });
    unpack(suite, cwd);
    return values.upgrade
      ? byUpgrade(suite, run)
      : byPlainCommand(suite, run, () => unpack(suite, cwd), join(logs, 'snapshot.json'));
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

const unknown = positionals.find((name) => !SUITES.some((suite) => suite.name === name));
if (unknown) throw new Error(`no suite is called ${unknown}`);
const results = SUITES.filter(({ name }) => positionals.length === 0 || positionals.includes(name)).map(
  (suite) => {
    const verdict = measure(suite);
    console.log(`${verdict.padEnd(9)}${suite.release}`);
    return { verdict, isControl: suite.isControl ?? false };
  },
);
const count = (isControl: boolean, verdict?: Verdict): number =>
  results.filter((each) => each.isControl === isControl && each.verdict === (verdict ?? each.verdict)).length;
console.log(
  `${count(false, 'same')} of ${count(false)} broken suites are the same, ${count(false, 'reported')} reported, ${count(false, 'silent')} silent, ${count(false, 'error')} errors; ` +
    `${count(true, 'same')} of ${count(true)} controls are the same. The logs are in ${join(HOME, 'logs')}.`,
);
if (count(false, 'error') > 0 || count(true, 'same') < count(true)) process.exitCode = 1;
