import fc from 'fast-check';
import { describe, expect, inject, test } from 'vitest';
import { migratePaths, migrateSource } from '../src/index.js';
import { applied, startEditor } from './support/editor.js';
import { CASES, RUNTIME } from './support/fixtures.js';
import { suites } from './support/generators.js';
import { failuresIn, onCurrentPytest, onOldPytest } from './support/oracle.js';
import { cli, project, readFiles, run } from './support/project.js';
import { runScripts } from './support/scripts.js';

const seed = Number(process.env.PROPERTY_SEED ?? 20_161);
const numRuns = Number(process.env.PROPERTY_RUNS ?? 150);
const NAMES = {
  python: (index: number) => `test_${index}.py`,
  typescript: (index: number) => `s${index}.test.ts`,
};

const notesIn = (text: string) => text.match(/(?:#|\/\/) note\d+x/g)?.sort() ?? [];
const batchOf = (language: keyof typeof NAMES, count: number) =>
  Object.fromEntries(
    fc
      .sample(suites(language), { seed, numRuns: count })
      .map((text, index) => [NAMES[language](index), text]),
  );

async function migrated(files: Record<string, string>) {
  const cwd = project(files);
  await migratePaths(['.'], { cwd, write: true });
  return readFiles(cwd);
}

describe.each(['python', 'typescript'] as const)('generated %s', (language) => {
  test('is wholly fixed, keeps its comments and line ends, and is stable', async () => {
    const options = { path: NAMES[language](0), cwd: project() };
    const holds = fc.asyncProperty(suites(language), async (source) => {
      const { text, findings, errors, notes } = await migrateSource(source, options);
      expect([errors, findings.filter(({ status }) => status !== 'fixed')]).toEqual([[], []]);
      expect(notesIn(text)).toEqual(notesIn(source));
      expect(/(?<!\r)\n/.test(text)).toBe(!source.includes('\r'));
      expect(await migrateSource(text, options)).toEqual({ text, findings: [], errors: [], notes });
    });
    await fc.assert(holds, { seed, numRuns });
  });

  test('gives the same bytes by patch, by writing and by fix-all', async () => {
    const files = batchOf(language, 30);
    const [written, patched] = [project(files), project(files)];
    const editor = await startEditor(patched);
    const fixed: Record<string, string> = {};
    for (const [name, text] of Object.entries(files)) {
      const uri = editor.uriOf(name);
      void editor.open(uri, text);
      fixed[name] = applied(text, (await editor.actions(uri, ['source.fixAll']))[0], uri);
      await editor.close(uri);
    }
    run(patched, ['git', 'apply', '-'], { input: cli(written, ['.']).bytes });
    expect(readFiles(written)).not.toEqual(files);
    expect(readFiles(patched)).toEqual(readFiles(written));
    expect(fixed).toEqual(readFiles(written));
  });
});

test.runIf(inject('hasPytest'))('generated Python runs on current pytest as it did on 3.10.1', async () => {
  // The two versions spell ids of non-ASCII text, and number duplicates, differently.
  const plain = (text: string) => text.replace(/[😀é]/gu, 'u');
  const files = Object.fromEntries(
    Object.entries(batchOf('python', numRuns)).map(([name, text]) => [name, plain(text)]),
  );
  const byCase = (recording: object) =>
    Object.entries(recording).map(([id, rest]) => [id.replace(/(?<=\d)_(?=\d+\])/, ''), rest]);
  const old = onOldPytest(files);
  expect(failuresIn(old)).toEqual([]);
  expect(byCase(onCurrentPytest(await migrated(files)))).toEqual(byCase(old));
});

test('generated TypeScript runs on the current API as it did on the legacy one', async () => {
  const files = { 'marks.ts': RUNTIME, ...batchOf('typescript', 60) };
  expect(runScripts(await migrated(files), 'current')).toEqual(runScripts(files, 'legacy'));
});

test('truncated and garbled sources never crash a rule', async () => {
  const sources = CASES.flatMap(({ before }) => Object.entries(before)).filter(
    ([name, text]) => /\.(?:py|[cm]?[jt]sx?)$/.test(name) && text !== RUNTIME,
  );
  const damage = fc.tuple(
    fc.nat(),
    fc.constantFrom(0, 1, 5, 40, 1e6),
    fc.constantFrom('', '(', ')', ']', '"', "'''", '`', '\\', '\n', ',', '@', ':', '*', '😀', '/*'),
  );
  const cwd = project();
  const holds = fc.asyncProperty(
    fc.constantFrom(...sources),
    fc.array(damage, { minLength: 1, maxLength: 3 }),
    async ([path, source], damages) => {
      const garbled = damages.reduce(
        (text, [at, cut, added]) =>
          text.slice(0, at % (text.length + 1)) + added + text.slice((at % (text.length + 1)) + cut),
        source,
      );
      const { errors } = await migrateSource(garbled, { path, cwd, unsafeFixes: true });
      expect(errors.filter(({ message }) => !message.startsWith('syntax error'))).toEqual([]);
    },
  );
  await fc.assert(holds, { seed, numRuns: numRuns * 4 });
});
