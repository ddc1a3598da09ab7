import { expect, test } from 'vitest';
import { migratePaths } from '../src/index.js';
import { type Files, project } from './support/project.js';

async function findingsIn(files: Files) {
  const { findings } = await migratePaths(['.'], { cwd: project(files) });
  return findings.map(({ rule, path }) => `${path} ${rule}`);
}

test.each([
  'from pytest import raises as throws',
  'from pytest import (\n\traises as throws,\n)',
  'from pytest import raises  as  throws',
  'from pytest import raises as \\\n    throws',
  'from pytest import fail,raises as throws; import os',
])('a call is found under the name that %j gives', async (statement) => {
  const text = `${statement}\n\n\ndef test_a():\n    throws(ZeroDivisionError, "1 / 0")\n`;
  expect(await findingsIn({ 'test_a.py': text })).toEqual(['test_a.py code-string']);
});

test.each(['# See the docs.', '# from', '# def'])('%j above a name does not hide it', async (comment) => {
  const text = `import pytest

broken = pytest.mark.xfail(reason="broken")


@pytest.mark.parametrize("n", [
    1,
    ${comment}
    broken(2),
])
def test_a(n):
    pass
`;
  expect(await findingsIn({ 'test_a.py': text })).toEqual(['test_a.py marked-value']);
});

test("a module's alias is found behind the module's name, and not behind another's", async () => {
  const rows = (owner: string) =>
    `import pytest, other\nimport marks as m\n@pytest.mark.parametrize("n", [${owner}.broken(2)])\ndef test_a(n):\n    pass\n`;
  const files = {
    'marks.py': 'import pytest\nbroken = pytest.mark.xfail(reason="broken")\n',
    'other.py': 'def broken(n):\n    return n\n',
    'test_marks.py': rows('m'),
    'test_other.py': rows('other'),
  };
  expect(await findingsIn(files)).toEqual(['test_marks.py marked-value']);
});

const BASE =
  'import pytest\nbroken = échec = pytest.mark.xfail\nclass Marks:\n    known = pytest.mark.xfail\n';

test.each([
  ['', 'from base import échec', 'échec'],
  ['', 'import base as bä', 'bä.broken'],
  ['', 'import base\nother: object = base', 'other.broken'],
  ['', 'import base\nother, more = base, 1', 'other.broken'],
  ['', 'import base', '(base).broken'],
  ['', 'marks = pytest.mark', 'marks.xfail'],
  ['', 'from base import Marks', 'Marks.known'],
  ['from base import Marks', 'from middle import Marks', 'Marks.known'],
  ['from base import Marks as Old\nclass New(Old):\n    pass', 'from middle import New', 'New.known'],
  ['import base', 'import middle', 'middle.base.broken'],
  ['import base as other', 'from middle import other', 'other.broken'],
  ['import pkg.base as other', 'from middle import other', 'other.broken'],
  ['import base', 'from middle import *', 'base.broken'],
])('a wrapped row is found through %j, %j and %s', async (middle, head, mark) => {
  const files = {
    'base.py': BASE,
    'pkg/__init__.py': '',
    'pkg/base.py': BASE,
    'middle.py': `${middle}\n`,
    'test_a.py': `import pytest\n${head}\n@pytest.mark.parametrize("n", [${mark}(2)])\ndef test_a(n):\n    pass\n`,
  };
  expect(await findingsIn(files)).toEqual(['test_a.py marked-value']);
});

test.each(['(Dateiß)', 'Dateiß', 'kind'])('a node that %s makes is found', async (callee) => {
  const conftest = `import pytest
class Dateiß(pytest.Item):
    def runtest(self):
        pass
kind: type = Dateiß
def pytest_pycollect_makeitem(collector, name, obj):
    return ${callee}(name, collector)
`;
  expect(await findingsIn({ 'conftest.py': conftest })).toEqual(['conftest.py node-constructor']);
});

test.each([
  ['from base import fixture', 'fixture'],
  ['from base import *', 'fixture'],
  ['from pytest import fixture as made', 'made'],
  ['import pytest\nmade = pytest.fixture', 'made'],
])('a call of a fixture is found after %j', async (head, decorator) => {
  const text = `${head}\n@${decorator}\ndef one():\n    return 1\ndef test_a():\n    assert one()\n`;
  const files = { 'base.py': 'from pytest import fixture\n', 'test_a.py': text };
  expect(await findingsIn(files)).toEqual(['test_a.py fixture-call']);
});

test('a node class is found on a variable of any name', async () => {
  const text = 'def test_a(request):\n    n = request.node\n    assert n.Module\n';
  expect(await findingsIn({ 'test_a.py': text })).toEqual(['test_a.py collector-alias']);
});

test('a registered mark may have letters beyond ASCII', async () => {
  const files = (name: string) => ({
    'pytest.ini': '[pytest]\naddopts = --strict-markers\nmarkers =\n    größe\n',
    'test_a.py': `import pytest\n@pytest.mark.${name}\ndef test_a():\n    pass\n`,
  });
  expect(await findingsIn(files('größe'))).toEqual([]);
  expect(await findingsIn(files('skipé'))).toEqual(['test_a.py unregistered-mark']);
});

test("a test hands one of pytest's objects to a method of its conftest.py", async () => {
  const conftest = `import pytest


class Helper:
    def show(self, thing):
        return thing._preparse([])


@pytest.fixture
def helper():
    return Helper()
`;
  const passing = (value: string) => ({
    'conftest.py': conftest,
    'unit/test_a.py': `def test_a(helper, request):\n    helper.show(${value})\n`,
  });
  expect(await findingsIn(passing('request.config'))).toEqual(['conftest.py removed-api']);
  expect(await findingsIn(passing('object()'))).toEqual([]);
});

test('a bundle is no sign that a project has the marks API', async () => {
  const sign = 'export const level = (request) => request.node.getClosestMarker("level");\n';
  const files = (padding: number) => ({
    'reader.js': 'export const first = (item) => item.getMarker("db").args[0];\n',
    'other.js': `${sign}// ${'x'.repeat(padding)}\n`,
  });
  expect(await findingsIn(files(0))).toEqual(['reader.js get-marker']);
  expect(await findingsIn(files(500_000))).toEqual([]);
});
