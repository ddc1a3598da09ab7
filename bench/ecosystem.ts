import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CACHE, ensureVirtualenv, toolIn, type Virtualenv } from '../scripts/virtualenv.js';
import { groupBy } from '../src/engine/collections.js';
import type { Finding } from '../src/index.js';
import { PYTHON_RELEASES, pythonCorpus, TOOLS } from './corpus.js';
import { MARK_MIGRATE } from './measure.js';

const VERIFIED = ['pandas', 'xarray'];
// Their conftest.py needs PyTables.
const NEEDS_MORE = /\/pytables\//;
const SUITES: Virtualenv = {
  name: 'ecosystem',
  minors: [13, 12],
  packages: [
    'pytest==9.2.0',
    'hypothesis==6.177.1',
    'pytz==2026.6',
    'pyarrow==26.0.1',
    ...['pandas', 'xarray', 'numpy', 'scipy'].map((name) => `${name}==${PYTHON_RELEASES[name]}`),
  ],
};

function run(
  [command = '', ...args]: readonly string[],
  cwd: string,
): { status: number | null; stdout: string; stderr: string } {
  return spawnSync(command, args, { cwd, encoding: 'utf8', maxBuffer: 1e9 });
}

function unformatted(files: readonly string[], cwd: string): Set<string> {
  const { stdout } = run([toolIn(TOOLS, 'ruff'), 'format', '--diff', '--no-cache', ...files], cwd);
  return new Set(stdout.match(/(?<=^--- )\S+\.py$/gm));
}

/** Migrates a copy of the corpus, and gives the changed files. */
function migrateCorpus(scratch: string): string[] {
  const [corpus, copy] = [pythonCorpus(), join(scratch, 'corpus')];
  cpSync(corpus, copy, { recursive: true });
  const diffPath = join(CACHE, 'ecosystem.diff');
  writeFileSync(diffPath, run([...MARK_MIGRATE, '--dry-run', '.'], copy).stdout);
  const { findings, filesChanged, errors } = JSON.parse(
    run([...MARK_MIGRATE, '--format', 'json', '.'], copy).stdout,
  ) as {
    findings: Finding[];
    filesChanged: string[];
    errors: unknown[];
  };
  for (const [kind, own] of groupBy(findings, ({ rule, status }) => `${rule}, ${status}`))
    console.log(`${String(own.length).padStart(5)}  ${kind}`);
  for (const { path, range, message } of findings.filter(({ status }) => status !== 'fixed'))
    console.log(`${path}:${range.start.line}: ${message}`);

  const before = unformatted(filesChanged, corpus);
  const regressed = [...unformatted(filesChanged, copy)].filter((file) => !before.has(file));
  const isStable = run([...MARK_MIGRATE, '--dry-run', '.'], copy).stdout === '';
  console.log(
    `${filesChanged.length} files changed, ${errors.length} errors; a second run changes ${isStable ? 'nothing' : 'MORE'}. The diff is in ${diffPath}.`,
  );
  console.log(
    `ruff format accepted ${filesChanged.length - before.size} of them before, and rejects ${regressed.length} of those now. ${regressed.join(' ')}`,
  );
  if (!isStable || errors.length > 0 || regressed.length >= filesChanged.length * 0.02) process.exitCode = 1;
  return filesChanged;
}

/** The corpus has no compiled modules, so this migrates a copy of the installed package. */
function verifyProject(scratch: string, name: string, changed: readonly string[]): void {
  const python = toolIn(SUITES, 'python');
  const packages = run(
    [python, '-c', 'import sysconfig; print(sysconfig.get_path("purelib"), end="")'],
    scratch,
  ).stdout;
  const cwd = join(scratch, name);
  cpSync(packages, cwd, {
    recursive: true,
    filter: (path) => path === packages || path.startsWith(join(packages, name)) || path.includes('.libs'),
  });
  const tests = changed.filter(
    (path) => path.startsWith(`${name}/`) && path.includes('/test_') && !NEEDS_MORE.test(path),
  );
  const collect = ['--', python, '-m', 'pytest', '--collect-only', '-qq', '-W', 'ignore', ...tests];
  const snapshot = run([...MARK_MIGRATE, 'snapshot', ...collect], cwd);
  run([...MARK_MIGRATE, name], cwd);
  const { status, stdout, stderr } =
    snapshot.status === 0 ? run([...MARK_MIGRATE, 'verify', ...collect], cwd) : snapshot;
  console.log(
    `\n${name}, ${tests.length} changed test files: ${(stdout.split('\n\n').at(-1) + stderr).trim().slice(-3000)}`,
  );
  if (status !== 0) process.exitCode = 1;
}

const scratch = mkdtempSync(join(tmpdir(), 'mark-migrate-ecosystem-'));
try {
  const changed = migrateCorpus(scratch);
  ensureVirtualenv(SUITES);
  for (const name of VERIFIED) verifyProject(scratch, name, changed);
} finally {
  rmSync(scratch, { recursive: true });
}
