import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { wordOffsets } from '../src/engine/text.js';
import { Workspace } from '../src/engine/workspace.js';
import { Disk } from '../src/files/disk.js';
import { migratePaths } from '../src/index.js';
import { Project } from '../src/python/project/project.js';
import { follow, holdersAmong } from '../src/python/suite/reach.js';
import { loadParser } from '../src/python/syntax/parser.js';
import { isSource } from '../src/run/catalogue.js';
import { applied, startEditor } from './support/editor.js';
import { project } from './support/project.js';

const READER = 'def pytest_runtest_setup(item):\n    print(item.get_marker("db").kwargs)\n';
const MARKS = `import pytest

near = pytest.mark.db(a=1)
far = pytest.mark.db(b=2)
ROWS = []
ROWS.append(pytest.param(1, marks=far))


@far
class Base:
    def test_inherited(self):
        pass
`;
const FIXTURE =
  'from marks import ROWS\nimport pytest\n\n\n@pytest.fixture(params=ROWS)\ndef n():\n    pass\n\n\n';
const TEST = 'def test_a(n):\n    pass\n';

// No test file names the mark, so each stack is found only by following names out of marks.py.
const ROUTES: Record<string, Record<string, string>> = {
  'a renamed import': { 'test_a.py': `from marks import near as one, far as two\n@one\n@two\n${TEST}` },
  'a module attribute': { 'test_a.py': `import marks\npytestmark = marks.far\n@marks.near\n${TEST}` },
  'an alias of an alias': {
    'more.py':
      'import marks\ntry:\n    one = marks.near\n    two = marks.far\nexcept ImportError:\n    pass\n',
    'test_a.py': `from more import *\n@one\n@two\n${TEST}`,
  },
  'a loop and a definition inside a condition': {
    'more.py': `import marks, pytest
ROWS = []
for each in [marks.far]:
    ROWS.append(pytest.param(1, marks=each))
if ROWS:
    @marks.near
    class Base:
        @pytest.mark.parametrize("n", ROWS)
        def test_inherited(self, n):
            pass
`,
    'test_a.py': 'from more import Base\nclass TestA(Base):\n    pass\n',
  },
  'chained and unpacking assignments': {
    'more.py': 'import marks\nfirst = one = marks.near\na, b, two = 1, 2, marks.far\n',
    'test_a.py': `from more import one, two\n@one\n@two\n${TEST}`,
  },
  ...Object.fromEntries(
    [
      'if (two := far):\n    pass',
      'import os; two \\\n    = far',
      'def init():\n    global two\n    two = far\ninit()',
    ].map((binding) => [
      binding,
      {
        'more.py': `from marks import far\n${binding}\n`,
        'test_a.py': `from marks import near\nfrom more import two\n@near\n@two\n${TEST}`,
      },
    ]),
  ),
  'a chain of base classes': {
    'middle.py': 'from marks import Base, near\n@near\nclass Middle(Base):\n    pass\n',
    'test_a.py': 'from middle import Middle\nclass TestA(Middle):\n    pass\n',
  },
  'a star import of tests': {
    'shared.py': 'from marks import Base, near\n@near\nclass TestShared(Base):\n    pass\n',
    'test_a.py': 'from shared import *\n',
  },
  'a list of marks that grows': {
    'more.py': 'from marks import near, far\nboth = [near]\nboth.append(far)\n',
    'test_a.py': `from more import both\npytestmark = both\n${TEST}`,
  },
  'imported rows': {
    'test_a.py': `import pytest\nfrom marks import ROWS, near\n@near\n@pytest.mark.parametrize("n", ROWS)\n${TEST}`,
  },
  ...Object.fromEntries(
    ['autouse=True', 'name="n"'].map((option) => [
      `the rows of a fixture with ${option}`,
      {
        'conftest.py': FIXTURE.replace('ROWS)', `ROWS, ${option})`).replace('n()', 'other()') + READER,
        'test_a.py': `from marks import near\n@near\n${TEST}`,
      },
    ]),
  ),
  'the rows of a fixture under another name for the decorator': {
    'test_a.py': `from marks import ROWS, near\nfrom pytest import fixture as made\n@made(params=ROWS)\ndef n():\n    pass\n@near\n${TEST}`,
  },
  'a star import of pytestmark': {
    'more.py': 'from marks import far\npytestmark = far\n',
    'test_a.py': `from more import *\nfrom marks import near\n@near\n${TEST}`,
  },
  ...Object.fromEntries(
    ['__all__ += ["pytestmark"]', '__all__.append("pytestmark")'].map((addition) => [
      addition,
      {
        'more.py': `from marks import far\n__all__ = ["far"]\n${addition}\npytestmark = far\n`,
        'test_a.py': `from more import *\nfrom marks import near\n@near\n${TEST}`,
      },
    ]),
  ),
  "a fixture's rows": {
    'conftest.py': FIXTURE + READER,
    'test_a.py': `from marks import near\n@near\n${TEST}`,
  },
};

const noteFor = async (files: Record<string, string>) => {
  const cwd = project({ 'conftest.py': READER, 'marks.py': MARKS, ...files });
  const { findings } = await migratePaths(['conftest.py'], { cwd });
  return findings.find(({ rule }) => rule === 'get-marker')?.note;
};

test.each(Object.entries(ROUTES))('a stack is seen through %s', async (_, files) => {
  expect(await noteFor(files)).toMatch(/^test_a\.py::\S+ stacks "db"/);
});

test.each([
  'other=two=far',
  '(other,\n two)=far, far',
  'for other, two in [(1, far)]:\n    pass',
  'two \\\n    = far',
])('a stack is seen through %j', async (binding) => {
  const files = {
    'more.py': `from marks import far\n${binding}\n`,
    'test_a.py': `from more import two\nimport more\n@two\n@more.two\n${TEST}`,
    'conftest.py': READER.replace('.kwargs', '.args[1]'),
    'marks.py': 'import pytest\nfar = pytest.mark.db("x")\n',
  };
  expect(await noteFor(files)).toMatch(/^test_a\.py::\S+ stacks "db"/);
});

test('a pytestmark that __all__ leaves out is not imported', async () => {
  const files = {
    'more.py': 'from marks import far\n__all__ = ["far"]\npytestmark = far\n',
    'test_a.py': `from more import *\nfrom marks import near\n@near\n${TEST}`,
  };
  expect(await noteFor(files)).toMatch(/no longer merge/);
});

test('one mark on each test is no stack', async () => {
  expect(await noteFor({ 'test_a.py': `from marks import near\n@near\n${TEST}` })).toMatch(/no longer merge/);
});

const TWICE = '@pytest.mark.db(b=2)\n';
const SPLIT = {
  'a module and its test': `pytestmark = [pytest.mark.db(a=1)]\n${TWICE}${TEST}`,
  'a class and its method': `${TWICE}class TestA:\n    @pytest.mark.db(a=1)\n    def test_a(self):\n        pass\n`,
  'a test and its row': `${TWICE}@pytest.mark.parametrize("n", [pytest.param(1, marks=pytest.mark.db(a=1))])\n${TEST}`,
  'nested classes': `class TestA:
    class Base:
        pytestmark = [pytest.mark.db(a=1)]
    class TestB(Base):
        @pytest.mark.db(b=2)
        def test_a(self):
            pass
`,
  'a decorator in brackets': `@(pytest.mark).db(a=1)\n${TWICE}${TEST}`,
  'one row': `@pytest.mark.parametrize("n", [pytest.param(1, marks=[pytest.mark.db(a=1), pytest.mark.db(b=2)])])\n${TEST}`,
  'the rows of two lists': `@pytest.mark.parametrize("n", [pytest.param(1, marks=pytest.mark.db(a=1))])
@pytest.mark.parametrize("m", [pytest.param(1, marks=pytest.mark.db(b=2))])
def test_a(n, m):
    pass
`,
};

test.each(Object.entries(SPLIT))('the summary does not hide a stack on %s', async (_, text) => {
  expect(await noteFor({ 'test_a.py': `import pytest\n${text}` })).toMatch(/^test_a\.py::\S+ stacks "db"/);
});

test('a keystroke that makes a stack changes the fix, and one that takes it away changes it back', async () => {
  const editor = await startEditor(
    project({
      'conftest.py': READER,
      'marks.py': MARKS,
      'test_a.py': `from marks import near\n@near\n${TEST}`,
    }),
  );
  const [reader, tests] = [editor.uriOf('conftest.py'), editor.uriOf('test_a.py')];
  const fixed = async () => applied(READER, (await editor.actions(reader, ['quickfix']))[0], reader);
  await editor.open(reader, READER);
  expect(await fixed()).toContain('get_closest_marker');
  await editor.open(tests, `from marks import near\n@near\n${TEST}`);
  await editor.type(tests, `from marks import near, far\n@near\n@far\n${TEST}`);
  expect(await fixed()).toContain('iter_markers');
  await editor.type(tests, `from marks import near\nimport pytest\n@near\n${TWICE}${TEST}`);
  expect(await fixed()).toContain('iter_markers');
  await editor.type(tests, `from marks import near\n${TEST}`);
  expect(await fixed()).toContain('get_closest_marker');
});

/** The files that are reached from the mark in `seed`, and the test files among them. */
function reachedFrom(cwd: string, seed: string) {
  const workspace = new Workspace(new Disk(isSource, [cwd]), []);
  const [python, document] = [Project.of(workspace), workspace.document(join(cwd, seed))];
  const reached = follow(python, document ? [{ document, offsets: wordOffsets(document.text, 'db') }] : []);
  return {
    files: [...reached.keys()].map(({ path }) => basename(path)).sort(),
    tests: holdersAmong(python, reached).map(({ file }) => basename(file.path)),
  };
}

test("a conftest.py's fixture carries a mark to its users below, and to no others", async () => {
  await loadParser();
  const cwd = project({
    'marks.py': MARKS,
    'test_apart.py': TEST,
    'unit/conftest.py': FIXTURE,
    'unit/test_user.py': TEST,
    'unit/test_below.py': 'def test_a():\n    pass\n',
  });
  expect(reachedFrom(cwd, 'marks.py')).toEqual({
    files: ['conftest.py', 'marks.py', 'test_user.py'],
    tests: ['test_user.py'],
  });
});

test('a stack is seen at the end of a long chain of modules', async () => {
  const links = Array.from({ length: 30 }, (_, index) => [
    `link${index + 1}.py`,
    `from link${index} import mark${index} as mark${index + 1}\n`,
  ]);
  const files = {
    'link0.py': 'from marks import far as mark0\n',
    ...Object.fromEntries(links),
    'test_a.py': `from link30 import mark30 as far\nfrom marks import near\n@near\n@far\n${TEST}`,
  };
  expect(await noteFor(files)).toMatch(/^test_a\.py::\S+ stacks "db"/);
});

test('names that merely stand beside a mark do not draw in their users', async () => {
  await loadParser();
  const cwd = project({
    'helper.py': `import pytest
__all__ = ["slow", "close"]
try:
    slow = pytest.mark.db(
        reason="slow, as usual")
    close = pytest.approx
except AttributeError:
    pass
`,
    'test_slow.py': 'from helper import slow\n@slow\ndef test_a():\n    pass\n',
    'test_close.py': 'import helper\n__all__ = []\ndef test_a(reason, usual):\n    helper.close(1)\n',
  });
  expect(reachedFrom(cwd, 'helper.py').files).toEqual(['helper.py', 'test_slow.py']);
});
