import { lazily, memoized } from '../../engine/collections.js';
import { hasWord } from '../../engine/text.js';
import type { Document } from '../../engine/types.js';
import { type Suite, suiteOf } from '../../marks/stacking.js';
import { perProject, type Project } from '../project/project.js';
import type { PythonFile } from '../syntax/file.js';
import { Word } from '../syntax/word.js';
import { type Test, testsOf } from './collect.js';
import { type Loads, loadsIn, type Load } from './loads.js';
import { follow, holdersAmong, isInFixtureDecorator } from './reach.js';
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
    const word = new Word(document, start);
    const member = word.member?.text;
    return member === undefined ? word.lead === 'getattr(' : (name ?? member) === member;
  });
}

interface Carrier {
  readonly file: PythonFile;
  readonly loads: Loads;
}

/** The test files that marks of these names may reach, each with what its names may carry. */
function carriersOf(project: Project, path: string, names: readonly string[] | undefined): Carrier[] {
  const makers = (names ?? [undefined]).flatMap((name) => {
    const offsetsIn = memoized((document: Document) => makingOffsets(project, document, name));
    return project.graph
      .where(`makes ${name ?? ''}`, path, (document) => offsetsIn(document).length > 0)
      .map((document) => ({ document, offsets: offsetsIn(document) }));
  });
  const reach = follow(project, makers);
  const fixturesHaveRows = [...reach.values()].some((mentions) => mentions.some(isInFixtureDecorator));
  return holdersAmong(project, reach).map((holder) => ({
    file: holder.file,
    loads: loadsIn(holder, reach.get(holder.file.document) ?? [], fixturesHaveRows),
  }));
}

/** The tests that may carry marks of these names. The summaries choose those that a question has to parse. */
export function suiteAround(
  project: Project,
  { path }: PythonFile,
  names: readonly string[] | undefined,
): Suite {
  const { graph } = project;
  return graph.once(`suite ${JSON.stringify(names)}`, path, () => {
    const adding = new Set(ADDING_WORDS.flatMap((word) => graph.mentioning(word, path)));
    const added = project.files([...adding]).flatMap((each) => addedIn(project.viewFor(each.document), each));
    const carriers = lazily(() => carriersOf(project, path, names));
    function* testsWhere(passes: (load: Load) => boolean): Generator<Test> {
      for (const { file, loads } of carriers()) {
        const isWanted = (name: string): boolean => passes(loads.byName.get(name) ?? loads.others);
        if ([loads.others, ...loads.byName.values()].some(passes))
          yield* testsOf(project.viewFor(file.document), file, isWanted);
      }
    }
    const lists = {
      tests: testsWhere(({ hasAny }) => hasAny),
      crowded: testsWhere(({ isCrowded }) => isCrowded),
      withRows: testsWhere(({ hasRows }) => hasRows),
    };
    return suiteOf(names, lists, added);
  });
}
