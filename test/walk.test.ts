import { chmodSync, existsSync } from 'node:fs';
import { join, relative } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Disk } from '../src/files/disk.js';
import { type Files, project, run } from './support/project.js';

const isPython = (path: string) => path.endsWith('.py');
const walked = (cwd: string) =>
  new Disk(isPython, [cwd])
    .list(cwd)
    .map((path) => relative(cwd, path))
    .sort();
const seenByGit = (cwd: string) =>
  run(cwd, ['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard'])
    .stdout.split('\0')
    .filter(isPython)
    .sort();

function repository(files: Files, tracked: string[] = []) {
  const root = project(files);
  run(root, ['git', 'init']);
  run(root, ['git', '--literal-pathspecs', 'add', '--force', ...tracked]);
  return root;
}

test.each(['build', 'b[1]*'])('a nearer ignore file brings the folder %s back', (name) => {
  const root = repository({
    '.gitignore': 'b*/\ngen.py\n',
    'sub/.gitignore': '!b*/\n',
    [`${name}/a.py`]: '',
    [`sub/${name}/deep/a.py`]: '',
    [`sub/${name}/gen.py`]: '',
  });
  expect(walked(root)).toEqual([`sub/${name}/deep/a.py`]);
  for (const cwd of ['.', 'sub', `sub/${name}`].map((folder) => join(root, folder)))
    expect(walked(cwd)).toEqual(seenByGit(cwd));
});

test('tracked files count in ignored folders, and git runs nothing of the repository to tell', () => {
  const files = { '.gitignore': 'out/\n', 'out/deep/kept.py': '', 'out/deep/made.py': '' };
  const root = repository({ ...files, monitor: '#!/bin/sh\ntouch ran\n' }, ['out/deep/kept.py']);
  chmodSync(join(root, 'monitor'), 0o755);
  run(root, ['git', 'config', 'core.fsmonitor', join(root, 'monitor')]);
  expect(walked(root)).toEqual(['out/deep/kept.py']);
  expect(existsSync(join(root, 'ran'))).toBe(false);
});

test('the walk agrees with git for any mix of rules and tracked files', () => {
  const names = ['', 'a/', 'b/', 'a/a/', 'a/b/', 'a/b/a/'].flatMap((folder) => [
    `${folder}x.py`,
    `${folder}y.py`,
  ]);
  const pattern = fc.constantFrom(
    '*',
    '*/',
    'a',
    'a/',
    'b/',
    '/b/',
    'a/b/',
    'a/*',
    'b/**',
    '*.py',
    'x.py',
    '/y.py',
  );
  const rules = fc
    .array(fc.tuple(fc.constantFrom('', '!'), pattern), { maxLength: 3 })
    .map((lines) => lines.map((line) => `${line.join('')}\n`).join(''));
  const ignores = fc.record({ '.gitignore': rules, 'a/.gitignore': rules, 'a/b/.gitignore': rules });
  fc.assert(
    fc.property(ignores, fc.subarray(names, { maxLength: 2 }), (files, tracked) => {
      const root = repository({ ...files, ...Object.fromEntries(names.map((name) => [name, ''])) }, tracked);
      expect(walked(root)).toEqual(seenByGit(root));
    }),
    { numRuns: Number(process.env.PROPERTY_RUNS ?? 60), seed: Number(process.env.PROPERTY_SEED ?? 1) },
  );
});
