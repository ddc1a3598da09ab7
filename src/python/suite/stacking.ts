import { type Suite, suiteOf } from '../../marks/stacking.js';
import { perProject, type Project } from '../project.js';
import type { PythonFile } from '../syntax/file.js';
import { runTimeMarksIn } from './applied.js';
import { filesCarrying } from './carriers.js';
import { testsOf } from './collect.js';
import { namingOf } from './naming.js';

const addedIn = perProject(
  (project, file: PythonFile) => runTimeMarksIn(project, file).flatMap(({ mark }) => mark ?? []),
  [],
);

/** The tests that may carry marks of these names. */
export function suiteAround(
  project: Project,
  { path }: PythonFile,
  names: readonly string[] | undefined,
): Suite {
  const { graph } = project;
  return graph.once(`suite ${JSON.stringify(names)}`, path, () => {
    const candidates = filesCarrying(project, names, path).filter((each) =>
      namingOf(each.path).isTestFile(each.path),
    );
    const adding = new Set(['add_marker', 'applymarker'].flatMap((word) => graph.mentioning(word, path)));
    return suiteOf(
      names,
      project.files(candidates).flatMap((each) => testsOf(project.viewFor(each.document), each)),
      project.files([...adding]).flatMap((each) => addedIn(project.viewFor(each.document), each)),
    );
  });
}
