import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, test } from 'vitest';
import { CACHE, toolIn } from '../scripts/virtualenv.js';
import { Budget, findGuilty, findHelpful } from '../src/upgrade/search.js';
import { BIN, cli, type Files, project, readFiles } from './support/project.js';
import { CURRENT, OLD } from './support/pytests.js';

const env = { MARK_MIGRATE_CACHE: join(CACHE, 'upgrade'), PYTEST_ADDOPTS: '-p no:cacheprovider' };
const [OLD_PYTHON, NEW_PYTHON] = [toolIn(OLD, 'python'), toolIn(CURRENT, 'python')];

const upgrade = (cwd: string, options: string[], command = [OLD_PYTHON, '-m', 'pytest'], extra = {}) =>
  cli(cwd, ['upgrade', ...options, '--', ...command], { env: { ...env, ...extra } });

const STACKED: Files = {
  'requirements.txt': 'six\npytest==3.10.1\n',
  'conftest.py': `import pytest


@pytest.fixture
def crate(request):
    return request.node.get_marker("crate").kwargs


@pytest.fixture
def is_slow(request):
    return request.node.get_marker("slow") is not None
`,
  'test_crate.py': `import random

import pytest


@pytest.mark.crate(size=3)
@pytest.mark.crate(lid=True)
def test_crate(crate):
    assert crate == {"size": 3, "lid": True}


@pytest.mark.parametrize("n", [1, pytest.mark.xfail(0)])
def test_rows(n, is_slow):
    assert n and not is_slow


@pytest.mark.parametrize("n", [random.random()])
def test_random(n):
    pass


def test_broken():
    assert False
`,
};

describe.runIf(inject('hasPytest') && inject('hasRegistry'))('with real pytest', () => {
  test.each([
    ['the old pytest', [OLD_PYTHON, '-m', 'pytest'], /3\.10\.1 \(installed.* \(laid over/],
    ['the new pytest, as a bare command', [toolIn(CURRENT, 'pytest')], /3\.10\.1 \(laid over.* \(installed/],
  ])('takes a suite to the same one from an environment with %s', (_, command, sides) => {
    const cwd = project(STACKED);
    const packages = () => readdirSync(join(command[0], '..'));
    const installed = packages();
    const { status, stdout, stderr } = upgrade(cwd, [], command);
    expect([status, stderr]).toEqual([0, expect.stringMatching(sides)]);
    expect(stdout).toMatch(
      /Set aside: 1 test.*\nThe same .* 1 of 5 fail on both sides\.\nFixed 3 sites in 2 files\.\nRaise to pytest \S+ requirements.txt:2\./,
    );
    expect(Object.keys(readFiles(cwd))).toEqual(Object.keys(STACKED).sort());
    expect(packages()).toEqual(installed);
  });

  test('takes back a fix that changes a test, and reports it at its line', () => {
    const cwd = project({
      ...STACKED,
      'test_crate.py': STACKED['test_crate.py'].replace(
        'def test_broken',
        '@pytest.mark.parametrize("s", ["`<img src=x>`"])\ndef test_odd(s, crate=None): pytest.config\ndef test_broken',
      ),
    });
    const { status, stdout } = upgrade(cwd, [
      '--merged-marks',
      'closest',
      '--format',
      'json',
      '--report',
      'report.md',
    ]);
    const { takenBack, findings } = JSON.parse(stdout);
    expect([status, takenBack]).toEqual([
      1,
      [{ rule: 'get-marker', path: 'conftest.py', line: 6, test: 'test_crate.py::test_crate' }],
    ]);
    expect(findings).toContainEqual(
      expect.objectContaining({
        status: 'manual',
        message: expect.stringContaining('changes test_crate.py::test_crate'),
      }),
    );
    const files = readFiles(cwd);
    expect(files['conftest.py']).toBe(
      STACKED['conftest.py'].replace('get_marker("slow")', 'get_closest_marker("slow")'),
    );
    expect(files['report.md']).toContain('## Settled by running the suite');
    expect(files['report.md'].split('\n').filter((line) => line.includes('<img'))).toEqual([
      expect.stringMatching(/^ {2}- `` .* ``$/),
    ]);
  });

  test('keeps a suggested fix only if it removes a difference', () => {
    const text = `import pytest


def test_third():
    assert pytest.approx(0.5, 1 / 2)


def unused():
    assert pytest.approx(1, 2)
`;
    const cwd = project({ 'test_a.py': text });
    expect(upgrade(cwd, [])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('Kept the suggested fix of approx-truth at test_a.py:5'),
    });
    expect(readFiles(cwd)['test_a.py']).toBe(text.replace('pytest.approx(0.5, ', '0.5 == pytest.approx('));
  });

  test('a dry run prints the patch and puts the files back, with the old pytest on another Python', () => {
    const cwd = project(STACKED);
    const { status, stdout } = upgrade(
      cwd,
      ['--dry-run', '--old-python', OLD_PYTHON],
      [NEW_PYTHON, '-m', 'pytest'],
    );
    expect([status, stdout]).toEqual([0, expect.stringMatching(/^--- a\/conftest.py/)]);
    expect(readFiles(cwd)).toEqual(STACKED);
  });

  test('an interrupt in the new run leaves every file as it was', async () => {
    const started = join(project(), 'started');
    const slow = `import time, pytest\ndef test_slow():\n    if pytest.__version__[0] != "3":\n        open(${JSON.stringify(started)}, "w").close()\n        time.sleep(60)\n`;
    const files = { ...STACKED, 'test_slow.py': slow };
    const cwd = project(files);
    const child = spawn(process.execPath, [BIN, 'upgrade', '--', OLD_PYTHON, '-m', 'pytest'], {
      cwd,
      env: { ...process.env, ...env },
    });
    let stderr = '';
    child.stderr.on('data', (chunk) => (stderr += chunk));
    await expect.poll(() => existsSync(started), { timeout: 100_000 }).toBe(true);
    expect(readFiles(cwd)).not.toEqual(files);
    child.kill('SIGINT');
    expect([(await once(child, 'close'))[0], stderr]).toEqual([
      130,
      expect.stringContaining('Every file is as it was.'),
    ]);
    expect(readFiles(cwd)).toEqual(files);
  });
});

describe.runIf(inject('hasPytest'))('before any file changes', () => {
  test('with no package index, the message says what to install', () => {
    const cwd = project(STACKED);
    const offline = {
      MARK_MIGRATE_CACHE: project(),
      PIP_NO_INDEX: '1',
      PIP_FIND_LINKS: project(),
      UV_OFFLINE: '1',
      UV_NO_CACHE: '1',
    };
    expect(upgrade(cwd, [], undefined, offline)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/cannot download pytest.* -m pip install --target .*"pytest==/),
    });
    expect(readFiles(cwd)).toEqual(STACKED);
  });

  test.each([
    [[NEW_PYTHON, '-m', 'pytest'], 'pass --from-version'],
    [['tox'], 'must run pytest itself'],
    [['no-such-folder/pytest'], 'cannot run'],
    [[], 'needs the command'],
  ])('refuses a command that tells too little: %#', (command, cause) => {
    expect(upgrade(project({ 'test_a.py': 'def test_a(): pass\n' }), [], command)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(cause),
    });
  });
});

describe('the search among fixes', () => {
  const FIXES = Array.from({ length: 40 }, (_, index) => index);
  const counted =
    (budget: Budget, differing: (fixes: readonly number[]) => string[]) =>
    async (fixes: readonly number[]) => {
      budget.used++;
      return differing(fixes);
    };
  const twoWrong = (fixes: readonly number[]) =>
    fixes.filter((fix) => fix === 7 || fix === 39).map((fix) => `test ${fix}`);

  test('finds each guilty fix in few runs', async () => {
    const budget = new Budget(14);
    expect([...(await findGuilty(FIXES, counted(budget, twoWrong), budget))]).toEqual([
      [7, 'test 7'],
      [39, 'test 39'],
    ]);
  });

  test('stops within its budget, and blames nothing that it has not found', async () => {
    const budget = new Budget(8);
    expect([
      [...(await findGuilty(FIXES, counted(budget, twoWrong), budget)).keys()],
      budget.ranOut,
      budget.used <= 8,
    ]).toEqual([[7], true, true]);
  });

  test('keeps suggestions that help only together, and none that is idle or harms', async () => {
    const budget = new Budget(20);
    const together = (fixes: readonly number[]) => (fixes.includes(0) && fixes.includes(2) ? [] : ['a']);
    expect(await findHelpful([0, 1, 2], ['a'], counted(budget, together), budget)).toEqual([0, 2]);
    const harms = (fixes: readonly number[]) => [
      ...(fixes.includes(1) ? [] : ['a']),
      ...(fixes.includes(0) ? ['b'] : []),
    ];
    expect(await findHelpful([0, 1], ['a'], counted(budget, harms), budget)).toEqual([1]);
  });
});
