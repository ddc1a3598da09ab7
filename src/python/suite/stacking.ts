import type { Suite } from '../../marks/stacking.js';
import type { Project } from '../project.js';
import type { PythonFile } from '../syntax/file.js';
import { runTimeMarksIn } from './applied.js';
import { testsOf } from './collect.js';
import { namingOf } from './naming.js';

/** The tests that may carry marks of these names. */
export function suiteAround(
  project: Project,
  { path }: PythonFile,
  names: readonly string[] | undefined,
): Suite {
  const { graph } = project;
  return graph.once(`suite ${JSON.stringify(names)}`, path, () => {
    const candidates = graph
      .applying(names, path)
      .filter((each) => namingOf(each.path).isTestFile(each.path));
    const adding = new Set(['add_marker', 'applymarker'].flatMap((word) => graph.mentioning(word, path)));
    return {
      tests: project.files(candidates).flatMap((each) => testsOf(project, each)),
      addedAtRunTime: project
        .files([...adding])
        .flatMap((each) => runTimeMarksIn(project, each))
        .flatMap(({ mark }) => mark ?? []),
    };
  });
}
