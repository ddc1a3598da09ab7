import { compareText, reachable } from '../../engine/collections.js';
import { hasWord } from '../../engine/text.js';
import type { Suite } from '../../marks/stacking.js';
import type { Project } from '../project.js';
import type { PythonFile } from '../syntax/file.js';
import { runTimeMarksIn } from './applied.js';
import { testsOf } from './collect.js';
import { namingOf } from './naming.js';

/** The tests that may carry marks of these names: those whose file names one, or imports a file that does. */
export function suiteAround(project: Project, file: PythonFile, names: readonly string[] | undefined): Suite {
  const { graph } = project;
  const all = graph.documents(file.path);
  const naming = all.filter(
    ({ text }) => text.includes('mark') && (names?.some((name) => hasWord(text, name)) ?? true),
  );
  const candidates = reachable(naming, (document) => graph.importersOf(document))
    .filter(({ path }) => namingOf(path).isTestFile(path))
    .sort((a, b) => compareText(a.path, b.path));
  const adding = all.filter(({ text }) => /add_marker|applymarker/.test(text));
  return {
    tests: project.files(candidates).flatMap((each) => testsOf(project, each)),
    addedAtRunTime: project
      .files(adding)
      .flatMap((each) => runTimeMarksIn(project, each))
      .flatMap(({ mark }) => mark ?? []),
  };
}
