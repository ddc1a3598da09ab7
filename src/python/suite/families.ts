import { reachable, unique } from '../../engine/collections.js';
import { wordOffsets } from '../../engine/text.js';
import { classMember, lineageOf } from '../names/resolve.js';
import { perProject, type Project } from '../project/project.js';
import type { Node } from '../syntax/node.js';
import { FUNCTIONS, nameOf, ownerOf } from '../syntax/statements.js';
import { Summary } from '../syntax/summary.js';
import { collectionOf, isUnitTestClass, type Test, type TestClass, testsOf } from './collect.js';
import { namingOf } from './naming.js';
import { follow, type Mentions, testFilesAmong } from './reach.js';

/** A class is passed on by being derived from, imported, given another name or returned. */
const mentionsOfClass = perProject((project, definition: Node): readonly Mentions[] => {
  const { document } = definition.file;
  const seeds = [{ document, offsets: wordOffsets(document.text, nameOf(definition)) }];
  return follow(project, seeds, (entries, word) => {
    const isInFunction = entries.slice(0, -1).some(({ kind }) => kind === 'function');
    return !isInFunction || entries.at(-1)?.kind === 'class' || word.line[0]?.text === 'return';
  });
}, []);

/** The class and all classes of the project that derive from it. */
export const descendantClassesOf = perProject((project, definition: Node): readonly Node[] => {
  const derived = mentionsOfClass(project, definition).flatMap(({ document, offsets }) => {
    const headers = offsets.filter((offset) => Summary.of(document).around(offset).at(-1)?.kind === 'class');
    return headers.flatMap(
      (offset) => project.parsed(document)?.nodeAt(offset).enclosing('class_definition') ?? [],
    );
  });
  const direct = unique(derived).filter(
    (each) => each !== definition && lineageOf(project, each).includes(definition),
  );
  // A class inside a function or another class has no module-level name to be followed by.
  const local = direct.filter((each) => each.enclosing('class_definition', ...FUNCTIONS));
  return unique([definition, ...direct, ...local.flatMap((each) => descendantClassesOf(project, each))]);
}, []);

/** Every class that shares an instance with this one through some subclass. */
export function familyOf(project: Project, definition: Node, matters: (member: Node) => boolean): Node[] {
  return reachable([definition], (each) =>
    each === definition || matters(each)
      ? descendantClassesOf(project, each).flatMap((member) => lineageOf(project, member))
      : [],
  );
}

/** The collected classes that are this class or derive from it, wherever they are collected. */
export const testClassesOf = perProject((project, definition: Node): readonly TestClass[] => {
  const isCollectedByKind = (each: Node): boolean =>
    isUnitTestClass(project, each) || classMember(lineageOf(project, each), '__test__').length > 0;
  const bindsTestName = ({ document, offsets }: Mentions): boolean =>
    offsets.some((offset) =>
      Summary.of(document).around(offset)[0]?.names.some(namingOf(document.path).isTestClass),
    );
  const mentions = mentionsOfClass(project, definition);
  // Many test files mention a class of the product, and hold no test class that derives from it.
  const holders = descendantClassesOf(project, definition).some(isCollectedByKind)
    ? mentions
    : mentions.filter(bindsTestName);
  return testFilesAmong(project, holders)
    .flatMap((file) => collectionOf(project, file).classes)
    .filter((each) => lineageOf(project, each.definition).includes(definition));
}, []);

/** Each time that pytest collects this function as a test. */
export function testsFrom(project: Project, definition: Node): Test[] {
  const owner = ownerOf(definition);
  if (owner)
    return testClassesOf(project, owner).flatMap(({ tests }) =>
      tests.filter((test) => test.definition === definition),
    );
  const seeds = [{ document: definition.file.document, offsets: [definition.start] }];
  const files = testFilesAmong(
    project,
    follow(project, seeds, (entries) => entries.length === 1),
  );
  return files.flatMap((file) => testsOf(project, file)).filter((test) => test.definition === definition);
}
