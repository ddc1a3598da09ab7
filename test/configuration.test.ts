import { describe, expect, test } from 'vitest';
import { migratePaths, type Options } from '../src/index.js';
import { cli, type Files, LEGACY, project } from './support/project.js';

const TWO_RULES = `${LEGACY}    return item.funcargnames\n`;

async function rulesFound(files: Record<string, string | Buffer>, options: Options = {}, paths = ['.']) {
  const { findings } = await migratePaths(paths, { ...options, cwd: project(files) });
  return findings.map(({ path, rule }) => `${path} ${rule}`);
}

describe('settings', () => {
  test('the nearest configuration applies, and flags win', async () => {
    const files = {
      'pyproject.toml': '[tool.mark-migrate]\nselect = ["marks"]\n',
      'a.py': TWO_RULES,
      'other/pyproject.toml': '[project]\nname = "x"\n',
      'other/b.py': TWO_RULES,
      'web/package.json': '{ "mark-migrate": { "ignore": ["get-marker"] } }',
      'web/c.py': TWO_RULES,
    };
    expect(await rulesFound(files)).toEqual([
      'a.py get-marker',
      'other/b.py get-marker',
      'web/c.py funcargnames',
    ]);
    expect(await rulesFound(files, { select: ['get-marker'], ignore: ['marks'] }, ['web'])).toEqual([
      'web/c.py get-marker',
    ]);
    expect(await rulesFound(files, { extendSelect: ['funcargnames'] }, ['a.py'])).toEqual([
      'a.py get-marker',
      'a.py funcargnames',
    ]);
  });

  test("excludes are relative to the configuration's folder, and hold for named files", async () => {
    const names = ['lib/old/a.py', 'lib/x/old/b.py', 'lib/x/gen_c.py'];
    const files = {
      'lib/pyproject.toml': '[tool.mark-migrate]\nexclude = ["./old", "gen_*.py"]\n',
      ...Object.fromEntries(names.map((name) => [name, LEGACY])),
    };
    expect(await rulesFound(files, {}, names)).toEqual(['lib/x/old/b.py get-marker']);
    expect(await rulesFound(files, { exclude: ['lib/x'] })).toEqual(['lib/old/a.py get-marker']);
  });

  test.each([
    ['pyproject.toml', '\uFEFF[tool.mark-migrate]\r\nignore = ["get-marker"]'],
    ['package.json', Buffer.from('\uFEFF{ "mark-migrate": { "ignore": ["get-marker"] } }', 'utf16le')],
    ['pyproject.toml', Buffer.from('# Ren\xe9\n[tool.mark-migrate]\nignore = ["get-marker"]\n', 'latin1')],
  ])('%s is read as people save it', async (name, contents) => {
    expect(await rulesFound({ [name]: contents, 'a.py': TWO_RULES })).toEqual(['a.py funcargnames']);
  });

  test.each([
    ['pyproject.toml', '[tool.mark-migrate]\nselct = []\n', 'unknown key "selct"; did you mean "select"?'],
    [
      'pyproject.toml',
      '[tool.mark-migrate]\nline-length = "80"\n',
      'line-length must be a positive whole number',
    ],
    ['pyproject.toml', '[tool.mark-migrate\n', 'Invalid TOML'],
    ['package.json', '{ "mark-migrate": { "ignore": ["nope"] } }', 'ignore: unknown rule "nope"'],
    ['package.json', '{ "mark-migrate": true }', 'mark-migrate must be a table'],
  ])('a bad %s is an error that names it: %#', (name, text, cause) => {
    expect(cli(project({ [name]: text, 'a.py': LEGACY }), ['.'])).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining(`${name}: ${cause}`),
    });
  });
});

describe("the line length is the project's", () => {
  const python =
    'import pytest\n\npytestmark = pytest.mark.parametrize("number", [1000, 2000], ids=["small", "large"])\n';
  const script = "parametrize('number', [1000, 2000], { ids: ['small', 'large'] })(theTestFunction);\n";
  const staysOnOneLine = async (files: Files) => {
    const { changes } = await migratePaths(['.'], { cwd: project(files) });
    return changes[0].diff.match(/^\+(?!\+)/gm)?.length === 1;
  };

  test.each([
    ['a.py', 'pyproject.toml', '[tool.ruff]\nline-length = 120\n'],
    ['a.py', 'ruff.toml', 'line-length = 120\n'],
    ['a.py', 'pyproject.toml', '[tool.black]\nline-length = 120\n'],
    ['a.py', 'setup.cfg', '[flake8]\nmax-line-length = 120\n'],
    ['a.py', '.editorconfig', '[*.py]\nmax_line_length = 120\n'],
    ['a.py', 'pyproject.toml', '[tool.mark-migrate]\nline-length = 120\n'],
    ['a.py', 'tox.ini', '[flake8]\n  ignore =\n    E203\n  max-line-length = 120\n'],
    ['a.ts', 'biome.jsonc', '// wide\n{ "javascript": { "formatter": { "lineWidth": 120 } } }'],
    ['a.ts', 'biome.json', '{ "overrides": [{ "includes": ["*.ts"], "formatter": { "lineWidth": 120 } }] }'],
    ['a.ts', 'dprint.json', '{}'],
    ['a.ts', '.dprint.json', '{ "lineWidth": 60, "typescript": { "lineWidth": 120 } }'],
    ['a.ts', '.prettierrc', 'printWidth: 120\n'],
    ['a.ts', 'prettier.config.js', 'export default { printWidth: 120 };\n'],
    [
      'a.ts',
      'package.json',
      '{ "prettier": { "overrides": [{ "files": "*.ts", "options": { "printWidth": 120 } }] } }',
    ],
    ['a.ts', '.editorconfig', '[*]\nmax_line_length = 120\n'],
  ])('%s by %s %#', async (source, name, settings) => {
    const files = { [source]: source === 'a.py' ? python : script };
    expect([await staysOnOneLine(files), await staysOnOneLine({ ...files, [name]: settings })]).toEqual([
      false,
      true,
    ]);
  });

  const wideFlake8 = '[flake8]\nmax-line-length = 120\n';
  test.each<[string, Files, boolean]>([
    [
      'ruff follows extend',
      { 'ruff.toml': 'extend = "ci/base.toml"\n', 'ci/base.toml': 'line-length = 120\n' },
      true,
    ],
    ['a cycle of extend ends', { 'ruff.toml': 'extend = "ruff.toml"\nline-length = 120\n' }, true],
    ["ruff's default beats flake8", { 'ruff.toml': '[lint]\n', '.flake8': wideFlake8 }, false],
    [
      'setup.cfg comes before .flake8',
      { 'setup.cfg': wideFlake8, '.flake8': '[flake8]\nmax-line-length = 70\n' },
      true,
    ],
    ['flake8 reads one file only', { 'tox.ini': '[flake8]\nignore = E203\n', '.flake8': wideFlake8 }, false],
  ])('%s', async (_, files, isWide) => {
    expect(await staysOnOneLine({ 'a.py': python, ...files })).toBe(isWide);
  });

  test.each<[string, Files, boolean]>([
    [
      'biome follows extends',
      {
        'biome.json': '{ "extends": ["./base.json"] }',
        'base.json': '{ "formatter": { "lineWidth": 120 } }',
      },
      true,
    ],
    [
      'biome that only lints',
      { 'biome.json': '{ "formatter": { "enabled": false, "lineWidth": 120 } }' },
      false,
    ],
  ])('%s', async (_, files, isWide) => {
    expect(await staysOnOneLine({ 'a.ts': script, ...files })).toBe(isWide);
  });
});
