import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, inject, test } from 'vitest';
import { toolIn } from '../scripts/virtualenv.js';
import { PACKAGE_VERSION } from '../src/report/package-version.js';
import { checkout, committed, env as outsideNpm } from './support/checkout.js';
import {
  cli,
  LEGACY,
  LEGACY_SCRIPT,
  MIGRATED,
  MIGRATED_SCRIPT,
  project,
  readFiles,
  ROOT,
  run,
} from './support/project.js';
import { CURRENT } from './support/pytests.js';

const SLOW = { timeout: 400_000 };
// Each of these loads a dependency of its own, which the wheel's pruning must have kept.
const SUITE = {
  ...readFiles(join(ROOT, 'fixtures/demo')),
  '.editorconfig': '[*]\nmax_line_length = 90\n',
  'pyproject.toml': '[tool.mark-migrate]\nexclude = ["old"]\n',
  'web/.prettierrc.yaml': 'singleQuote: true\n',
  'latin.py': Buffer.from(`# coding: cp1252\n# é\n${LEGACY}`, 'latin1'),
};

/** An environment with git and what its scripts call on the PATH, and no Node.js. */
function withoutNode() {
  const folder = project();
  for (const name of ['git', 'basename', 'sed', 'uname'])
    symlinkSync(run(ROOT, ['sh', '-c', `command -v ${name}`]).stdout.trim(), join(folder, name));
  return { ...outsideNpm, PATH: folder };
}

describe.runIf(inject('hasRegistry') && inject('hasPytest'))('with Python and no Node.js', () => {
  test('the wheel from a clean clone is small, has its licences, and is the same command', SLOW, async () => {
    const [folder, env] = [project(), withoutNode()];
    const [python, command] = ['python', 'mark-migrate'].map((name) => join(folder, 'venv/bin', name));
    const wheel = join(folder, `mark_migrate-${PACKAGE_VERSION}-py3-none-any.whl`);
    for (const step of [
      [toolIn(CURRENT, 'python'), '-m', 'venv', 'venv'],
      [python, '-m', 'pip', 'wheel', '--no-deps', `git+file://${committed(checkout())}`],
      [python, '-m', 'pip', 'install', wheel],
    ]) {
      const { status, stderr } = run(folder, step, { env });
      expect(status, stderr).toBe(0);
    }
    expect(statSync(wheel).size).toBeLessThan(10_000_000);

    const installed = readdirSync(folder, { recursive: true, encoding: 'utf8' });
    const packages = installed.filter((path) =>
      /mark_migrate\/.*node_modules\/(?:@[^/]+\/)?[^/]+\/package\.json$/.test(path),
    );
    const isLicensed = (path: string) =>
      readdirSync(join(folder, dirname(path))).some((name) => /^licen[cs]e/i.test(name));
    expect(packages.length).toBeGreaterThan(0);
    expect(packages.filter((path) => !isLicensed(path))).toEqual([]);

    const [cwd, reference] = [project(SUITE), project(SUITE)];
    expect(run(cwd, [command, '.'], { env })).toEqual(cli(reference, ['.']));
    expect(readFiles(cwd)).toEqual(readFiles(reference));
    expect(readFileSync(join(cwd, 'web/prices.test.ts'), 'utf8')).toContain('param(');

    const fromStdin = (...flags: string[]) =>
      run(cwd, [python, '-m', 'mark_migrate', ...flags, '--stdin-filename', 'a.py'], { env, input: LEGACY });
    expect(fromStdin()).toMatchObject({ status: 0, stdout: MIGRATED });
    expect([fromStdin('--dry-run').status, fromStdin('--nonsense').status]).toEqual([1, 2]);

    const server = spawn(command, ['lsp', '--stdio'], { env });
    const request = JSON.stringify({
      jsonrpc: '2.0',
      id: 1,
      method: 'initialize',
      params: { capabilities: {} },
    });
    server.stdin.write(`Content-Length: ${request.length}\r\n\r\n${request}`);
    await once(server.stdout, 'data');
    server.kill('SIGTERM');
    // The pipes close only when no process holds them, so no Node.js has outlived the launcher.
    expect(await once(server, 'close')).toEqual([null, 'SIGTERM']);
  });

  test('the real pre-commit migrates both languages', SLOW, () => {
    const cwd = committed(project({ 'conftest.py': LEGACY, 'hooks.js': LEGACY_SCRIPT }));
    const { stdout } = run(
      cwd,
      [
        toolIn(CURRENT, 'pre-commit'),
        'try-repo',
        committed(checkout()),
        'mark-migrate-python',
        '--all-files',
      ],
      { env: { ...withoutNode(), PRE_COMMIT_HOME: project() } },
    );
    expect(stdout).toContain('files were modified by this hook');
    expect(readFiles(cwd)).toEqual({ 'conftest.py': MIGRATED, 'hooks.js': MIGRATED_SCRIPT });
  });
});
