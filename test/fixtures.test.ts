import { describe, expect, inject, test } from 'vitest';
import { migratePaths } from '../src/index.js';
import { allFindings } from '../src/report/findings.js';
import { RULES } from '../src/run/catalogue.js';
import { runPaths } from '../src/run/run-paths.js';
import { CASES } from './support/fixtures.js';
import { failuresIn, onCurrentPytest, onOldPytest, outcomesIn } from './support/oracle.js';
import { type Files, project, readFiles } from './support/project.js';
import { runScripts, typeErrors } from './support/scripts.js';

/** The only comment that a fix adds. */
const WRITTEN_COMMENT = "# The test's other fixtures come first.";

const commentsIn = (files: Files) =>
  Object.values(files)
    .flatMap((text) => text.match(/(?<=^|\s)(?:#|\/\/) .*|\/\*.*?\*\//gm) ?? [])
    .sort();

const markedLines = (files: Files) =>
  Object.entries(files).flatMap(([name, text]) =>
    text.split('\n').flatMap((line, index) => (line.endsWith(' reported') ? `${name}:${index + 1}` : [])),
  );

describe.each(CASES.map((each) => [each.name, each] as const))(
  '%s',
  (_, { before, after, options, isPython, isRunnable, oldPytest, comparesOutcomesOnly, record }) => {
    test('gives the expected text, keeps its comments and is stable', async () => {
      const cwd = project(before);
      const { findings, errors } = await migratePaths(['.'], { ...options, cwd, write: true });
      const result = readFiles(cwd);
      if (process.env.UPDATE_FIXTURES) record(result);
      else expect(result).toEqual(after);
      expect(errors).toEqual([]);
      expect(commentsIn(result).filter((each) => each !== WRITTEN_COMMENT)).toEqual(commentsIn(before));
      const left = findings
        .filter(({ status }) => status !== 'fixed')
        .map(({ path, range }) => `${path}:${range.start.line}`);
      expect([...new Set(left)].sort()).toEqual(markedLines(result).sort());
      expect((await migratePaths(['.'], { ...options, cwd })).changes).toEqual([]);
    });

    test('has the same findings with the triggers switched off', async () => {
      const run = { options, cwd: project(before), write: false };
      const [lazy, whole] = [
        await runPaths(['.'], run),
        await runPaths(['.'], { ...run, ignoreTriggers: true }),
      ];
      expect(allFindings(whole)).toEqual(allFindings(lazy));
    });

    if (isRunnable && isPython) {
      test.runIf(inject('hasPytest'))(`runs on current pytest as it did on ${oldPytest}`, () => {
        const old = onOldPytest(before, oldPytest);
        expect(failuresIn(old)).toEqual([]);
        const current = onCurrentPytest(after);
        if (comparesOutcomesOnly) expect(outcomesIn(current)).toEqual(outcomesIn(old));
        else expect(current).toEqual(old);
      });
    } else if (!isPython) {
      test('type-checks before and after', () => {
        expect(typeErrors(before)).toEqual([]);
        expect(typeErrors(after)).toEqual([]);
      });
    }
    if (isRunnable && !isPython) {
      test('runs on the current API as it did on the legacy one', () => {
        const old = runScripts(before, 'legacy');
        expect(old.length).toBeGreaterThan(0);
        expect(runScripts(after, 'current')).toEqual(old);
      });
    }
  },
);

test.each(CASES.filter(({ name }) => name.startsWith('embedded')).map((each) => [each.name, each] as const))(
  '%s keeps CRLF line ends',
  async (_, { before, after, options }) => {
    const withCrlf = (files: Files) =>
      Object.fromEntries(Object.entries(files).map(([name, text]) => [name, text.replaceAll('\n', '\r\n')]));
    const cwd = project(withCrlf(before));
    await migratePaths(['.'], { ...options, cwd, write: true });
    expect(readFiles(cwd)).toEqual(withCrlf(after));
  },
);

test('every rule has a finding or a note in some fixture', async () => {
  const seen = new Set<string>();
  for (const { before, options } of CASES) {
    const cwd = project(before);
    const { findings, notes } = await migratePaths(['.'], { ...options, cwd });
    for (const { rule } of findings) seen.add(rule);
    // A note does not name its rule, so each is asked alone.
    for (const { id } of RULES.filter(
      (rule) => rule.fixes === 'note' && notes.length > 0 && !seen.has(rule.id),
    ))
      if ((await migratePaths(['.'], { cwd, select: [id] })).notes.length > 0) seen.add(id);
  }
  expect(RULES.map(({ id }) => id).filter((id) => !seen.has(id))).toEqual([]);
});
