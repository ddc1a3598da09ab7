import { describe, expect, inject, test } from 'vitest';
import { migratePaths } from '../src/index.js';
import { allFindings } from '../src/report/findings.js';
import { RULES } from '../src/run/catalogue.js';
import { runPaths } from '../src/run/run-paths.js';
import { CASES } from './support/fixtures.js';
import { failuresIn, onCurrentPytest, onOldPytest } from './support/oracle.js';
import { type Files, project, readFiles } from './support/project.js';
import { runScripts, typeErrors } from './support/scripts.js';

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
  (_, { before, after, options, isPython, isRunnable, record }) => {
    test('gives the expected text, keeps its comments and is stable', async () => {
      const cwd = project(before);
      const { findings, errors } = await migratePaths(['.'], { ...options, cwd, write: true });
      const result = readFiles(cwd);
      if (process.env.UPDATE_FIXTURES) record(result);
      else expect(result).toEqual(after);
      expect(errors).toEqual([]);
      expect(commentsIn(result)).toEqual(commentsIn(before));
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
      test.runIf(inject('hasPytest'))('runs on current pytest as it did on 3.10.1', () => {
        const old = onOldPytest(before);
        expect(failuresIn(old)).toEqual([]);
        expect(onCurrentPytest(after)).toEqual(old);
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

test('every rule has a finding in some fixture', async () => {
  const seen = new Set<string>();
  for (const { before, options } of CASES) {
    for (const { rule } of (await migratePaths(['.'], { ...options, cwd: project(before) })).findings)
      seen.add(rule);
  }
  expect(RULES.map(({ id }) => id).filter((id) => !seen.has(id))).toEqual([]);
});
