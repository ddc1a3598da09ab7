import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  BIN,
  cli,
  LEGACY,
  LEGACY_SCRIPT,
  MANUAL,
  MIGRATED,
  project,
  readFiles,
  run,
} from './support/project.js';

const UNSAFE = 'import pytest\n\npytestmark = pytest.mark.parametrize("f", [pytest.mark.xfail(len)])\n';

describe('a run', () => {
  test('rewrites in place, prints the patch, and then has nothing to do', () => {
    const cwd = project({ 'src/conftest.py': LEGACY });
    const first = cli(cwd, ['src']);
    expect(first).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^--- a\/src\/conftest.py\n\+\+\+ b\/src\/conftest.py\n@@ /),
    });
    expect(first.stderr).toMatch(/get-marker +1 +0 +0/);
    expect(readFiles(cwd)).toEqual({ 'src/conftest.py': MIGRATED });
    expect(cli(cwd, ['--dry-run', 'src'])).toMatchObject({ status: 0, stdout: '' });
  });

  test('a dry run writes nothing, exits 1, and its patch gives the same bytes', () => {
    const files = {
      'b "odd"\tnäme.py': LEGACY.trimEnd(),
      'a dir/conftest.py': LEGACY.replaceAll('\n', '\r\n'),
      'hooks.js': LEGACY_SCRIPT,
    };
    const [dry, real] = [project(files), project(files)];
    const { status, bytes } = cli(dry, ['--dry-run', '.']);
    expect([status, readFiles(dry)]).toEqual([1, files]);
    expect(run(dry, ['git', 'apply', '-'], { input: bytes }).status).toBe(0);
    cli(real, ['.']);
    expect(readFiles(dry)).toEqual(readFiles(real));
    expect(readFiles(dry)).not.toEqual(files);
  });

  test('places a finding in the file as it is when the run ends', () => {
    const cwd = project({
      'conftest.py': `def pytest_funcarg__a(request):\n    pass\n\n\n${MANUAL.replace('    item', '    "😀"; item')}`,
    });
    expect(cli(cwd, ['--dry-run', '.']).stderr).toContain('conftest.py:6:10: get-marker ');
    const { status, stderr } = cli(cwd, ['.']);
    expect(status).toBe(1);
    expect(stderr).toMatch(
      /conftest.py:10:10: get-marker .*\n {2}\| "😀"; item.get_marker\("db"\).strict = True\n {2}= Keep /,
    );
  });

  test('applies an unsafe fix only when asked, and a note never changes the exit code', () => {
    const cwd = project({ 'test_a.py': UNSAFE });
    expect(cli(cwd, ['.'])).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringContaining('--unsafe-fixes'),
    });
    expect(cli(cwd, ['--unsafe-fixes', '.'])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('pytest.param(len'),
    });
    const noted = project({
      'conftest.py': 'def f(request):\n    return request.node.get_marker("db").kwargs\n',
    });
    expect(cli(noted, ['.'])).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('note: the kwargs'),
    });
  });

  test('--exit-zero hides findings but not errors, and --quiet drops the summary', () => {
    const cwd = project({ 'conftest.py': LEGACY });
    expect(cli(cwd, ['--dry-run', '--exit-zero', '--quiet', '.'])).toMatchObject({ status: 0, stderr: '' });
    expect(cli(cwd, ['--exit-zero', 'missing', '.'])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('missing: no such file'),
    });
    expect(readFiles(cwd)['conftest.py']).toBe(MIGRATED);
  });

  test('a single file takes its aliases from files that it never writes', () => {
    const files = {
      'marks.py': 'import pytest\nbug = pytest.mark.xfail\nROWS = [bug(1)]\n',
      'test_a.py':
        'import pytest\nfrom marks import ROWS, bug\npytestmark = pytest.mark.parametrize("n", ROWS + [bug(2)])\n',
    };
    const cwd = project(files);
    expect(cli(cwd, ['test_a.py']).stdout).toContain('pytest.param(2, marks=bug)');
    expect(readFiles(cwd)['marks.py']).toBe(files['marks.py']);
  });

  test('a fix that needs a file outside the given paths is reported', () => {
    const files = {
      'base.py': 'class Base:\n    def setup(self):\n        pass\n',
      'test_a.py':
        'from base import Base\nclass TestA(Base):\n    def setup(self):\n        super().setup()\n    def test_a(self):\n        pass\n',
    };
    const cwd = project(files);
    expect(cli(cwd, ['test_a.py'])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('must also change base.py'),
    });
    expect(readFiles(cwd)).toEqual(files);
  });

  test('does not load the TypeScript compiler for Python', () => {
    const spy =
      'process.on("exit", () => console.error(Object.keys(require.cache).some((path) => path.includes("ts-morph")) ? "loaded" : "spared"));';
    const cwd = project({ 'spy.cjs': spy, 'conftest.py': LEGACY, 'hooks.js': LEGACY_SCRIPT });
    const verdictOn = (path: string) =>
      run(cwd, [process.execPath, '--require', './spy.cjs', BIN, '--dry-run', path])
        .stderr.trim()
        .split('\n')
        .at(-1);
    expect([verdictOn('conftest.py'), verdictOn('hooks.js')]).toEqual(['spared', 'loaded']);
  });

  test('a closed pipe prints no stack trace', () => {
    const cwd = project({ 'conftest.py': LEGACY.repeat(3000) });
    const { stderr } = run(cwd, ['sh', '-c', '"$0" "$1" --dry-run . | head -c 1', process.execPath, BIN]);
    expect(stderr).toContain('Would fix 3000 sites');
    expect(stderr).not.toMatch(/EPIPE|\n {4}at /);
  });
});

describe('usage', () => {
  test.each([
    [[], 'Usage: mark-migrate'],
    [['--select', 'get-markr', '.'], 'did you mean "get-marker"?'],
    [['--select', '', '.'], 'names no rule'],
    [['--format', 'xml', '.'], 'Allowed choices'],
    [['--target-version', 'new', '.'], '--target-version must be a pytest version'],
    [['-'], 'needs --stdin-filename'],
    [['rules', 'nose'], 'unknown rule "nose"'],
    [['notes.md'], 'notes.md: not a Python'],
  ])('%j exits 2', (args, message) => {
    expect(cli(project({ 'notes.md': '' }), args)).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  });

  test('--version prints the version of the package', () => {
    const { version } = JSON.parse(readFileSync(join(BIN, '../../package.json'), 'utf8'));
    expect(cli(project(), ['--version'])).toMatchObject({ status: 0, stdout: `${version}\n` });
  });

  test('rules lists and explains', () => {
    expect(cli(project(), ['rules']).stdout).toMatch(/\nget-marker +marks +fixes +Replace/);
    expect(cli(project(), ['rules', 'separate-ids']).stdout).toMatch(
      /Before[^]*ids=\[[^]*After[^]*id="empty"/,
    );
  });

  test('a folder with the name of a subcommand is written ./marks', () => {
    expect(cli(project({ 'marks/conftest.py': LEGACY }), ['./marks']).stdout).toContain(
      '+++ b/marks/conftest.py',
    );
  });

  test.each([
    [{ FORCE_COLOR: '1' }, [], true],
    [{ FORCE_COLOR: '1' }, ['--no-color'], false],
    [{ FORCE_COLOR: '1', NO_COLOR: '1' }, [], false],
    [{ CI: 'true' }, [], false],
  ])('colour with %j %j', (env, flags, isColoured) => {
    const { stdout } = cli(project({ 'conftest.py': LEGACY }), ['--dry-run', ...flags, '.'], { env });
    expect(stdout.includes('\x1b[32m+')).toBe(isColoured);
  });
});

describe('standard input', () => {
  test('the migrated source goes to stdout, or the patch in a dry run', () => {
    const args = ['-', '--stdin-filename', 'tests/conftest.py'];
    expect(cli(project(), args, { input: LEGACY })).toMatchObject({ status: 0, stdout: MIGRATED });
    expect(cli(project(), ['--dry-run', ...args], { input: LEGACY })).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('+++ b/tests/conftest.py'),
    });
  });

  test('input that cannot be read comes back whole', () => {
    const input = Buffer.from(`# \xe9\n${LEGACY}`, 'latin1');
    expect(cli(project(), ['-', '--stdin-filename', 'a.py'], { input })).toMatchObject({
      status: 2,
      bytes: input,
    });
  });
});
