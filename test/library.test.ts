import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as library from '../src/index.js';
import {
  cli,
  LEGACY,
  LEGACY_SCRIPT,
  MANUAL,
  MIGRATED,
  project,
  readFiles,
  ROOT,
  run,
} from './support/project.js';

const { migratePaths, migrateSource } = library;

test('exports two functions and nothing else', () => {
  expect(Object.keys(library).sort()).toEqual(['migratePaths', 'migrateSource']);
});

test('migrateSource keeps a byte-order mark and ignores a coding comment, since text is decoded', async () => {
  for (const head of ['\uFEFF', '# coding: latin-1\n# é 😀\n']) {
    const result = await migrateSource(head + LEGACY, { path: 'conftest.py', cwd: project() });
    expect(result).toMatchObject({
      text: head + MIGRATED,
      findings: [{ rule: 'get-marker', status: 'fixed' }],
      errors: [],
    });
  }
});

test('faults in a file are results, and faults in the options are rejections', async () => {
  const cwd = project();
  expect(await migrateSource('hello', { path: 'notes.md', cwd })).toMatchObject({
    text: 'hello',
    errors: [{ path: 'notes.md' }],
  });
  expect(await migratePaths(['missing'], { cwd })).toMatchObject({
    changes: [],
    errors: [{ path: 'missing' }],
  });
  await expect(migratePaths(['.'], { cwd, select: ['nope'] })).rejects.toThrow('unknown rule "nope"');
});

test("migratePaths gives the command's diff, and writes only when asked", async () => {
  const cwd = project({ 'conftest.py': LEGACY });
  expect((await migratePaths(['.'], { cwd })).changes).toEqual([
    { path: 'conftest.py', diff: cli(cwd, ['--dry-run', '.']).stdout },
  ]);
  await migratePaths(['.'], { cwd, write: true });
  expect(readFiles(cwd)).toEqual({ 'conftest.py': MIGRATED });
});

test("the real jscodeshift runner gives the command's bytes and reports the rest", () => {
  const files = {
    'hooks.js': LEGACY_SCRIPT.replaceAll('\n', '\r\n'),
    'rows.ts':
      "import { mark, parametrize } from './marks.js';\n\nparametrize('n', [mark.xfail(1)], { ids: ['a'] });\n",
    'manual.js': "request.node.getMarker('db').strict = true;\n",
    'conftest.py': MANUAL + LEGACY,
  };
  const [shifted, migrated] = [project(files), project(files)];
  const transform = createRequire(join(ROOT, 'package.json')).resolve('mark-migrate/jscodeshift');
  const runner = join(ROOT, 'node_modules/jscodeshift/bin/jscodeshift.js');
  const { stdout } = run(shifted, [
    process.execPath,
    runner,
    '-t',
    transform,
    '--extensions=js,ts,py',
    '--cpus=1',
    '.',
  ]);
  expect(stdout).toMatch(/0 errors[^]*1 unmodified[^]*3 ok/);
  expect(stdout).toMatch(/manual\.js 1:1: get-marker /);
  cli(migrated, ['.']);
  expect(readFiles(shifted)).toEqual(readFiles(migrated));
});
