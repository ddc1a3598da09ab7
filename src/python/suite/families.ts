import { reachable } from '../../engine/collections.js';
import { lineageOf } from '../names/resolve.js';
import { mentionsOf } from '../names/uses.js';
import { perProject, type Project } from '../project.js';
import type { Node } from '../syntax/node.js';
import { nameOf } from '../syntax/statements.js';
import { isCollectedClass } from './collect.js';
import { namingOf } from './naming.js';

const subclassesOf = perProject((project, definition: Node): readonly Node[] => {
  const { document } = definition.file;
  const name = nameOf(definition);
  const mayDerive = new RegExp(`\\bclass \\w+\\s*\\([^:]{0,300}?\\b${name}\\b|\\b${name}[\\s\\\\]+as\\b`);
  if (![document, ...project.graph.usersOf(document, name)].some(({ text }) => mayDerive.test(text)))
    return [];
  return mentionsOf(project, definition).flatMap(({ parent }) =>
    parent?.role === 'superclasses' ? (parent.parent ?? []) : [],
  );
}, []);

/** The class and all classes of the project that derive from it. */
export function descendantClassesOf(project: Project, definition: Node): Node[] {
  return reachable([definition], (each) => subclassesOf(project, each));
}

/** Every class that shares an instance with this one through some subclass. */
export function familyOf(project: Project, definition: Node, matters: (member: Node) => boolean): Node[] {
  return reachable([definition], (each) =>
    each === definition || matters(each)
      ? descendantClassesOf(project, each).flatMap((member) => lineageOf(project, member))
      : [],
  );
}

export function isTestClass(project: Project, definition: Node): boolean {
  const { path } = definition.file;
  return namingOf(path).isTestFile(path) && isCollectedClass(project, definition, nameOf(definition), path);
}

export function isCollectedOrInherited(project: Project, definition: Node): boolean {
  return (
    isTestClass(project, definition) ||
    descendantClassesOf(project, definition).some((each) => isTestClass(project, each))
  );
}
