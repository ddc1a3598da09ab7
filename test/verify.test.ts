import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, test } from 'vitest';
import { cli, project, readFiles, ROOT, writeFiles } from './support/project.js';
import { CURRENT_PYTEST, OLD_PYTEST } from './support/pytests.js';

const FILE = '.mark-migrate-snapshot.json';
const SUITE = `import enum

import pytest

Colour = enum.Enum("Colour", "RED")


class Odd(object):
    def __repr__(self):
        raise ValueError


class TestValues(object):
    @pytest.mark.parametrize("v", [object(), {"a", "b", "c"}, len, Colour.RED, Odd(), "é\\n", 1, 1, "a", "a", "a1"])
    def test_value(self, v):
        pass


@pytest.mark.parametrize("n", [1, pytest.mark.xfail(0)], ids=["n1", "n0"])
def test_rows(n):
    assert n


@pytest.mark.parametrize("n", [])
def test_no_rows(n):
    pass


def test_fails():
    assert False


def check(n):
    assert n


def test_yields():
    for n in [1, 2]:
        yield check, n
`;

const snapshot = (cwd: string, command: string[]) => cli(cwd, ['snapshot', '--', ...command]);
const verify = (cwd: string, command: string[]) => cli(cwd, ['verify', '--', ...command]);

describe.runIf(inject('hasPytest'))('with real pytest', () => {
  test('a migrated suite is the same suite, also under xdist and when only collected', () => {
    const cwd = project({ 'test_a.py': SUITE });
    expect(snapshot(cwd, OLD_PYTEST)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('1 failed'),
    });
    expect(verify(cwd, CURRENT_PYTEST)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('fails to collect'),
    });
    cli(cwd, ['.']);
    for (const flags of [[], ['-n', '2'], ['--collect-only']]) {
      expect(verify(cwd, [...CURRENT_PYTEST, ...flags])).toMatchObject({
        status: 0,
        stdout: expect.stringMatching(/The same .*17 tests on pytest 3.10.1, 17 on/),
      });
    }
  });

  test('lists every kind of difference', () => {
    const before = `import pytest
@pytest.mark.parametrize("n", [1, 2], ids=["n1", "n2"])
def test_renamed(n): pass
@pytest.mark.parametrize("s", ["{a, b}"], ids=["s"])
def test_value(s): pass
@pytest.mark.slow(1)
def test_marks(): pass
def test_outcome(): assert 3
def test_lost(): pass
`;
    const cwd = project({ 'test_a.py': before });
    snapshot(cwd, OLD_PYTEST);
    const after = before
      .replace('"n2"]', 'None]')
      .replace('a, b', 'b, a')
      .replace('slow(1)', 'slow(2)')
      .replace('assert 3', 'assert 0')
      .replace('lost', 'gained');
    writeFiles(cwd, { 'test_a.py': after });
    const { status, stdout } = verify(cwd, CURRENT_PYTEST);
    expect([status, stdout.match(/^(?:lost|gained|renamed|changed \w+): .*/gm)]).toEqual([
      1,
      [
        'renamed: test_a.py::test_renamed[n2]',
        'changed values: test_a.py::test_value[s]',
        'changed marks: test_a.py::test_marks',
        'changed outcome: test_a.py::test_outcome',
        'lost: test_a.py::test_lost',
        'gained: test_a.py::test_gained',
      ],
    ]);
  });

  test('a failed run never overwrites a good snapshot', () => {
    const cwd = project({
      'test_a.py': 'def test_a(): assert 0\ndef test_b(): pass\n',
      'broken.py': 'import missing\n',
    });
    snapshot(cwd, CURRENT_PYTEST);
    const good = readFiles(cwd)[FILE];
    const failures = [
      [['broken.py'], 'fails to collect'],
      [['-k', 'nothing'], 'collected no tests'],
      [['-x'], 'stopped early'],
      [['--nope'], 'no pytest session'],
    ] as const;
    for (const [flags, cause] of failures) {
      expect(snapshot(cwd, [...CURRENT_PYTEST, ...flags])).toMatchObject({
        status: 2,
        stderr: expect.stringContaining(cause),
      });
    }
    expect(snapshot(cwd, ['no-such-program; touch x'])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('cannot run'),
    });
    expect(readFiles(cwd)[FILE]).toBe(good);
  });

  test('a pytest that the tests start is not recorded', () => {
    const inner =
      'import subprocess, sys\ndef test_outer():\n    assert subprocess.call([sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "inner.py"]) == 0\n';
    const cwd = project({ 'test_a.py': inner, 'inner.py': 'def test_inner(): pass\n' });
    snapshot(cwd, CURRENT_PYTEST);
    expect(JSON.parse(readFiles(cwd)[FILE]).tests).toMatchObject([
      { id: 'test_a.py::test_outer', outcome: 'passed' },
    ]);
  });

  test('a stored snapshot of format 1 still opens', () => {
    const cwd = project(readFiles(join(ROOT, 'fixtures/demo/tests')));
    cli(cwd, ['.']);
    const stored = join(ROOT, 'fixtures/snapshots/format-1.json');
    expect(JSON.parse(readFileSync(stored, 'utf8')).version).toBe(1);
    expect(cli(cwd, ['verify', '--file', stored, '--', ...CURRENT_PYTEST]).status).toBe(0);
  });
});

test.each([
  [undefined, 'no snapshot'],
  ['{"format":"mark-migrate-snapshot","version":2}', 'format 2 is newer'],
  ['{"format":"mark-migrate-snapshot","version":1,"tests":[{}]}', 'damaged'],
  ['{"format":', 'not valid JSON'],
])('a snapshot that cannot be used is refused before anything runs: %#', (text, cause) => {
  const cwd = project(text ? { [FILE]: text } : {});
  expect(verify(cwd, ['touch', 'ran'])).toMatchObject({ status: 2, stderr: expect.stringContaining(cause) });
  if (text)
    expect(snapshot(cwd, ['touch', 'ran'])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('is not overwritten'),
    });
  expect(readFiles(cwd)).not.toHaveProperty('ran');
});
