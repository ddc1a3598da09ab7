import { expect, test } from 'vitest';
import { migratePaths } from '../src/index.js';
import { project } from './support/project.js';

const ROWS = `import pytest
ROWS = [1, pytest.mark.xfail(2)]
@pytest.mark.parametrize("n", ROWS)
def test_rows(n):
    pass
`;

async function statusWith(module: string, reader: string) {
  const cwd = project({
    'pkg/__init__.py': '',
    'pkg/common.py': 'from pkg import rows\n',
    [`pkg/${module}.py`]: ROWS,
    'pkg/test_sum.py': reader,
  });
  const { findings } = await migratePaths([`pkg/${module}.py`], { cwd });
  return findings.map(({ status }) => status);
}

test('rows that nothing else reads are fixed', async () => {
  expect(await statusWith('rows', 'sum(ROWS)\n')).toEqual(['fixed']);
});

// The index reads imports from text. If it missed one, the rows would be rewritten under their reader.
test.each([
  ['rows', 'from pkg.rows import ROWS'],
  ['rows', 'from \\\n    pkg.\\\n    rows import\\\n    ROWS'],
  ['rows', 'from pkg . rows import \\\n    (\n    ROWS)'],
  ['rows', 'from pkg.rows import (  # all (but the slow)\n    ROWS,\n)'],
  ['rows', 'from pkg.rows import \\\r\n    *'],
  ['rows', '\ffrom . rows import ROWS'],
  ['rows', '# taken: from os\nimport pkg.rows as other\nROWS = other.ROWS'],
  ['rows', 'from pkg.common import *\nROWS = rows.ROWS'],
  ['rows', 'from pkg import rows\nother: object = rows\nsum(other.ROWS)\nROWS = []'],
  ['rows', 'from pkg.rows import ROWS as größe\nsum(größe)\nROWS = []'],
  ['types', 'from .types import ROWS'],
  ['index', 'from pkg.index import ROWS'],
  ['données', 'from pkg.données import ROWS'],
  ['__init__', 'from . import ROWS'],
])('a reader of %s.py is seen through %j', async (module, statement) => {
  expect(await statusWith(module, `${statement}\nsum(ROWS)\n`)).toEqual(['manual']);
});
