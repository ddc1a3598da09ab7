import { hasWord } from '../../engine/text.js';
import type { Document } from '../../engine/types.js';
import { type Suite, suiteOf } from '../../marks/stacking.js';
import { perProject, type Project } from '../project/project.js';
import type { PythonFile } from '../syntax/file.js';
import { tokensIn } from '../syntax/tokens.js';
import { testsOf } from './collect.js';
import { follow, testFilesAmong } from './reach.js';
import { ADDING_WORDS, runTimeMarksIn } from './run-time-marks.js';

const addedIn = perProject(
  (project, file: PythonFile) => runTimeMarksIn(project, file).flatMap(({ mark }) => mark ?? []),
  [],
);

/** Where a file may make a mark of this name, or with no name any mark. */
function makingOffsets(project: Project, document: Document, name: string | undefined): number[] {
  const { text } = document;
  if (name !== undefined && !hasWord(text, name) && !hasWord(text, 'getattr')) return [];
  const { uses, decorators } = project.aliases.in(document);
  return [...uses, ...decorators].filter((start) => {
    const [, next, member] = tokensIn(text, { start, end: text.length }, 3);
    // After a comma it may be the first argument of getattr.
    return next?.text === '.'
      ? (name ?? member?.text) === member?.text
      : next?.text === ',' && hasWord(text, 'getattr');
  });
}

/** The tests that may carry marks of these names. */
export function suiteAround(
  project: Project,
  { path }: PythonFile,
  names: readonly string[] | undefined,
): Suite {
  const { graph } = project;
  return graph.once(`suite ${JSON.stringify(names)}`, path, () => {
    const makers = (names ?? [undefined]).flatMap((name) =>
      graph
        .where(`makes ${name ?? ''}`, path, (each) => makingOffsets(project, each, name).length > 0)
        .map((document) => ({ document, offsets: makingOffsets(project, document, name) })),
    );
    const adding = new Set(ADDING_WORDS.flatMap((word) => graph.mentioning(word, path)));
    return suiteOf(
      names,
      testFilesAmong(project, follow(project, makers)).flatMap((each) =>
        testsOf(project.viewFor(each.document), each),
      ),
      project.files([...adding]).flatMap((each) => addedIn(project.viewFor(each.document), each)),
    );
  });
}
