import { describe, expect, inject, test } from 'vitest';
import { cli, project, readFiles, run } from './support/project.js';
import { CURRENT_PYTEST } from './support/pytests.js';

const SUITE = {
  'pytest.ini':
    '[pytest]\npython_files = check_*.py\npython_classes = *Suite\npython_functions = check\nmarkers =\n    smoke: quick\n',
  'conftest.py': `import pytest

collect_ignore = ["check_ignored.py"]


def pytest_configure(config):
    config.addinivalue_line("markers", "get: reads")


@pytest.fixture(params=[1, pytest.param(2, marks=pytest.mark.db)])
def engine(request):
    request.applymarker(pytest.mark.late)
`,
  'base.py': `import pytest

smoke = pytest.mark.smoke


def reading(function):
    return pytest.mark.get(function)


@pytest.mark.db("a")
class Base:
    def check_shared(self):
        pass
`,
  'check_ignored.py': 'def check_ignored():\n    pass\n',
  'test_not_collected.py': 'def check_other():\n    pass\n',
  'check_api.py': `import unittest

import pytest

from base import Base, reading, smoke

pytestmark = [pytest.mark.api]


@smoke
@pytest.mark.db("b")
class GetSuite(Base):
    @reading
    def check_get(self):
        pass

    class InnerSuite:
        def check_inner(self):
            pass


class PostSuite(Base):
    pytestmark = pytest.mark.timeout(1)


class Legacy(unittest.TestCase):
    def test_case(self):
        pass


@pytest.mark.parametrize("n", [1, pytest.param(2, marks=[smoke, pytest.mark.get])])
def check_rows(n):
    pass


def check_engine(engine):
    pass
`,
};

test('the overview counts marks, and names leaks and run-time marks', () => {
  expect(cli(project(SUITE), ['marks', '.']).stdout).toBe(`mark         tests  registered              stacked
api          7      no                      no
db           5      no                      yes
smoke        4      yes (configuration)     no
get          2      yes (addinivalue_line)  no
parametrize  1      yes (built-in)          no
timeout      1      yes (pytest-timeout)    no
late         0      no                      no

7 marks on 7 test functions.

Tests that lose a mark which leaked from a sibling class:
  check_api.py::GetSuite::check_shared: timeout (from check_api.py::PostSuite)
  check_api.py::PostSuite::check_shared: smoke (from check_api.py::GetSuite)

Marks that are added at run time, and so are not counted:
  conftest.py:12: late
`);
});

test
  .runIf(inject('hasPytest'))
  .each([
    '',
    'smoke',
    'smoke and not get',
    'not (db or get)',
    'not smoke and db',
    'get or timeout and not api',
  ])('-m "%s" agrees with pytest', (expression) => {
  const cwd = project(SUITE);
  const collected = run(cwd, [
    ...CURRENT_PYTEST,
    '--collect-only',
    '-W',
    'ignore',
    '-m',
    expression,
  ]).stdout.match(/^\S+::[\w:]+/gm);
  expect(collected).not.toBeNull();
  expect(cli(cwd, ['marks', '.', '-m', expression]).stdout.trim().split('\n').sort()).toEqual(
    [...new Set(collected)].sort(),
  );
});

const WITH_KEYWORDS = `import pytest

@pytest.mark.db(kind="sql", size=1)
def test_small(): pass

@pytest.mark.db(kind='sql', size=-2, shared=True)
def test_shared(): pass

@pytest.mark.db("sql", shared=None)
def test_positional(): pass

@pytest.mark.db(kind="sql")
class TestStacked:
    @pytest.mark.db(size=1)
    def test_apart(self): pass

@pytest.mark.parametrize("n", [pytest.param(1, marks=pytest.mark.db(kind="key value")), 2])
def test_rows(n): pass
`;

test.runIf(inject('hasPytest')).each([
  ["db(kind='sql')", 'apart shared small'],
  ['db(kind="sql", size=1)', 'small'],
  ['db(size=-2) or db(shared=None)', 'positional shared'],
  ['db(shared=True) or db(kind="key value")', 'rows shared'],
  ['db and not db(size=1)', 'positional rows shared'],
])('-m "%s" selects by keyword, as pytest does', (expression, names) => {
  const cwd = project({ 'test_db.py': WITH_KEYWORDS });
  const namesIn = ({ stdout }: { stdout: string }) =>
    stdout
      .match(/(?<=::test_)\w+/g)
      ?.sort()
      .join(' ');
  const collected = run(cwd, [...CURRENT_PYTEST, '--collect-only', '-W', 'ignore', '-m', expression]);
  expect([collected, cli(cwd, ['marks', '.', '-m', expression])].map(namesIn)).toEqual([names, names]);
});

test.each([
  ['smoke and', 'found the end'],
  ['(smoke', 'expected ")"'],
  ['smoke get', 'found "get" at column 7'],
  ['db()', 'expected the name of a keyword'],
  ['db(kind)', 'expected "="'],
  ['db(kind=sql)', 'expected a string, a whole number, True, False or None'],
  ['db(size=1', 'expected ")"'],
])('-m "%s" is an error', (expression, message) => {
  expect(cli(project(SUITE), ['marks', '.', '-m', expression])).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});

test('json gives the origin of each mark', () => {
  const { tests } = JSON.parse(
    cli(project(SUITE), ['marks', '.', '-m', 'timeout', '--format', 'json']).stdout,
  );
  expect(tests).toMatchObject([
    {
      id: 'check_api.py::PostSuite::check_shared',
      path: 'base.py',
      own: [],
      inherited: [
        { name: 'db', origin: 'class', class: 'Base', path: 'base.py', line: 10 },
        { name: 'timeout' },
        { name: 'api', origin: 'module' },
      ],
    },
  ]);
});

describe('--register', () => {
  const TEST =
    'import pytest\n\n@pytest.mark.slow\n@pytest.mark.old\n@pytest.mark.xfail\n@pytest.mark.asyncio\ndef test_a():\n    pass\n';
  test.each([
    ['pytest.ini', undefined, '[pytest]\nmarkers =\n    old\n    slow\n'],
    [
      'tox.ini',
      '[pytest]\r\n# why\r\nmarkers =\r\n  old: x\r\n\r\n[flake8]\r\n',
      '[pytest]\r\n# why\r\nmarkers =\r\n  old: x\r\n  slow\r\n\r\n[flake8]\r\n',
    ],
    ['setup.cfg', '[tool:pytest]\naddopts = -q', '[tool:pytest]\naddopts = -q\nmarkers =\n    old\n    slow'],
    [
      'pyproject.toml',
      '[project]\n',
      '[project]\n\n[tool.pytest.ini_options]\nmarkers = [\n    "old",\n    "slow",\n]\n',
    ],
    [
      'pyproject.toml',
      '[tool.pytest]\nmarkers = ["old: [x]"]\n',
      '[tool.pytest]\nmarkers = ["old: [x]", "slow"]\n',
    ],
    [
      'pyproject.toml',
      '[tool.pytest.ini_options]\nmarkers = [\n  "old"  # why\n]\n',
      '[tool.pytest.ini_options]\nmarkers = [\n  "old",  # why\n  "slow",\n]\n',
    ],
  ])('%s %#', (name, before, after) => {
    const files = { 'test_a.py': TEST, ...(before && { [name]: before }) };
    const [real, patched] = [project(files), project(files)];
    const dry = cli(patched, ['marks', '.', '--register', '--dry-run']);
    expect([dry.status, readFiles(patched)]).toEqual([1, files]);
    run(patched, ['git', 'apply', '-'], { input: dry.bytes });
    expect(cli(real, ['marks', '.', '--register']).status).toBe(0);
    expect([readFiles(real)[name], readFiles(patched)[name]]).toEqual([after, after]);
    expect(cli(real, ['marks', '.', '--register', '--dry-run'])).toMatchObject({ status: 0, stdout: '' });
  });
});
