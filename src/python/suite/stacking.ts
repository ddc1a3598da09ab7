import { groupBy, unique } from '../../engine/collections.js';
import { hasWord } from '../../engine/text.js';
import type { Document } from '../../engine/types.js';
import { type Suite, suiteOf } from '../../marks/stacking.js';
import { importsOf } from '../names/imports.js';
import { perProject, type Project } from '../project/project.js';
import type { PythonFile } from '../syntax/file.js';
import { Word } from '../syntax/word.js';
import { type Test, testsOf } from './collect.js';
import { follow, testFilesAmong } from './reach.js';
import { ADDING_WORDS, runTimeMarksIn } from './run-time-marks.js';

const addedIn = perProject(
  (project, file: PythonFile) => runTimeMarksIn(project, file).flatMap(({ mark }) => mark ?? []),
  [],
);

/** Where a file may make a mark of this name, or with no name any mark. */
function makingOffsets(project: Project, document: Document, name: string | undefined): number[] {
  const isComputed = (call: Word): boolean =>
    call.arguments[1]
      ?.tokens()
      .some(
        ({ kind, start, end }) => kind !== 'string' || hasWord(document.text.slice(start, end), name ?? ''),
      ) ?? false;
  if (
    name !== undefined &&
    !Word.all(document, name).some(({ isAttribute }) => isAttribute) &&
    !Word.all(document, 'getattr').some(isComputed)
  )
    return [];
  const { uses, decorators } = project.aliases.in(document);
  return [...uses, ...decorators].filter((start) => {
    const { member, lead } = new Word(document, start);
    return member ? (name ?? member.text) === member.text : lead === 'getattr(';
  });
}

/** Whether a file only puts the mark on single functions, once each. Nothing stacks there, and nothing comes late. */
function hasOnlyLoneMarks(document: Document, offsets: readonly number[]): boolean {
  const words = unique(offsets)
    .map((start) => new Word(document, start))
    .filter(({ lead }) => lead !== 'def' && lead !== 'class');
  const marked = words.map((word) =>
    word.text === 'mark' && word.isDecorator && !word.heading?.isClass ? word.heading?.start : undefined,
  );
  return (
    importsOf(document).starred.length === 0 &&
    !marked.includes(undefined) &&
    unique(marked).length === marked.length
  );
}

/** The tests that may carry marks of these names. Of those with one lone mark, a few stand for all. */
export function suiteAround(
  project: Project,
  { path }: PythonFile,
  names: readonly string[] | undefined,
): Suite {
  const { graph } = project;
  return graph.once(`suite ${JSON.stringify(names)}`, path, () => {
    const adding = new Set(ADDING_WORDS.flatMap((word) => graph.mentioning(word, path)));
    const added = project.files([...adding]).flatMap((each) => addedIn(project.viewFor(each.document), each));
    const meetsAdded = added.some(({ name }) => names?.includes(name) ?? true);
    function* tests(): Generator<Test> {
      const makers = (names ?? [undefined]).flatMap((name) =>
        graph
          .where(`makes ${name ?? ''}`, path, (each) => makingOffsets(project, each, name).length > 0)
          .map((document) => ({ document, offsets: makingOffsets(project, document, name) })),
      );
      const reached = follow(project, makers);
      const mentionsIn = groupBy(reached, ({ document }) => document);
      let hasLoneExample = false;
      for (const file of testFilesAmong(project, reached)) {
        const { document } = file;
        const isLone =
          !meetsAdded &&
          hasOnlyLoneMarks(document, mentionsIn.get(document)?.flatMap(({ offsets }) => offsets) ?? []);
        const own: readonly Test[] = isLone && hasLoneExample ? [] : testsOf(project.viewFor(document), file);
        hasLoneExample ||= isLone && own.length > 0;
        yield* own;
      }
    }
    return suiteOf(names, tests(), added);
  });
}
