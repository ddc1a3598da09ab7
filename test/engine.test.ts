import { expect, test } from 'vitest';
import { declarationsOf } from '../src/config/declarations.js';
import { Inspector } from '../src/engine/inspector.js';
import type { CheckRequest, Language } from '../src/engine/language.js';
import { migrate } from '../src/engine/migrate.js';
import type { Report } from '../src/engine/types.js';
import { byPath, Workspace } from '../src/engine/workspace.js';
import { Disk } from '../src/files/disk.js';
import { python } from '../src/python/index.js';

/** Runs one made-up rule on Python files, under the real guards. */
async function migrateWith(check: (request: CheckRequest) => Report[], files: Record<string, string>) {
  const language: Language = {
    ...python,
    triggers: new Map([['toy', { words: ['old', 'old2'] }]]),
    load: async () => ({ ...(await python.load()), check: (_, request) => check(request) }),
  };
  const settings = {
    rules: new Set(['toy']),
    unsafeFixes: false,
    mergedMarks: 'auto',
    lineLength: 88,
    targetVersion: undefined,
    fromVersion: undefined,
    minSeverity: 'info',
  } as const;
  const inspector = new Inspector({
    languages: [language],
    rules: [
      {
        id: 'toy',
        summary: '',
        explanation: '',
        impact: 'breaks',
        changedIn: '4.0',
        fixes: 'yes',
        examples: [],
      },
    ],
    declarationsFor: () => declarationsOf('/', '/'),
    isExcluded: () => false,
    settingsFor: () => settings,
    whyUntouchable: () => undefined,
  });
  const documents = Object.entries(files).map(([path, text]) => ({ path, text }));
  const { files: results, errors } = await migrate(
    inspector,
    new Workspace(new Disk(() => true, []), Object.keys(files), byPath(documents)),
  );
  return {
    errors,
    texts: results.map(({ after }) => after.text),
    outcomes: results.flatMap(({ outcomes }) => outcomes.after),
  };
}

const replacing =
  (pattern: RegExp, replace: (found: string) => string) =>
  ({ document: { path, text } }: CheckRequest) =>
    [...text.matchAll(pattern)].map(({ 0: found, index: start }) => {
      const range = { start, end: start + found.length };
      return {
        ...range,
        message: 'toy',
        advice: '',
        fix: { title: '', edits: [{ path, ...range, text: replace(found) }] },
      };
    });

test('a fix that breaks the syntax or loses a comment is withdrawn, and its neighbours are not', async () => {
  const check = replacing(/old\d.*/g, (found) => (found.startsWith('old2') ? 'new(' : 'new'));
  const { texts, outcomes } = await migrateWith(check, { '/a.py': 'old1\nold2\nold3  # why\nold4\n' });
  expect(texts).toEqual(['new\nold2\nold3  # why\nnew\n']);
  expect(outcomes.map(({ status, message }) => `${status} ${message}`)).toEqual([
    'fixed toy',
    'manual toy; the rewrite would not parse',
    'manual toy; the rewrite would lose a comment',
    'fixed toy',
  ]);
});

test('a fix that damages one file changes none', async () => {
  const edits = [
    { path: '/a.py', start: 0, end: 3, text: 'new' },
    { path: '/b.py', start: 0, end: 1, text: ')' },
  ];
  const check = () => [{ start: 0, end: 3, message: 'toy', advice: '', fix: { title: '', edits } }];
  expect((await migrateWith(check, { '/a.py': 'old\n', '/b.py': 'x\n' })).texts).toEqual(['old\n']);
});

test('overlapping fixes take turns, and each counts once', async () => {
  const check = (request: CheckRequest) => [
    ...replacing(/old\(.*\)/g, (found) => found.replace('old', 'new'))(request),
    ...replacing(/(?<=\()old\b/g, () => 'inner')(request),
  ];
  const { texts, outcomes } = await migrateWith(check, { '/a.py': 'old(old)\n' });
  expect([texts, outcomes.map(({ status }) => status)]).toEqual([['new(inner)\n'], ['fixed', 'fixed']]);
});

test('passes are capped', async () => {
  const { outcomes } = await migrateWith(
    replacing(/^old/g, () => 'old.x'),
    { '/a.py': 'old\n' },
  );
  expect(outcomes.filter(({ status }) => status === 'manual')).toMatchObject([
    { message: expect.stringContaining('not settled after 10 passes') },
  ]);
});

test('a rule that throws costs one file, and is named', async () => {
  const check = (request: CheckRequest) => {
    if (request.document.path === '/a.py') throw new TypeError('oops');
    return replacing(/old/g, () => 'new')(request);
  };
  expect(await migrateWith(check, { '/a.py': 'old\n', '/b.py': 'old\n' })).toMatchObject({
    errors: [{ path: '/a.py', message: 'the rule toy failed on this file: oops' }],
    texts: ['new\n'],
  });
});
