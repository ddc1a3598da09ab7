import { dirname } from 'node:path';
import { pytestConfigOf, registeredMarks } from '../config/pytest-config.js';
import { compareText, groupBy, unique, uniqueBy } from '../engine/collections.js';
import { causeOf, type FileError } from '../engine/errors.js';
import type { Options } from '../engine/public-types.js';
import { hasWord, lineAt } from '../engine/text.js';
import type { Workspace } from '../engine/workspace.js';
import { BUILT_IN_MARKS, PLUGIN_MARKS } from '../marks/known-marks.js';
import { type AppliedMark, stacksOf } from '../marks/stacking.js';
import { isConftest } from '../python/project/modules.js';
import { Project } from '../python/project/project.js';
import { type Test, testsOf } from '../python/suite/collect.js';
import { isCollectedFile } from '../python/suite/discovery.js';
import { type Leak, leaksAmong } from '../python/suite/leaks.js';
import { marksRegisteredInCode } from '../python/suite/registered.js';
import { ADDING_WORDS, type RunTimeMark, runTimeMarksIn } from '../python/suite/run-time-marks.js';
import { PythonFile, UNREADABLE } from '../python/syntax/file.js';
import { loadParser } from '../python/syntax/parser.js';
import { discover, realPath, workspaceOf } from '../run/discover.js';

export interface InventoryTest extends Test {
  /** The marks that each of its cases carries. Cases with the same marks count once. */
  readonly markSets: readonly (readonly AppliedMark[])[];
}

interface MarkSummary {
  readonly name: string;
  readonly tests: number;
  /** `built-in`, `configuration`, `addinivalue_line`, or a plugin's name. */
  readonly registeredBy: string | undefined;
  readonly isStacked: boolean;
  /** The files that use it where it is not registered. */
  readonly unregisteredIn: readonly string[];
}

export interface Inventory {
  readonly cwd: string;
  readonly workspace: Workspace;
  readonly tests: readonly InventoryTest[];
  readonly marks: readonly MarkSummary[];
  readonly leaks: readonly Leak[];
  readonly addedAtRunTime: readonly RunTimeMark[];
  readonly errors: readonly FileError[];
}

function markSetsOf({ own, inherited, rows }: Test): (readonly AppliedMark[])[] {
  const keyOf = (marks: readonly AppliedMark[]): string =>
    unique(marks.map(({ name, kwargs }) => `${name} ${[...(kwargs ?? [])].join()}`))
      .sort()
      .join('\n');
  let cases: readonly (readonly AppliedMark[])[] = [[...own, ...inherited]];
  for (const parametrization of rows)
    cases = uniqueBy(
      cases.flatMap((marks) => parametrization.map((row) => [...marks, ...row])),
      keyOf,
    );
  return [...cases];
}

/** Throws if a definition does not parse, since its tests would silently go uncounted. */
function checkDefinitions(file: PythonFile): void {
  const headers = Array.from(
    file.text.matchAll(/\b(?:def|class) |\bpytestmark\b/g),
    ({ index }) => index,
  ).filter((at) => !file.isProse(at));
  const unreadable = headers.map((at) => file.nodeAt(at)).find((node) => node.is(UNREADABLE));
  if (unreadable)
    throw new Error(
      `syntax error at line ${lineAt(file.document, unreadable.start).number}; tests there are not counted`,
    );
}

function summarise(
  project: Project,
  tests: readonly InventoryTest[],
  added: readonly RunTimeMark[],
): MarkSummary[] {
  const uses = [
    ...tests.flatMap((test) =>
      unique(test.markSets.flat().map(({ name }) => name)).map((name) => ({
        name,
        test,
        path: test.file.path,
      })),
    ),
    ...added.flatMap(({ mark, call }) =>
      mark ? { name: mark.name, test: undefined, path: call.file.path } : [],
    ),
  ];
  const summaries = [...groupBy(uses, ({ name }) => name)].map(([name, own]) => {
    const registrarFor = (path: string): string | undefined => {
      if (BUILT_IN_MARKS.has(name)) return 'built-in';
      if (registeredMarks(pytestConfigOf(dirname(path))).includes(name)) return 'configuration';
      return marksRegisteredInCode(project, path).has(name) ? 'addinivalue_line' : PLUGIN_MARKS.get(name);
    };
    const paths = unique(own.map(({ path }) => path));
    const unregisteredIn = paths.filter((path) => !registrarFor(path));
    const marked = own.flatMap(({ test }) => test ?? []);
    const registeredBy = unregisteredIn.length > 0 ? undefined : registrarFor(paths[0] ?? '');
    return {
      name,
      tests: marked.length,
      registeredBy,
      unregisteredIn,
      isStacked: marked.some((test) => stacksOf(test, name).length > 0),
    };
  });
  return summaries.sort((a, b) => b.tests - a.tests || compareText(a.name, b.name));
}

/** Reads a suite's tests and marks from its source. Nothing is imported or run. */
export async function takeInventory(
  paths: readonly string[],
  directory: string,
  options: Options,
): Promise<Inventory> {
  const cwd = realPath(directory);
  const discovery = discover(paths, cwd, options);
  const workspace = workspaceOf(discovery);
  const project = Project.of(workspace);
  await loadParser();

  const errors = [...discovery.errors];
  const tests: InventoryTest[] = [];
  const sources = discovery.targets.filter((path) => path.endsWith('.py'));
  for (const path of sources.filter(
    (each) => isCollectedFile(project, each) || (discovery.named.includes(each) && !isConftest(each)),
  )) {
    const stored = discovery.disk.load(path);
    try {
      if ('cause' in stored) throw new Error(stored.cause);
      const file = PythonFile.of(stored);
      for (const test of testsOf(project, file)) tests.push({ ...test, markSets: markSetsOf(test) });
      checkDefinitions(file);
    } catch (error) {
      errors.push({ path, message: causeOf(error) });
    }
  }
  const withConftests = unique([
    ...sources,
    ...unique(tests.map(({ file }) => file.path)).flatMap((path) => project.modules.conftestsOf(path)),
  ]).sort();
  const adding = withConftests
    .flatMap((path) => workspace.document(path) ?? [])
    .filter(({ text }) => ADDING_WORDS.some((word) => hasWord(text, word)));
  const addedAtRunTime = project.files(adding).flatMap((file) => runTimeMarksIn(project, file));
  return {
    cwd,
    workspace,
    tests,
    errors,
    addedAtRunTime,
    marks: summarise(project, tests, addedAtRunTime),
    leaks: leaksAmong(tests),
  };
}
