import { expect, test } from 'vitest';
import { migratePaths } from '../src/index.js';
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
  'chained and unpacking assignments': {
    'more.py': 'import marks\nfirst = one = marks.near\na, b, two = 1, 2, marks.far\n',
    'test_a.py': `from more import one, two\n@one\n@two\n${TEST}`,
  },
  'a chain of base classes': {
    'middle.py': 'from marks import Base, near\n@near\nclass Middle(Base):\n    pass\n',
    'test_a.py': 'from middle import Middle\nclass TestA(Middle):\n    pass\n',
  },
  'a star import of tests': {
    'shared.py': 'from marks import Base, near\n@near\nclass TestShared(Base):\n    pass\n',
    'test_a.py': 'from shared import *\n',
  },
  'imported rows': {
    'test_a.py': `import pytest\nfrom marks import ROWS, near\n@near\n@pytest.mark.parametrize("n", ROWS)\n${TEST}`,
  },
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

test('one mark on each test is no stack', async () => {
  expect(await noteFor({ 'test_a.py': `from marks import near\n@near\n${TEST}` })).toMatch(/no longer merge/);
});
