import { reachable, unique } from '../../engine/collections.js';
import { wordOffsets } from '../../engine/text.js';
import type { Document } from '../../engine/types.js';
import { classMember, lineageOf } from '../names/resolve.js';
import { perProject, type Project } from '../project/project.js';
import type { Node } from '../syntax/node.js';
import { FUNCTIONS, nameOf, ownerOf } from '../syntax/statements.js';
import { isUnitTestClass } from './classes.js';
import { classesFrom, type Test, type TestClass, testsOf } from './collect.js';
import { namingOf } from './naming.js';
import { follow, type Reach, holdersAmong, type Mention } from './reach.js';

/** A class is passed on by being derived from, imported, given another name or returned. */
const mentionsOfClass = perProject((project, definition: Node): Reach => {
  const { document } = definition.file;
  const seeds = [{ document, offsets: wordOffsets(document.text, nameOf(definition)) }];
  const classNames = new Set([nameOf(definition)]);
  return follow(project, seeds, (entries, word) => {
    const [outermost] = entries;
    const isHeader = entries.at(-1)?.kind === 'class';
    // A call of a class gives an instance, and no class.
    if (!isHeader && word.isCalled && classNames.has(word.text)) return false;
    if (isHeader && outermost?.kind === 'class') for (const name of outermost.names) classNames.add(name);
    const isInFunction = entries.slice(0, -1).some(({ kind }) => kind === 'function');
    const isRenamed = word.lead.endsWith('=') && !word.isCalled && word.line.at(-1)?.start === word.start;
    return !isInFunction || isHeader || word.line[0]?.text === 'return' || isRenamed;
  });
}, new Map());

/** The class and all classes of the project that derive from it. */
export const descendantClassesOf = perProject((project, definition: Node): readonly Node[] => {
  const derived = [...mentionsOfClass(project, definition).values()]
    .flat()
    .filter(({ entries }) => entries.at(-1)?.kind === 'class')
    .flatMap(
      ({ word }) => project.parsed(word.document)?.nodeAt(word.start).enclosing('class_definition') ?? [],
    );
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
  const bindsTestName = ([{ path }, mentions]: readonly [Document, readonly Mention[]]): boolean =>
    mentions.some(({ heirs }) => heirs.some(namingOf(path).isTestClass));
  const reach = mentionsOfClass(project, definition);
  // Many test files mention a class of the product, and hold no test class that derives from it.
  const narrowed = descendantClassesOf(project, definition).some(isCollectedByKind)
    ? reach
    : new Map([...reach].filter(bindsTestName));
  return holdersAmong(project, narrowed).flatMap(({ file, holds }) =>
    classesFrom(project, definition, file, holds),
  );
}, []);

/** Each time that pytest collects this function as a test. */
export function testsFrom(project: Project, definition: Node): Test[] {
  const owner = ownerOf(definition);
  if (owner)
    return testClassesOf(project, owner).flatMap(({ tests }) =>
      tests.filter((test) => test.definition === definition),
    );
  const seeds = [{ document: definition.file.document, offsets: [definition.start] }];
  return holdersAmong(
    project,
    follow(project, seeds, (entries) => entries.length === 1),
  )
    .flatMap(({ file, holds }) => testsOf(project, file, holds))
    .filter((test) => test.definition === definition);
}
