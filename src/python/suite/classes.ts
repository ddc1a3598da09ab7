import { unique } from '../../engine/collections.js';
import { bindingOf } from '../names/bindings.js';
import { markOf } from '../names/marks.js';
import { externalBasesOf, classMember, lineageOf } from '../names/resolve.js';
import { STANDARD_LIBRARY } from '../names/well-known.js';
import type { Project } from '../project/project.js';
import { lastName, consumerOf } from '../syntax/expressions.js';
import { LazyBlock } from '../syntax/file.js';
import { Node, descendantsOf } from '../syntax/node.js';
import { decoratorsOf, decoratorValue, nameOf, hasDecorator } from '../syntax/statements.js';
import { Summary } from '../syntax/summary.js';
import { namingOf } from './naming.js';

/** The names that a module or class body may bind, in order. */
export function namesDefinedIn(scope: Node): string[] {
  const block = scope.child('body') ?? scope;
  const entries =
    block instanceof LazyBlock ? Summary.of(scope.file.document).entriesOf(scope.parent && scope) : undefined;
  return unique(
    entries?.flatMap(({ names }) => names) ??
      descendantsOf(block)
        .filter((node) => node.is('identifier') && bindingOf(node)?.scope === scope)
        .map(({ text }) => text),
  );
}

/** Tells the names of these scopes from those that only `def` binds. */
export function mayBeClassIn(scopes: readonly Node[]): (name: string) => boolean {
  const entries = scopes.flatMap((scope) => Summary.of(scope.file.document).entriesOf(scope.parent && scope));
  const functions = new Set(entries.flatMap(({ kind, names }) => (kind === 'function' ? names : [])));
  for (const { kind, names } of entries)
    if (kind !== 'function') for (const name of names) functions.delete(name);
  return (name) => !functions.has(name);
}

export function isUnitTestClass(project: Project, definition: Node): boolean {
  return externalBasesOf(project, definition).some((name) => name.endsWith('TestCase'));
}

function declaresTest(scopes: readonly Node[]): boolean | undefined {
  const flag = classMember(scopes, '__test__').at(-1)?.value;
  return flag && !flag.is('false', 'none');
}

function isAbstract(project: Project, definition: Node): boolean {
  const lineage = lineageOf(project, definition);
  const isAbc =
    externalBasesOf(project, definition).includes('abc.ABC') ||
    lineage.some((each) =>
      each.child('superclasses')?.children.some((base) => lastName(base.child('value')) === 'ABCMeta'),
    );
  const isAbstractMember = (name: string): boolean =>
    classMember(lineage, name).some(({ site }) =>
      decoratorsOf(site).some((each) => lastName(decoratorValue(each))?.startsWith('abstract')),
    );
  return isAbc && lineage.flatMap(namesDefinedIn).some(isAbstractMember);
}

/** Whether a base from outside the project, a decorator, a metaclass or `setattr` may give the class tests. */
export function mayGainTests(project: Project, definition: Node): boolean {
  const isShaped = (each: Node): boolean =>
    decoratorsOf(each).some((decorator) => !markOf(project, decoratorValue(decorator))) ||
    (each.child('superclasses')?.children.some((base) => base.is('keyword_argument')) ?? false) ||
    classMember([each], '__metaclass__').length > 0;
  const isExtended = definition.file
    .identifiers(nameOf(definition))
    .some((name) => consumerOf(name) === 'setattr');
  return (
    foreignBasesOf(project, definition).length > 0 ||
    isExtended ||
    lineageOf(project, definition).some(isShaped)
  );
}

/** The bases whose methods cannot be seen, without those of the standard library. */
export function foreignBasesOf(project: Project, definition: Node): string[] {
  return externalBasesOf(project, definition).filter(
    (base) => !STANDARD_LIBRARY.has(base.split('.')[0] ?? ''),
  );
}

/** Whether pytest collects this class when a test module holds it under `name`. */
export function isCollectedClass(project: Project, definition: Node, name: string, path: string): boolean {
  const lineage = lineageOf(project, definition);
  if (declaresTest(lineage) === false) return false;
  if (isUnitTestClass(project, definition)) return true;
  const hasConstructor = ['__init__', '__new__'].some((method) => classMember(lineage, method).length > 0);
  return (
    !hasConstructor &&
    !hasDecorator(definition, 'dataclass') &&
    !isAbstract(project, definition) &&
    (declaresTest(lineage) ?? namingOf(path).isTestClass(name))
  );
}
