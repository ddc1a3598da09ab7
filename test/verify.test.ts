import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, test } from 'vitest';
import { cli, type Files, project, readFiles, ROOT, writeFiles } from './support/project.js';
import { CURRENT_PYTEST, OLD_PYTEST, MIDDLE_PYTEST } from './support/pytests.js';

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

  test.each([1, 2])('a stored snapshot of format %d still opens', (version) => {
    const cwd = project(readFiles(join(ROOT, 'fixtures/demo/tests')));
    cli(cwd, ['.']);
    const stored = join(ROOT, `fixtures/snapshots/format-${version}.json`);
    expect(JSON.parse(readFileSync(stored, 'utf8')).version).toBe(version);
    expect(cli(cwd, ['verify', '--file', stored, '--', ...CURRENT_PYTEST]).status).toBe(0);
    writeFiles(cwd, { 'test_prices.py': readFiles(cwd)['test_prices.py'].replace('119', '118') });
    expect(cli(cwd, ['verify', '--file', stored, '--', ...CURRENT_PYTEST]).status).toBe(1);
  });

  /** The differences, as `kind id`, between two versions of one test module. */
  function differences(before: string, after: string, old = OLD_PYTEST, others: Files = {}) {
    const cwd = project({ ...others, 'test_a.py': `import pytest\n${before}` });
    expect(snapshot(cwd, old).status).toBe(0);
    writeFiles(cwd, { 'test_a.py': `import pytest\n${after}` });
    const result = JSON.parse(cli(cwd, ['verify', '--format', 'json', '--', ...CURRENT_PYTEST]).stdout);
    const found = result.causes
      .flatMap((cause) => cause.differences)
      .map(({ kind, id }) => `${kind} ${id.replace('test_a.py::', '')}`);
    return { ...result, found: found.sort() };
  }

  test('sees changes that leave every id and outcome as it was', () => {
    const [before, after] = [0, 1].map(
      (side) => `
def check(n): pass
${['def test_yielded():\n    yield check, 1\n    yield check, 2', '@pytest.mark.parametrize("n", [1, 3], ids=["0", "1"])\ndef test_yielded(n): pass'][side]}
@pytest.fixture
def broken():
    ${['yield\n    raise OSError', 'raise OSError\n    yield'][side]}
def test_moved(broken): pass
@pytest.fixture
def db(request): return request.param
@pytest.mark.parametrize("db", [1], indirect=${['True', 'False'][side]})
def test_indirect(db): pass
@pytest.mark.env(${side})
@pytest.mark.env(${1 - side})
def test_swapped(): pass
@pytest.mark.parametrize("v", [object()], ids=["v${side}"])
def test_explicit(v): pass
@pytest.mark.xfail
def test_xfail(): raise ${['AssertionError', 'NameError'][side]}
`,
    );
    expect(differences(before, after).found).toEqual([
      'changed marks test_swapped',
      'changed outcome test_moved',
      'changed outcome test_xfail',
      'changed values test_indirect[1]',
      'changed values test_yielded[1]',
      'renamed test_explicit[v0]',
    ]);
  });

  test('sees other subtests, and another exit status', () => {
    const subtests = (count: number) =>
      `def test_a(subtests):\n    for n in range(${count}):\n        with subtests.test(n=n): pass\n`;
    expect(differences(subtests(3), subtests(2), CURRENT_PYTEST).found).toEqual(['changed outcome test_a']);
    const conftest =
      'import sys\ndef pytest_sessionfinish(session):\n    session.exitstatus = sys.modules["test_a"].STATUS\n';
    const [before, after] = [0, 1].map((status) => `STATUS = ${status}\ndef test_a(): pass\n`);
    expect(differences(before, after, CURRENT_PYTEST, { 'conftest.py': conftest }).found).toEqual([
      'changed exit status pytest',
    ]);
  });

  test.each([1, 2])('what only the release changes is no difference in format %d', (version) => {
    const cwd = project({
      'test_a.py': `import pytest
class Base(object):
    pytestmark = pytest.mark.slow
class TestBoth(Base):
    pytestmark = pytest.mark.slow
    def test_marks(self): pass
@pytest.mark.parametrize("expected", [pytest.raises(KeyError), [pytest.raises((OSError, KeyError), match="a")]])
def test_raises(expected): pass
@pytest.mark.parametrize("n, text", [(1, "x" * 101)])
def test_long(n, text): pass
def pytest_generate_tests(metafunc):
    if "pen" in metafunc.fixturenames:
        metafunc.addcall(id="red", param="r")
@pytest.fixture
def pen(request): return request.param
def test_pen(pen): pass
def check(word, size): pass
def test_named():
    yield "short", check, "a", 1
def test_constant():
    for word in "ab":
        yield check, word, 1
`,
    });
    snapshot(cwd, OLD_PYTEST);
    if (version === 1) {
      const stored = JSON.parse(readFiles(cwd)[FILE]);
      const tests = stored.tests.map(({ id, values, marks, outcome }) => ({ id, values, marks, outcome }));
      const text = JSON.stringify({ ...stored, version, exitStatus: undefined, tests });
      writeFiles(cwd, {
        [FILE]: text.replace(/<raises \[.*?\]>/g, '<_pytest.python_api.RaisesContext object at 0x>'),
      });
    }
    expect(cli(cwd, ['.']).status).toBe(0);
    expect(verify(cwd, CURRENT_PYTEST)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('0 of 8 fail on both sides'),
    });
  });

  test('a yield test that was xfailed unrun is revived', () => {
    const before = 'def test_a():\n    yield abs, 1\n';
    const after = (value: string) => `@pytest.mark.parametrize("n", [1, ${value}])\ndef test_a(n): abs(n)\n`;
    expect(differences(before, after('2'), MIDDLE_PYTEST)).toMatchObject({
      verdict: 'same',
      revived: ['test_a.py::test_a'],
    });
    expect(differences(before, after('"x"'), MIDDLE_PYTEST).found).toEqual(['changed outcome test_a[x]']);
  });

  test("a value's repr reaches no test, and the tests do not reach what is recorded", () => {
    const cwd = project({
      'test_a.py': `import os, pytest
class Lazy(object):
    size = 0
    def __repr__(self):
        open("shown", "w").close()
        self.size += 1
        return "Lazy(%d)" % self.size
class Skips(object):
    def __repr__(self): pytest.skip("no")
@pytest.mark.parametrize("value, other", [(Lazy(), Skips())])
def test_a(value, other):
    assert value.size == 0 and not os.path.exists("shown")
    value.size = 10
`,
    });
    snapshot(cwd, CURRENT_PYTEST);
    expect(JSON.parse(readFiles(cwd)[FILE]).tests).toMatchObject([
      { outcome: 'passed', values: { value: 'Lazy(1)', other: '<unprintable Skips>' } },
    ]);
  });

  test('many tests with one cause are a few lines that name the rule', () => {
    const cwd = project({
      'conftest.py':
        'import pytest\n@pytest.fixture(autouse=True)\ndef env(request):\n    return request.node.get_marker("env")\n',
      'test_a.py': 'import pytest\n@pytest.mark.parametrize("n", range(300))\ndef test_a(n): pass\n',
      'test_b.py': 'from _pytest.resultlog import ResultLog\ndef test_b(): pass\n',
    });
    snapshot(cwd, OLD_PYTEST);
    const command = [...CURRENT_PYTEST, '--tb=no', '-rN'];
    const { status, stdout } = verify(cwd, command);
    const report = stdout.slice(stdout.indexOf('1 test: '));
    expect([status, report.split('\n').length < 22]).toEqual([2, true]);
    expect(report).toMatch(
      /^1 test: ModuleNotFoundError.*\n {2}while collecting test_b.py\n {2}at test_b.py:1: .*\n {2}removed-api: /,
    );
    expect(report).toMatch(
      /^300 tests: AttributeError.*get_marker.*\n {2}at conftest.py:4: return .*\n {2}get-marker: /m,
    );
    expect(
      cli(cwd, ['verify', '--verbose', '--', ...command]).stdout.match(/^changed outcome/gm),
    ).toHaveLength(300);
  });

  test.each([
    ['from _pytest.mark import MarkInfo\n', 'ImportError'],
    ['def pytest_collect_file(path): pass\n', 'PluginValidationError'],
  ])('an installed plugin that does not load is named: %#', (plugin, exception) => {
    const packages = project({
      'pytest_dusty.py': plugin,
      'pytest_dusty-0.3.dist-info/METADATA': 'Metadata-Version: 2.1\nName: pytest-dusty\nVersion: 0.3\n',
      'pytest_dusty-0.3.dist-info/RECORD': 'pytest_dusty.py,,\n',
      'pytest_dusty-0.3.dist-info/entry_points.txt': '[pytest11]\ndusty = pytest_dusty\n',
    });
    const cwd = project({ 'test_a.py': 'def test_a(): pass\n' });
    snapshot(cwd, OLD_PYTEST);
    const { status, stdout } = cli(cwd, ['verify', '--format', 'json', '--', ...CURRENT_PYTEST], {
      env: { PYTHONPATH: packages },
    });
    expect([status, JSON.parse(stdout).causes]).toMatchObject([
      2,
      [{ exception, plugin: { name: 'pytest-dusty', version: '0.3' } }],
    ]);
  });

  test('a conftest that does not load is shown with its cause', () => {
    const cwd = project({
      'conftest.py': 'import pytest\npytest.config\n',
      'test_a.py': 'def test_a(): pass\n',
    });

    writeFiles(cwd, { [FILE]: readFileSync(join(ROOT, 'fixtures/snapshots/format-1.json')) });
    const { status, stdout } = verify(cwd, CURRENT_PYTEST);
    expect([status, stdout]).toEqual([
      2,
      expect.stringMatching(
        /AttributeError.*config.*\n {2}at conftest.py:2: pytest.config\n {2}pytest-config: /,
      ),
    ]);
  });

  test('where outcomes differ, another order of the tests is mentioned', () => {
    const [first, second] = ['def test_a(): SEEN.append(1)\n', 'def test_b(): assert SEEN\n'];
    expect(differences(`SEEN = []\n${first}${second}`, `SEEN = []\n${second}${first}`)).toMatchObject({
      reordered: true,
      found: ['changed outcome test_b'],
    });
  });
});

test.each([
  [undefined, 'no snapshot'],
  ['{"format":"mark-migrate-snapshot","version":3}', 'format 3 is newer'],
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
