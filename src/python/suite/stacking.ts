import { isDeepStrictEqual } from 'node:util';
import { lazily, memoized } from '../../engine/collections.js';
import { hasWord } from '../../engine/text.js';
import type { Document } from '../../engine/types.js';
import { type Suite, suiteOf } from '../../marks/stacking.js';
import { importsOf } from '../names/imports.js';
import { perProject, type Project } from '../project/project.js';
import type { PythonFile } from '../syntax/file.js';
import { Word } from '../syntax/word.js';
import { type Test, testsOf } from './collect.js';
import { isCollectedFile } from './discovery.js';
import { type Load, type Loads, loadsIn, UNKNOWN_LOADS } from './loads.js';
import { allHoldersAmong, follow, isInFixtureDecorator, type Reach } from './reach.js';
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
    return member === undefined ? word.lead === 'getattr(' || word.isInBrackets : (name ?? member) === member;
  });
}

interface Carrier {
  readonly file: PythonFile;
  loads(): Loads;
}

type Names = readonly string[] | undefined;

/** How far the marks of some names go. */
interface Spread {
  readonly reach: Reach;
  /** The files that may hold them, each with what its names may carry. */
  readonly carriers: readonly Carrier[];
}

/** The spread before the last changes, if those cannot bear on it, as most keystrokes in a `conftest.py` cannot. */
function earlierSpread(project: Project, path: string, names: Names): Spread | undefined {
  const { origin, graph } = project;
  const versions = graph
    .changedAround(path)
    .map((now) => ({ now, before: origin.workspace.document(now.path) ?? now }));
  const importsAlike = versions.every(({ now, before }) =>
    isDeepStrictEqual(importsOf(now), importsOf(before)),
  );
  const makesNone = (): boolean =>
    versions.every(({ now }) =>
      (names ?? [undefined]).every((name) => makingOffsets(project, now, name).length === 0),
    );
  if (project === origin || !importsAlike || !makesNone()) return undefined;
  const spread = spreadOf(origin, path, names);
  const isApart = ({ now, before }: (typeof versions)[number]): boolean =>
    !spread.reach.has(before) &&
    !spread.carriers.some(({ file }) => file.path === now.path) &&
    ![...heirsIn(spread.reach)].some((name) => hasWord(now.text, name));
  return versions.every(isApart) ? spread : undefined;
}

const heirsIn = memoized((reach: Reach) => new Set([...reach.values()].flat().flatMap(({ heirs }) => heirs)));

function spreadOf(project: Project, path: string, names: Names): Spread {
  return project.graph.once(`spread ${JSON.stringify(names)}`, path, () => {
    const earlier = earlierSpread(project, path, names);
    if (earlier) return earlier;
    const makers = (names ?? [undefined]).flatMap((name) => {
      const offsetsIn = memoized((document: Document) => makingOffsets(project, document, name));
      return project.graph
        .where(`makes ${name ?? ''}`, path, (document) => offsetsIn(document).length > 0)
        .map((document) => ({ document, offsets: offsetsIn(document) }));
    });
    const reach = follow(project, makers);
    // A test can get a fixture without naming it.
    const fixturesHaveRows = [...reach.values()].some((mentions) => mentions.some(isInFixtureDecorator));
    const carriers = allHoldersAmong(project, reach).map((holder) => ({
      file: holder.file,
      loads: lazily(() =>
        fixturesHaveRows ? UNKNOWN_LOADS : loadsIn(holder, reach.get(holder.file.document) ?? []),
      ),
    }));
    return { reach, carriers };
  });
}

/** The tests that may carry marks of these names. The summaries choose those that a question has to parse. */
export function suiteAround(project: Project, { path }: PythonFile, names: Names): Suite {
  const { graph } = project;
  return graph.once(`suite ${JSON.stringify(names)}`, path, () => {
    const adding = new Set(ADDING_WORDS.flatMap((word) => graph.mentioning(word, path)));
    const added = project.files([...adding]).flatMap((each) => addedIn(project.viewFor(each.document), each));
    const carriers = lazily(() =>
      spreadOf(project, path, names).carriers.filter(({ file }) => isCollectedFile(project, file.path)),
    );
    function* testsWhere(passes: (load: Load) => boolean): Generator<Test> {
      for (const carrier of carriers()) {
        const [{ file }, loads] = [carrier, carrier.loads()];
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
