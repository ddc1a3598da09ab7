import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, test } from 'vitest';
import { toolIn } from '../scripts/virtualenv.js';
import { takeInventory } from '../src/inventory/inventory.js';
import { CASES } from './support/fixtures.js';
import { type Files, project, ROOT, run } from './support/project.js';
import { CURRENT } from './support/pytests.js';

const TEST = 'def test_a():\n    pass\n';
const testsAt = (...paths: string[]): Files => Object.fromEntries(paths.map((path) => [path, TEST]));
const INI = 'python_files = check_*.py\n';
const TOML = 'python_files = ["check_*.py"]\n';
const configured = (files: Files) => ({ ...files, ...testsAt('check_a.py', 'test_a.py') });
const ini = (...lines: string[]) => ({ 'pytest.ini': `[pytest]\n${lines.join('\n')}\n` });

const LAYOUTS: Record<string, Files> = {
  'the defaults': testsAt(
    ...['test_a.py', 'b_test.py', 'testc.py', 'conftest.py', 'deep/er/test_d.py', 'build/test_e.py'],
    ...['dist/test_f.py', '.hidden/test_g.py', 'x.egg/test_h.py', 'venv/test_i.py', 'builds/test_j.py'],
  ),
  testpaths: {
    ...ini('testpaths = unit missing plugins/*/tests extra/check.py'),
    ...testsAt('unit/test_a.py', 'src/test_b.py', 'plugins/x/tests/test_c.py', 'plugins/x/test_d.py'),
    ...testsAt('extra/check.py', 'extra/test_e.py'),
  },
  'testpaths that do not exist': { ...ini('testpaths = missing'), ...testsAt('unit/test_a.py') },
  norecursedirs: {
    ...ini('norecursedirs = old* data/samples'),
    ...testsAt('older/test_a.py', 'data/samples/test_b.py', 'data/test_c.py', 'build/test_d.py'),
    ...testsAt('samples/test_e.py'),
  },
  'testpaths inside norecursedirs': {
    ...ini('testpaths = build/tests'),
    ...testsAt('build/tests/test_a.py', 'build/tests/dist/test_b.py'),
  },
  python_files: {
    ...ini('python_files = "check_*.py" specs/*.py', '    [!a-c]_case.py'),
    ...testsAt('check_a.py', 'specs/unit/b.py', 'a_case.py', 'd_case.py', 'test_e.py'),
  },
  'python_classes and python_functions': {
    ...ini('python_classes = *Suite Check', 'python_functions = *_works it_'),
    'test_a.py': `import unittest
def it_runs(): pass
def test_not(): pass
class CartSuite:
    def add_works(self): pass
    def works_not(self): pass
class CheckTill:
    def it_opens(self): pass
class TestNot:
    def it_is_left(self): pass
class Case(unittest.TestCase):
    def test_kept(self): pass
    def it_is_left(self): pass
`,
  },
  'pytest.toml': configured({ 'pytest.toml': `[pytest]\n${TOML}`, ...ini() }),
  '.pytest.toml': configured({ '.pytest.toml': `[pytest]\n${TOML}` }),
  '.pytest.ini': configured({ '.pytest.ini': `[pytest]\n${INI}` }),
  '[tool.pytest]': configured({ 'pyproject.toml': `[tool.pytest]\n${TOML}` }),
  '[tool.pytest.ini_options]': configured({
    'pyproject.toml': `[tool.pytest.ini_options]\n${TOML}`,
    'tox.ini': '[pytest]\n',
  }),
  'tox.ini': configured({
    'pyproject.toml': '[project]\n',
    'tox.ini': `[pytest]\n${INI}`,
    'setup.cfg': '[tool:pytest]\n',
  }),
  'setup.cfg': configured({ 'tox.ini': '[tox]\n', 'setup.cfg': `[tool:pytest]\n${INI}` }),
  'an empty pytest.ini': configured({ 'pytest.ini': '', 'tox.ini': `[pytest]\n${INI}` }),
  'paths in addopts': {
    ...ini('addopts = -ra unit checks.py', 'testpaths = other'),
    ...testsAt('unit/test_a.py', 'checks.py', 'other/test_b.py'),
  },
  'ignores in addopts': {
    ...ini('addopts = --ignore=old --ignore test_b.py --ignore-glob=*_draft.py'),
    ...testsAt('test_a.py', 'test_b.py', 'old/test_c.py', 'new/test_d_draft.py', 'older/test_e.py'),
  },
  collect_ignore: {
    'conftest.py': 'collect_ignore = ["test_b.py", "old"]\ncollect_ignore_glob = ["*_py2.py"]\n',
    ...testsAt('test_a.py', 'test_b.py', 'old/test_c.py', 'new/test_d_py2.py', 'new/test_e.py'),
  },
  'imported and aliased tests': {
    'shared.py': `${TEST}class TestShared:\n    def test_b(self): pass\nclass Plain:\n    def test_c(self): pass\n`,
    'test_named.py': 'from shared import TestShared, Plain, test_a\n',
    'test_renamed.py': 'from shared import Plain as TestPlain, TestShared as Hidden, test_a as test_z\n',
    'test_star.py': 'from shared import *\n',
    'test_assigned.py': `import shared
TestAlias = shared.Plain
Parent = shared.TestShared
class TestChild(Parent): pass
test_alias = shared.test_a
`,
  },
  'classes from a factory': {
    'test_a.py': `def suite_for(size):
    class Suite:
        def test_size(self): pass
    return Suite
TestSmall = suite_for(1)
TestLarge = suite_for(2)
unnamed = suite_for(3)
class TestDerived(suite_for(4)):
    def test_more(self): pass
`,
  },
  'classes and functions that are no tests': {
    'test_a.py': `import abc
import pytest
class TestAbstract(abc.ABC):
    @abc.abstractmethod
    def make(self): pass
    def test_made(self): pass
class TestStillAbstract(TestAbstract): pass
class TestConcrete(TestAbstract):
    def make(self): pass
class TestConstructed:
    def __init__(self): pass
    def test_a(self): pass
class TestOff:
    __test__ = False
    def test_a(self): pass
class TestStillOff(TestOff): pass
class TestOn(TestOff):
    __test__ = True
class TestEmpty:
    test_data = [1]
class TestOuter:
    class TestInner:
        def test_a(self): pass
    @staticmethod
    def test_static(): pass
class TestWithout(TestConcrete):
    test_made = None
@pytest.fixture
def test_fixture(): pass
def helper():
    def test_inner(): pass
`,
    'test_off.py': `__test__ = False\n${TEST}`,
  },
  'unittest classes': {
    'bases.py': 'from unittest import TestCase as Case\nclass Base(Case):\n    def test_base(self): pass\n',
    'test_a.py': `import unittest
import bases
class Mixin:
    def test_mixed(self): pass
class Cart(Mixin, unittest.TestCase):
    def __init__(self, *args): super().__init__(*args)
    def testCamel(self): pass
    def helper(self): pass
class Till(bases.Base): pass
class Later(unittest.IsolatedAsyncioTestCase):
    async def test_later(self): pass
class Single(unittest.TestCase):
    def runTest(self): pass
class Empty(unittest.TestCase): pass
`,
  },
};

/** Each project's tests by the model and by a bare `pytest --collect-only`, without the ids of their cases. */
async function bothViews(projects: Record<string, Files>) {
  const folders = Object.entries(projects).map(([name, files]) => [name, project(files)]);
  const output = join(project(), 'collected.json');
  const script = join(ROOT, 'test', 'support', 'collect_each.py');
  const command = [toolIn(CURRENT, 'python'), script, output, ...folders.map(([, folder]) => folder)];
  const { status, stdout, stderr } = run(ROOT, command, { env: { PYTEST_DISABLE_PLUGIN_AUTOLOAD: '1' } });
  expect(status, stdout + stderr).toBe(0);
  const collected = readFileSync(output, 'utf8').trim().split('\n');
  const [model, real]: Record<string, string[]>[] = [{}, {}];
  for (const [index, [name, folder]] of folders.entries()) {
    const { tests, errors } = await takeInventory(['.'], folder, {});
    expect(errors).toEqual([]);
    model[name] = tests.map(({ id }) => id).sort();
    real[name] = JSON.parse(collected[index]);
  }
  return { model, real };
}

describe.runIf(inject('hasPytest'))('the model finds the tests that pytest collects', () => {
  test('in each layout', async () => {
    const { model, real } = await bothViews(LAYOUTS);
    expect(model).toEqual(real);
  });

  test('in each migrated fixture', async () => {
    // The model lists what is collected, before any test is deselected.
    const deselects = (files: Files) => Object.values(files).some((text) => text.includes('--deselect'));
    const runnable = CASES.filter(
      ({ isPython, isRunnable, after }) => isPython && isRunnable && !deselects(after),
    );
    const { model, real } = await bothViews(
      Object.fromEntries(runnable.map(({ name, after }) => [name, after])),
    );
    // Only running a pytest_ignore_collect hook tells what it leaves out. The fixtures' hooks leave out drafts.
    for (const { name, after } of runnable)
      if (Object.values(after).some((text) => text.includes('def pytest_ignore_collect')))
        model[name] = model[name].filter((id) => !id.includes('_draft.py::'));
    expect(model).toEqual(real);
  });
});

describe('beyond a bare run, the model takes', () => {
  const CHECKING = 'def test_a():\n    assert True\n';
  const idsIn = async (files: Files, paths = ['.']) =>
    (await takeInventory(paths, project(files), {})).tests.map(({ id }) => id);

  test('a lone tests.py that plainly holds tests', async () => {
    expect(await idsIn({ 'app/tests.py': CHECKING, 'shop/test.py': TEST })).toEqual(['app/tests.py::test_a']);
  });

  test('what is named on the command line', async () => {
    const files = {
      ...ini('testpaths = unit'),
      'unit/test_a.py': TEST,
      'slow/test_b.py': CHECKING,
      'c.py': TEST,
    };
    expect(await idsIn(files)).toEqual(['unit/test_a.py::test_a']);
    expect(await idsIn(files, ['c.py', 'slow'])).toEqual(['c.py::test_a', 'slow/test_b.py::test_a']);
  });

  test('the files of a snapshot', async () => {
    const snapshot = JSON.stringify({ pytest: '3.10.1', tests: [{ id: 'checks.py::test_a' }] });
    const files = { ...testsAt('checks.py', 'other.py'), '.mark-migrate-snapshot.json': snapshot };
    expect(await idsIn(files)).toEqual(['checks.py::test_a']);
  });
});
