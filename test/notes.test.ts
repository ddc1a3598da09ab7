import { describe, expect, test } from 'vitest';
import { migratePaths } from '../src/index.js';
import { cli, type Files, LEGACY, project } from './support/project.js';

const runOn = (files: Files) => migratePaths(['.'], { cwd: project(files) });
const marked = (...names: string[]) =>
  `import pytest\n\n\n${names.map((name) => `@pytest.mark.${name}\n`).join('')}def test_a():\n    pass\n`;

describe('unregistered marks', () => {
  test('get one note for the project, which leaves the exit code alone', () => {
    const cwd = project({
      'pytest.ini': '[pytest]\nmarkers = listed\n',
      'conftest.py': 'def pytest_configure(config):\n    config.addinivalue_line("markers", "added: x")\n',
      'test_a.py': marked('slow', 'listed', 'added', 'xfail', 'asyncio'),
      'test_b.py': `# @pytest.mark.prose\n${marked('slow', 'db')}`,
    });
    const { status, stderr } = cli(cwd, ['.']);
    expect([status, stderr.match(/.*note:.*/g)]).toEqual([
      0,
      ['.: note: 2 marks not registered here (db, slow); "mark-migrate marks --register ." adds them'],
    ]);
    cli(cwd, ['marks', '--register', '.']);
    expect(cli(cwd, ['.']).stderr).not.toContain('note:');
  });

  test.each([
    'addopts = --strict-markers',
    'strict_markers = true',
    'strict = true',
    'filterwarnings = error',
  ])('are findings with %s', async (setting) => {
    expect(
      await runOn({ 'pytest.ini': `[pytest]\n${setting}\n`, 'test_a.py': marked('slow') }),
    ).toMatchObject({
      findings: [{ rule: 'unregistered-mark', status: 'manual', severity: 'error' }],
      notes: [],
    });
  });

  test.each<[string, Files]>([
    [
      'an unknown plugin may register them',
      { 'pytest.ini': '[pytest]\naddopts = --strict-markers\n', 'requirements.txt': 'pytest-crate\n' },
    ],
    [
      'their warning is excused',
      { 'pytest.ini': '[pytest]\nfilterwarnings =\n  error\n  ignore::pytest.PytestUnknownMarkWarning\n' },
    ],
  ])('stay a note where %s', async (_, files) => {
    expect(await runOn({ ...files, 'test_a.py': marked('slow') })).toMatchObject({
      findings: [],
      notes: [{ message: expect.stringContaining('(slow)') }],
    });
  });
});

describe('a mark that leaked to a sibling class', () => {
  const SIBLINGS = `import pytest


class Base:
    def test_get(self):
        pass


@pytest.mark.xfail
class TestDisk(Base):
    pass


class TestTape(Base):
    def test_own(self):
        pass
`;

  test('gets a note that names the test and the command', async () => {
    const { findings, notes } = await runOn({ 'test_a.py': SIBLINGS });
    expect([findings, notes.map(({ message }) => message)]).toEqual([
      [],
      [expect.stringMatching(/reaches 1 test \(test_a\.py::TestTape::test_get\); "mark-migrate marks \."/)],
    ]);
  });

  test('gets none in a suite that comes from a pytest without the leak', async () => {
    expect((await runOn({ 'test_a.py': SIBLINGS, 'requirements.txt': 'pytest>=6\n' })).notes).toEqual([]);
  });
});

describe('an unknown rule in an ignore comment', () => {
  const ignoring = (rule: string) => LEGACY.replace('"):', `"):  # mark-migrate: ignore[${rule}]`);

  test('gets a warning with the nearest id, and hides nothing', () => {
    const { status, stdout, stderr } = cli(project({ 'conftest.py': ignoring('get-markr') }), ['.']);
    expect(status).toBe(0);
    expect(stdout).toContain('get_closest_marker');
    expect(stderr).toMatch(/^conftest\.py:2: warning: .*"get-markr".*get-marker/m);
  });

  test('gets one where nothing else is found, and in a script', async () => {
    const { notes } = await runOn({
      'a.py': '\nx = 1  # mark-migrate: ignore[nothing]\n',
      'b.ts': "request.node.getMarker('a'); // mark-migrate: ignore[get-marker, other]\n",
    });
    expect(notes).toMatchObject([
      { path: 'a.py', line: 2, message: expect.stringContaining('"nothing"') },
      { path: 'b.ts', line: 1, message: expect.stringContaining('"other"') },
    ]);
  });

  test('is told from a known one', async () => {
    expect(await runOn({ 'conftest.py': ignoring('get-marker') })).toMatchObject({ findings: [], notes: [] });
  });
});

test('the option of a hookwrapper mark is not lost in silence', async () => {
  const hook = '@pytest.mark.hookwrapper(tryfirst=True)\ndef pytest_runtest_call(item):\n    yield\n';
  expect((await runOn({ 'conftest.py': `import pytest\n\n\n${hook}` })).findings).toMatchObject([
    { rule: 'hook-marks', status: 'fixed', note: expect.stringContaining('tryfirst=True') },
  ]);
});

test('filterwarnings with a class is told to pass text', async () => {
  const { findings } = await runOn({ 'test_a.py': marked('filterwarnings(DeprecationWarning)') });
  expect(findings).toMatchObject([{ rule: 'callable-mark-argument', status: 'manual' }]);
  expect(JSON.stringify(findings)).toContain('ignore::DeprecationWarning');
  expect(JSON.stringify(findings)).not.toContain('with_args');
});

test("a plugin's own marks keep their merged meaning, and the note says how to drop it", async () => {
  const { findings, changes } = await runOn({
    'pyproject.toml': '[project.entry-points.pytest11]\ncrate = "crate"\n',
    'crate.py': 'def pytest_runtest_setup(item):\n    print(item.get_marker("crate").kwargs)\n',
  });
  expect(findings).toMatchObject([{ note: expect.stringContaining('--merged-marks closest') }]);
  expect(changes).toMatchObject([{ diff: expect.stringContaining('iter_markers("crate")') }]);
});
