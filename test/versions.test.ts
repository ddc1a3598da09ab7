import { describe, expect, test } from 'vitest';
import { migratePaths, type Options } from '../src/index.js';
import { json } from '../src/report/json.js';
import { runPaths } from '../src/run/run-paths.js';
import { cli, type Files, LEGACY, MANUAL, project, readFiles } from './support/project.js';

const PLAIN = 'def test_a():\n    pass\n';
/** pytest 3 ran it around each function, and pytest 7 once for the module. */
const MODULE_SETUP = `def setup():\n    print("ready")\n\n\n${PLAIN}\n\ndef test_b():\n    pass\n`;
/** Deprecated, with a fix that needs pytest 9.2. */
const CALL_SPEC = 'from _pytest.python import CallSpec2\n';
/** Removed, with a fix that needs pytest 7.0. */
const SKIP_MESSAGE = 'import pytest\n\n\ndef test_a():\n    pytest.skip(msg="later")\n';
const UNTIDY =
  'import pytest\n\n\n@pytest.mark.parametrize("n", [1], ids=["one"])\ndef test_n(n):\n    pass\n';
const DEPRECATED = 'import pytest\n\n\n@pytest.yield_fixture\ndef word():\n    yield "hi"\n';

const pin = (specifier: string) => ({ 'requirements.txt': `pytest${specifier}\n` });
const lock = (version: string) =>
  `[[package]]\nname = "pytest-cov"\nversion = "2.0.0"\n\n[[package]]\nname = "pytest"\nversion = "${version}"\n`;
const snapshot = (pytest: string) =>
  JSON.stringify({ format: 'mark-migrate-snapshot', version: 1, pytest, tests: [] });

async function reportOn(files: Files, options: Options = {}) {
  return JSON.parse(json(await runPaths(['.'], { options, cwd: project(files), write: false })));
}

async function originOf(files: Files, options?: Options) {
  const [{ from, fromSource }] = (await reportOn({ 'test_a.py': PLAIN, ...files }, options)).versions;
  return [from, fromSource];
}

async function migrated(files: Files, options: Options = {}) {
  const cwd = project(files);
  const { findings, notes, errors } = await migratePaths(['.'], { ...options, cwd, write: true });
  expect(errors).toEqual([]);
  const found = findings.map(({ rule, status }) => `${rule} ${status}`);
  return { found, findings, notes, text: readFiles(cwd)['test_a.py'] };
}

describe('the pytest that a suite comes from', () => {
  test.each([
    ['uv.lock', lock('7.4.4'), '7.4.4', 7],
    ['poetry.lock', lock('6.2.5'), '6.2.5', 7],
    ['pdm.lock', lock('8.0.2'), '8.0.2', 7],
    ['Pipfile.lock', '{"develop": {\n"pytest": {\n"version": "==5.4.3"}}}', '5.4.3', 3],
    ['requirements.txt', '# pytest==3.0\npytest-cov==2.0\npytest>=6.1,<8  # why\n', '>=6.1,<8', 3],
    ['requirements-dev.in', 'pytest~=6.2\n', '>=6.2,<7', 1],
    ['requirements/test.txt', 'PyTest[testing] == 7.1.* ; python_version > "3"\n', '7.1', 1],
    ['tests/requirements.txt', 'pytest<5\n', '<5', 1],
    ['constraints.txt', 'pytest==4.6.11\n', '4.6.11', 1],
    ['Pipfile', '[dev-packages]\npytest = ">=5"\n', '>=5', 2],
    ['pyproject.toml', '[project.optional-dependencies]\ntest = [\n  "pytest>=7,<9",\n]\n', '>=7,<9', 3],
    ['pyproject.toml', '[dependency-groups]\ndev = ["pytest>=8"]\n', '>=8', 2],
    ['pyproject.toml', '[tool.poetry.group.dev.dependencies]\npytest = "^7.2"\n', '>=7.2,<8', 2],
    ['setup.py', '# "pytest<3"\nsetup(\n    tests_require=["six", "pytest<4"],\n)\n', '<4', 3],
    ['setup.cfg', '[options.extras_require]\ntest =\n    pytest>=4.6\n', '>=4.6', 3],
    ['tox.ini', '[testenv]\ndeps =\n    pytest>=5,<6\n', '5', 3],
    ['pytest.ini', '[pytest]\nminversion = 6.0\n', '>=6.0', 2],
    ['pytest.toml', '[pytest]\nminversion = "9.0"\n', '>=9.0', 2],
  ])('is read from %s %#', async (name, text, range, line) => {
    expect(await originOf({ [name]: text })).toEqual([range, `${name}:${line}`]);
  });

  test.each<Files>([{}, pin(''), pin('-cov==2.0'), { 'uv.lock': '[[[', 'Pipfile.lock': '{' }])(
    'is open with %j',
    async (files) => expect(await originOf(files)).toEqual([null, null]),
  );

  test('comes from the most exact source where they contradict each other', async () => {
    const sources = [
      ['.mark-migrate-snapshot.json', snapshot('3.10.1'), '3.10.1'],
      ['uv.lock', lock('4.0.0'), '4.0.0'],
      ['Pipfile.lock', '{"develop": {"pytest": {"version": "==4.1.0"}}}', '4.1.0'],
      ['requirements.txt', 'pytest==4.2.0\n', '4.2.0'],
      ['Pipfile', '[packages]\npytest = "==4.3.0"\n', '4.3.0'],
      ['pyproject.toml', '[project]\ndependencies = ["pytest==4.4.0"]\n', '4.4.0'],
      ['setup.py', 'setup(tests_require=["pytest==4.5.0"])\n', '4.5.0'],
      ['setup.cfg', '[options]\ntests_require = pytest==4.6.0\n', '4.6.0'],
      ['tox.ini', '[testenv]\ndeps = pytest==5.0.0\n', '5.0.0'],
      ['pytest.ini', '[pytest]\nminversion = 6.0\n', '>=6.0'],
    ];
    for (const [index, [name, , range]] of sources.entries()) {
      const [from, source] = await originOf(Object.fromEntries(sources.slice(index)));
      expect([from, source.replace(/:\d+$/, '')]).toEqual([range, name]);
    }
  });

  test('is what the user says, before all else', async () => {
    const files = { '.mark-migrate-snapshot.json': snapshot('3.10.1'), 'conftest.py': LEGACY };
    const configured = { ...files, 'pyproject.toml': '[tool.mark-migrate]\nfrom-version = "6.2"\n' };
    expect((await originOf(configured))[0]).toBe('6.2');
    expect(await originOf(configured, { fromVersion: '7' })).toEqual(['7', 'from-version']);
  });

  test('falls back on the pins where the snapshot is damaged', async () => {
    expect(await originOf({ '.mark-migrate-snapshot.json': '{"pyt', ...pin('<5') })).toEqual([
      '<5',
      'requirements.txt:1',
    ]);
  });

  test('is narrowed by sources that agree, and widened by a matrix', async () => {
    expect(await originOf({ ...pin('<8'), 'pytest.ini': '[pytest]\nminversion = 6.1\n' })).toEqual([
      '>=6.1,<8',
      'requirements.txt:1, pytest.ini:2',
    ]);
    const matrix = '[testenv]\ndeps =\n    old: pytest>=4,<5\n    new: pytest>=6,<7\n';
    expect(await originOf({ 'tox.ini': matrix })).toEqual(['>=4,<7', 'tox.ini:3, tox.ini:4']);
  });

  test('is proven by legacy code, which outweighs a pin that was raised first', async () => {
    const proof = ['<4.1', 'get-marker at conftest.py:2'];
    expect(await originOf({ 'conftest.py': LEGACY })).toEqual(proof);
    expect(await originOf({ 'conftest.py': LEGACY, ...pin('>=8') })).toEqual(proof);
    const { text } = await migrated({ 'conftest.py': LEGACY, 'test_a.py': MODULE_SETUP, ...pin('>=7') });
    expect(text).toContain('def setup_function(');
  });

  test('is not proven by a version shim', async () => {
    const shim = `def level(item):
    if hasattr(item, "get_closest_marker"):
        return item.get_closest_marker("level")
    return item.get_marker("level")
`;
    const files = { 'conftest.py': shim, 'test_a.py': MODULE_SETUP, ...pin('>=7') };
    expect(await originOf(files)).toEqual(['>=7', 'requirements.txt:1']);
  });

  test('is worked out for each package of a repository', async () => {
    const packaged = (name: string, specifier: string) => ({
      [`${name}/setup.py`]: `setup(tests_require=["pytest${specifier}"])\n`,
      [`${name}/test_${name}.py`]: MODULE_SETUP,
    });
    const cwd = project({ ...packaged('new', '>=7'), ...packaged('old', '<4') });
    const { stderr } = cli(cwd, ['.']);
    expect(stderr).toContain('new: From pytest >=7 (new/setup.py:1) to current pytest.\n');
    expect(stderr).toContain('old: From pytest <4 (old/setup.py:1) to current pytest.\n');
    expect(readFiles(cwd)).toMatchObject({
      'new/test_new.py': expect.stringContaining('def setup_module('),
      'old/test_old.py': expect.stringContaining('def setup_function('),
    });
  });
});

describe('a fix whose meaning depends on the version', () => {
  test.each([
    ['==3.10.1', 'setup_function'],
    ['>=7,<8', 'setup_module'],
  ])('from pytest%s writes %s', async (specifier, name) => {
    expect(await migrated({ 'test_a.py': MODULE_SETUP, ...pin(specifier) })).toMatchObject({
      found: ['nose-setup fixed'],
      text: expect.stringContaining(`def ${name}(`),
    });
  });

  test.each(['', '>=6.1,<8'])('from "pytest%s" is only suggested, and asks', async (specifier) => {
    expect(await migrated({ 'test_a.py': MODULE_SETUP, ...pin(specifier) })).toMatchObject({
      findings: [{ status: 'suggested', message: expect.stringContaining('--from-version') }],
      text: MODULE_SETUP,
    });
  });

  test('asks nothing where the meanings agree, as with a single test', async () => {
    const files = { 'test_a.py': MODULE_SETUP.replace(/def test_b[^]*/, '') };
    expect((await migrated(files)).found).toEqual(['nose-setup fixed']);
  });

  test.each([
    ['8', ['strict-option fixed']],
    ['9', []],
    [undefined, ['strict-option suggested']],
  ])('--strict from pytest %s gives %j', async (fromVersion, found) => {
    const files = { 'pytest.ini': '[pytest]\naddopts = --strict\n' };
    expect((await migrated(files, { fromVersion })).found).toEqual(found);
  });
});

describe('the fix of a deprecation', () => {
  test('waits for a pin that it would break, with one note', async () => {
    const files = { 'test_a.py': CALL_SPEC, 'test_b.py': CALL_SPEC, 'requirements.txt': 'six\npytest>=8\n' };
    const { findings, filesChanged, notes } = await reportOn(files);
    expect([findings, filesChanged]).toEqual([[], []]);
    expect(notes).toMatchObject([
      {
        path: 'requirements.txt',
        line: 2,
        message: expect.stringMatching(/^callspec2 waits at 2 sites: .* pytest 9\.2.*--target-version$/),
      },
    ]);
  });

  test('waits for an old Python too', async () => {
    const files = { 'test_a.py': CALL_SPEC, 'pyproject.toml': '[project]\nrequires-python = ">=3.8"\n' };
    expect(await migrated(files)).toMatchObject({
      text: CALL_SPEC,
      notes: [{ path: 'pyproject.toml', line: 2, message: expect.stringContaining('needs Python 3.10') }],
    });
  });

  test.each<[string, Files, Options]>([
    ['no pin', {}, {}],
    ['a pin that is new enough', pin('>=9.2'), {}],
    ['a target', pin('>=8'), { targetVersion: '9.2' }],
  ])('does not wait with %s', async (_, files, options) => {
    expect(await migrated({ 'test_a.py': CALL_SPEC, ...files }, options)).toMatchObject({
      found: ['callspec2 fixed'],
      notes: [],
    });
  });

  test('does not wait for a version that the run rules out anyway', async () => {
    const files = { 'test_a.py': UNTIDY, ...pin('>=3.0') };
    expect((await migrated(files)).found).toEqual([]);
    expect((await migrated({ ...files, 'conftest.py': LEGACY })).found).toEqual([
      'get-marker fixed',
      'separate-ids fixed',
    ]);
  });

  test.each([
    ['filterwarnings = error', true],
    ['filterwarnings = error::DeprecationWarning', true],
    ['filterwarnings =\n  error\n  ignore:old news:DeprecationWarning', true],
    ['addopts = -W error', true],
    ['addopts = -Werror::pytest.PytestDeprecationWarning', true],
    ['filterwarnings = error::UserWarning', false],
    ['filterwarnings =\n  error\n  ignore::DeprecationWarning', false],
    ['filterwarnings = error\naddopts = -W ignore', false],
  ])('with %j counts as a break: %s', async (setting, isBreak) => {
    const files = { 'test_a.py': CALL_SPEC, 'pytest.ini': `[pytest]\n${setting}\n`, ...pin('>=8') };
    const { findings } = await migrated(files);
    expect(findings).toMatchObject(isBreak ? [{ status: 'fixed', severity: 'error' }] : []);
  });
});

describe('--target-version', () => {
  const YIELDING = 'def test_a():\n    yield print, 1\n    print(open("more").read())\n    yield print, 2\n';
  test.each([
    ['a removed option', 'pytest.ini', '[pytest]\naddopts = --no-print-logs\n', '5.4', '6.0'],
    ['a removed module', 'conftest.py', 'from _pytest.resultlog import ResultLog\n', '6.0', '6.1'],
    ['a changed marker', 'conftest.py', MANUAL, '3.10', '4.1'],
    ['a returned value', 'test_a.py', 'def test_a():\n    return 1 == 1\n', '7.1', '7.2'],
    ['a yield test', 'test_a.py', YIELDING, '3.10', '4.6'],
  ])('%s is a finding only from the release that breaks it', async (_, name, text, good, broken) => {
    const statuses = async (targetVersion: string) =>
      (await migrated({ [name]: text }, { targetVersion })).findings.map(({ status }) => status);
    expect([await statuses(good), await statuses(broken)]).toEqual([[], ['manual']]);
  });

  test('makes no fix that the target cannot run', async () => {
    const files = { 'test_a.py': SKIP_MESSAGE };
    expect(await migrated(files, { targetVersion: '6.2' })).toMatchObject({ found: [], text: SKIP_MESSAGE });
    expect((await migrated(files, { targetVersion: '7.0' })).found).toEqual(['outcome-msg fixed']);
  });
});

const MIXED = { 'conftest.py': LEGACY, 'test_a.py': DEPRECATED, 'test_b.py': UNTIDY };

describe('--min-severity', () => {
  test.each([
    ['error', ['conftest.py']],
    ['warning', ['conftest.py', 'test_a.py']],
    ['info', ['conftest.py', 'test_a.py', 'test_b.py']],
  ] as const)('%s changes %j, as a flag, a setting and an option', async (minSeverity, changed) => {
    const setting = { 'pyproject.toml': `[tool.mark-migrate]\nmin-severity = "${minSeverity}"\n` };
    const { stdout } = cli(project(MIXED), ['--min-severity', minSeverity, '--format', 'json', '.']);
    expect(JSON.parse(stdout).filesChanged).toEqual(changed);
    expect((await reportOn({ ...MIXED, ...setting })).filesChanged).toEqual(changed);
    expect((await reportOn(MIXED, { minSeverity })).filesChanged).toEqual(changed);
  });
});

test.each([
  ['--min-severity', 'fatal'],
  ['--from-version', 'old'],
])('%s %s is refused, and nothing is written', (flag, value) => {
  const cwd = project(MIXED);
  expect(cli(cwd, [flag, value, '.'])).toMatchObject({ status: 2, stderr: expect.stringContaining(flag) });
  expect(readFiles(cwd)).toEqual(MIXED);
});

describe('the summary', () => {
  const PINS = {
    'requirements.txt': 'six\npytest==6.2.5\n',
    'setup.cfg': '[options]\npython_requires = >=3.5\ntests_require = pytest>=7\n',
    'tox.ini': '[testenv]\ndeps =\n    pytest>=6\n',
  };

  test('names each pin to raise, and edits none', () => {
    const cwd = project({ 'test_a.py': SKIP_MESSAGE, ...PINS });
    const { status, stderr } = cli(cwd, ['.']);
    expect(status).toBe(0);
    expect(stderr).toContain(`From pytest 6.2.5 (requirements.txt:2) to current pytest.
The result needs pytest 7.0 or later. Raise requirements.txt:2, setup.cfg:2 (Python 3.6), tox.ini:3.
Found 1 break, 0 deprecations, 0 tidy-ups.
`);
    expect(readFiles(cwd)).toMatchObject(PINS);
  });

  test('is in the JSON too', async () => {
    expect(await reportOn({ 'test_a.py': SKIP_MESSAGE, ...PINS })).toMatchObject({
      notes: [],
      versions: [
        {
          path: '.',
          from: '6.2.5',
          fromSource: 'requirements.txt:2',
          needs: '7.0',
          pinsToRaise: [
            { path: 'requirements.txt', line: 2 },
            { path: 'setup.cfg', line: 2 },
            { path: 'tox.ini', line: 3 },
          ],
        },
      ],
    });
  });

  test('counts breaks, deprecations and tidy-ups apart, and names the target', () => {
    const cwd = project({ ...MIXED, 'test_c.py': UNTIDY });
    expect(cli(cwd, ['--from-version', '3.10', '--target-version', '8.3', '.']).stderr).toContain(
      `From pytest 3.10 (from-version) to 8.3.
The result needs pytest 3.6 or later.
Found 1 break, 1 deprecation, 2 tidy-ups.
`,
    );
  });

  test('asks for no pytest where nothing changes', () => {
    expect(cli(project({ 'test_a.py': PLAIN }), ['.']).stderr).toBe(
      'From any pytest (no pin or snapshot tells) to current pytest.\nNothing to migrate. Checked 1 file.\n',
    );
  });
});
