import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  chmodSync,
  lstatSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  watch,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { Disk } from '../src/files/disk.js';
import { migratePaths } from '../src/index.js';
import { runPaths } from '../src/run/run-paths.js';
import {
  BIN,
  cli,
  LEGACY,
  LEGACY_SCRIPT,
  MIGRATED,
  MIGRATED_SCRIPT,
  project,
  readFiles,
  run,
} from './support/project.js';

const changedBy = async (cwd: string, paths = ['.']) =>
  (await migratePaths(paths, { cwd })).changes.map(({ path }) => path);

describe('the walk', () => {
  test('skips what git ignores, environments, dependencies and declarations', async () => {
    const skipped = [
      'build/a.py',
      'sub/local.py',
      'env/lib/a.py',
      'node_modules/a.py',
      '.tox/a.py',
      'x/site-packages/a.py',
      '.git/a.py',
    ];
    const cwd = project({
      ...Object.fromEntries(
        [...skipped, 'kept.py', 'sub/gen_kept.py', 'gen_a.py'].map((name) => [name, LEGACY]),
      ),
      '.gitignore': '\uFEFFbuild/\r\ngen_*.py\r\n',
      'sub/.gitignore': 'local.py\n!gen_kept.py\n',
      'env/pyvenv.cfg': '',
      'types.d.ts': LEGACY_SCRIPT,
    });
    expect(await changedBy(cwd)).toEqual(['kept.py', 'sub/gen_kept.py']);
    expect(await changedBy(cwd, ['build', 'gen_a.py', 'types.d.ts'])).toEqual(['build/a.py', 'gen_a.py']);
  });

  test('follows no folder link, and migrates a linked file once, through its link', async () => {
    const [cwd, outside] = [project({ 'real.py': LEGACY }), project({ 'a.py': LEGACY })];
    symlinkSync(outside, join(cwd, 'folder'));
    symlinkSync('real.py', join(cwd, 'link.py'));
    symlinkSync('gone.py', join(cwd, 'dangling.py'));
    const { changes, errors } = await migratePaths(['.', 'link.py', 'real.py'], { cwd, write: true });
    expect([changes.length, errors]).toEqual([1, []]);
    expect(lstatSync(join(cwd, 'link.py')).isSymbolicLink()).toBe(true);
    expect([readFileSync(join(cwd, 'link.py'), 'utf8'), readFiles(outside)['a.py']]).toEqual([
      MIGRATED,
      LEGACY,
    ]);
  });
});

describe('bytes outside an edit stay', () => {
  const declared = (coding: string, word: string) => (text: string) =>
    iconv.encode(`# -*- coding: ${coding} -*-\n# ${word}\n${text}`, coding);
  const forms: [string, string, (text: string) => Buffer | string][] = [
    ['a UTF-8 mark', 'a.py', (text) => `\uFEFF${text}`],
    ['Latin-1', 'a.py', declared('latin-1', 'café')],
    ['cp1251', 'a.py', declared('cp1251', 'привет')],
    ['Shift-JIS', 'a.py', declared('shift_jis', '表示')],
    ['mixed line ends', 'a.py', (text) => text.replace('\n', '\r\n')],
    ['lone carriage returns', 'a.py', (text) => text.replaceAll('\n', '\r')],
    ['tabs and a form feed', 'a.py', (text) => `\f\n${text.replaceAll('    ', '\t')}`],
    ['no final newline', 'a.py', (text) => text.trimEnd()],
    ['UTF-16 LE', 'a.js', (text) => iconv.encode(`// 😀\n${text}`, 'utf-16le', { addBOM: true })],
    [
      'UTF-16 BE',
      'a.ts',
      (text) => iconv.encode(text.replaceAll('\n', '\r\n'), 'utf-16be', { addBOM: true }),
    ],
  ];
  test.each(forms)('%s', (_, name, save) => {
    const [before, after] = name === 'a.py' ? [LEGACY, MIGRATED] : [LEGACY_SCRIPT, MIGRATED_SCRIPT];
    const [real, patched] = [project({ [name]: save(before) }), project({ [name]: save(before) })];
    run(patched, ['git', 'apply', '-'], { input: cli(real, ['.']).bytes });
    for (const cwd of [real, patched])
      expect(readFileSync(join(cwd, name))).toEqual(Buffer.from(save(after)));
  });
});

describe('a file that cannot be done costs only itself', () => {
  const nested = (depth: number) => `${'['.repeat(depth)}${']'.repeat(depth)}`;
  test.each([
    ['bad.py', () => Buffer.from(`${LEGACY}# \xe9\n`, 'latin1'), 'line 4 is not valid utf-8'],
    ['bad.py', () => `# coding: klingon\n${LEGACY}`, 'unknown encoding "klingon"'],
    ['bad.py', () => Buffer.from(LEGACY, 'utf16le'), 'NUL bytes'],
    [
      'bad.py',
      () => 'def f(item):\n    item.get_marker("a") ???\n',
      'syntax error in the statement at line 2',
    ],
    ['bad.ts', () => 'request.node.getMarker("a" ???;\n', 'syntax error in the statement at line 1'],
    ['bad.py', () => LEGACY + '#'.repeat(10_000_001), 'larger than the limit of 10 MB'],
    ['bad.py', () => `${LEGACY}x = ${nested(100_000)}\n`, 'nested deeper than the limit'],
    ['bad.ts', () => `${LEGACY_SCRIPT}x = ${nested(100_000)}\n`, 'nested deeper than the limit'],
    ['bad.ts', () => `${LEGACY_SCRIPT}x = ${nested(300)}\n`, 'nested deeper than the limit'],
  ])('%s %#', (name, contents, cause) => {
    const cwd = project({ [name]: contents(), 'good.py': LEGACY });
    const { status, stderr } = cli(cwd, ['.'], { env: { NODE_OPTIONS: '--max-old-space-size=1024' } });
    expect([status, stderr]).toEqual([2, expect.stringMatching(new RegExp(`^error: ${name}: .*${cause}`))]);
    expect(readFileSync(join(cwd, name)).equals(Buffer.from(contents()))).toBe(true);
    expect(readFileSync(join(cwd, 'good.py'), 'utf8')).toBe(MIGRATED);
  });

  test.each([
    ['its own codec', (text: string) => `# coding: klingon\n${text}`, 'unknown encoding "klingon"'],
    ['too many bytes', (text: string) => text + '#'.repeat(10_000_001), 'larger than the limit of 10 MB'],
  ])('a file with %s is an error only if it is named or may hold a break', async (_, save, cause) => {
    const cwd = project({
      'breaks.py': save(LEGACY),
      'current.py': save(MIGRATED),
      'deprecated.py': save('import pytest\n@pytest.yield_fixture\ndef word():\n    yield\n'),
    });
    const errorsWith = async (path: string) => (await migratePaths([path], { cwd })).errors;
    const message = expect.stringContaining(cause);
    expect(await errorsWith('.')).toMatchObject([{ path: 'breaks.py', message }]);
    expect(await errorsWith('current.py')).toMatchObject([{ path: 'current.py', message }]);
  });

  test('but a broken file that holds no legacy code is no error', () => {
    const cwd = project({
      'sample.py': Buffer.from('# \xe9\n', 'latin1'),
      'broken.py': `def (:\n\n\n${LEGACY}`,
    });
    expect(cli(cwd, ['.'])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('get_closest_marker'),
    });
  });
});

describe('writing', () => {
  test('keeps the mode, and does not touch an unchanged file', async () => {
    const cwd = project({ 'run.py': LEGACY, 'done.py': MIGRATED });
    chmodSync(join(cwd, 'run.py'), 0o751);
    const { ino, mtimeMs } = statSync(join(cwd, 'done.py'));
    await migratePaths(['.'], { cwd, write: true });
    expect(statSync(join(cwd, 'run.py')).mode & 0o777).toBe(0o751);
    expect(statSync(join(cwd, 'done.py'))).toMatchObject({ ino, mtimeMs });
  });

  test('refuses a read-only file, and with it the files that change together with it', () => {
    const linked = {
      'base.py': 'class Base:\n    def setup(self):\n        pass\n',
      'test_a.py':
        'from base import Base\nclass TestA(Base):\n    def setup(self):\n        super().setup()\n    def test_a(self):\n        pass\n',
    };
    const cwd = project({ ...linked, 'other.py': LEGACY });
    chmodSync(join(cwd, 'base.py'), 0o444);
    expect(cli(cwd, ['.'])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('base.py: not written: the file is read-only'),
    });
    expect(readFiles(cwd)).toEqual({ ...linked, 'other.py': MIGRATED });
  });

  test('does not overwrite a file that changed since it was read', async () => {
    const cwd = project({ 'a.py': LEGACY });
    const guardWrite = async (write: () => void) => {
      writeFileSync(join(cwd, 'a.py'), '# saved meanwhile\n');
      write();
    };
    const { errors } = await runPaths(['.'], { options: {}, cwd, write: true, guardWrite });
    expect(errors).toMatchObject([{ message: expect.stringContaining('changed on disk') }]);
    expect(readFiles(cwd)).toEqual({ 'a.py': '# saved meanwhile\n' });
  });

  test('a write that runs out of room leaves the file wholly old', () => {
    const big = LEGACY + '# padding\n'.repeat(1000);
    const cwd = project({ 'big.py': big, 'small.py': LEGACY });
    const { status, stderr } = run(cwd, ['sh', '-c', 'ulimit -f 4; exec "$0" "$1" .', process.execPath, BIN]);
    expect([status, stderr]).toEqual([2, expect.stringContaining('big.py: not written')]);
    expect(readFiles(cwd)).toEqual({ 'big.py': big, 'small.py': MIGRATED });
  });

  test.each(['SIGINT', 'SIGKILL'] as const)(
    'after %s every file is wholly old or new, and another run finishes',
    async (signal) => {
      const names = Array.from({ length: 600 }, (_, index) => `test_${index}.py`);
      const cwd = project(Object.fromEntries(names.map((name) => [name, LEGACY])));
      const child = spawn(process.execPath, [BIN, '.'], { cwd, stdio: 'ignore' });
      const watcher = watch(cwd, () => child.kill(signal));
      await once(child, 'exit');
      watcher.close();
      const states = new Set(names.map((name) => readFileSync(join(cwd, name), 'utf8')));
      expect([...states].filter((text) => text !== LEGACY && text !== MIGRATED)).toEqual([]);
      if (signal === 'SIGINT') expect(readdirSync(cwd)).toHaveLength(names.length);
      expect(cli(cwd, ['.']).status).toBe(0);
      expect(readFiles(cwd)).toEqual(Object.fromEntries(names.map((name) => [name, MIGRATED])));
    },
  );
});

test('a file that goes away after its first reading is reported at its second', () => {
  const cwd = project({ 'a.py': LEGACY });
  const [disk, path] = [new Disk(() => true, [cwd], 0), join(cwd, 'a.py')];
  expect(disk.readForNow(path)?.text).toBe(LEGACY);
  disk.release(path);
  rmSync(path);
  expect(disk.load(path)).toEqual({ cause: expect.stringContaining('cannot read') });
});
