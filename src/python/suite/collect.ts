import { lazily, reachable, unique } from '../../engine/collections.js';
import { wordOffsets } from '../../engine/text.js';
import type { MarkedTest } from '../../marks/stacking.js';
import { namesBoundBy } from '../names/imports.js';
import { fixtureDecoratorOf, fixtureNameOf, markOf } from '../names/marks.js';
import {
  classMember,
  definitionsBehind,
  exportedBy,
  externalBasesOf,
  lineageOf,
  meaningsOfOrigin,
  type Origin,
  originsOfBinding,
  starSourcesOf,
} from '../names/resolve.js';
import { finalBindings } from '../names/scopes.js';
import { STANDARD_LIBRARY } from '../names/well-known.js';
import { perProject, type Project } from '../project/project.js';
import { consumerOf, lastName } from '../syntax/expressions.js';
import { LazyBlock, type PythonFile } from '../syntax/file.js';
import { descendantsOf, type Node } from '../syntax/node.js';
import { decoratorsOf, decoratorValue, FUNCTIONS, hasDecorator, nameOf } from '../syntax/statements.js';
import { Summary } from '../syntax/summary.js';
import { marksOf, marksOnBasesOf, type PlacedMark, rowMarksOf } from './applied.js';
import { fixturesOf } from './fixtures.js';
import { fileIdOf, namingOf } from './naming.js';

/** One test function as pytest would collect it, before parametrization. */
export interface Test extends MarkedTest {
  readonly file: PythonFile;
  readonly definition: Node;
  /** The classes through which it is collected, innermost first. */
  readonly classes: readonly Node[];
  readonly own: readonly PlacedMark[];
  readonly inherited: readonly PlacedMark[];
  readonly rows: readonly (readonly (readonly PlacedMark[])[])[];
}

/** A class as pytest would collect it in one file. */
export interface TestClass {
  readonly definition: Node;
  /** Its own, without those of nested classes. Empty only where tests may come from code that cannot be seen. */
  readonly tests: readonly Test[];
  readonly hasNestedTests: boolean;
}

interface Collection {
  readonly tests: readonly Test[];
  readonly classes: readonly TestClass[];
}

const NOTHING: Collection = { tests: [], classes: [] };

/** The names that a module or class body defines or imports, in order. */
export function namesDefinedIn(scope: Node): string[] {
  const block = scope.child('body') ?? scope;
  const namesIn = (statement: Node): string[] =>
    descendantsOf(statement, (node) => !node.is('class_definition', 'call', 'list', ...FUNCTIONS)).flatMap(
      (node) => {
        if (node.is('import_from_statement')) return namesBoundBy(node).map(({ text }) => text);
        if (node.is('assignment')) return node.children[0]?.is('identifier') ? node.children[0].text : [];
        return node.is('class_definition', 'function_definition') ? nameOf(node) : [];
      },
    );
  if (!(block instanceof LazyBlock)) return unique(block.children.flatMap(namesIn));
  return unique(block.spans.flatMap((span) => span.name ?? block.statementsOf(span).flatMap(namesIn)));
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
function mayGainTests(project: Project, definition: Node): boolean {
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
function isCollectedClass(project: Project, definition: Node, name: string, path: string): boolean {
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

function definitionAmong(project: Project, origins: readonly Origin[]): Node | undefined {
  const meaning = origins
    .flatMap((origin) => meaningsOfOrigin(project, origin))
    .flatMap((each) => definitionsBehind(project, each))
    .findLast((each) => each.kind === 'node');
  return meaning?.node.is('function_definition', 'class_definition') ? meaning.node : undefined;
}

function testOf(
  project: Project,
  file: PythonFile,
  id: string,
  definition: Node,
  classes: readonly Node[],
): Test {
  // Most questions need the marks of few tests, and the rows of fewer.
  const inherited = lazily(() => [
    // A class lists the marks of its bases first.
    ...classes
      .flatMap((each) => lineageOf(project, each).toReversed())
      .flatMap((owner) => [...marksOnBasesOf(project, owner), ...marksOf(project, owner)]),
    ...marksOf(project, file.root),
  ]);
  const rows = lazily(() => [
    ...[...test.own, ...test.inherited].flatMap(({ name, call }) =>
      [(name === 'parametrize' && rowMarksOf(project, call)) || []].filter(({ length }) => length > 0),
    ),
    ...fixturesOf(project, test).flatMap(({ definition: fixture }) =>
      [(fixture && rowMarksOf(project, fixtureDecoratorOf(project, fixture))) ?? []].filter(
        ({ length }) => length > 0,
      ),
    ),
  ]);
  const test: Test = {
    id,
    file,
    definition,
    classes,
    get own() {
      return marksOf(project, definition);
    },
    get inherited() {
      return inherited();
    },
    get rows() {
      return rows();
    },
  };
  return test;
}

/** The names that the module deletes, or whose `__test__` it turns off. */
function switchedOffIn(file: PythonFile): string[] {
  const statements = ['del', '__test__']
    .flatMap((word) => wordOffsets(file.text, word))
    .filter((at) => Summary.of(file.document).around(at).length === 1);
  return file.nodesAround(statements, ['delete_statement', 'assignment']).flatMap((node) => {
    if (node.is('delete_statement'))
      return node.children
        .flatMap((each) => (each.is('expression_list') ? each.children : each))
        .map(({ text }) => text);
    const target = node.child('right')?.is('false') ? node.child('left') : undefined;
    return (lastName(target) === '__test__' && target?.child('object')?.text) || [];
  });
}

function collectClass(project: Project, file: PythonFile, id: string, classes: readonly Node[]): Collection {
  const [inner, definition] = [collect(project, file, id, classes), classes[0]];
  if (!definition) return inner;
  const tests = inner.tests.filter((test) => test.classes[0] === definition);
  const own =
    tests.length > 0 || mayGainTests(project, definition)
      ? [{ definition, tests, hasNestedTests: tests.length < inner.tests.length }]
      : [];
  return { tests: inner.tests, classes: [...own, ...inner.classes] };
}

function collect(project: Project, file: PythonFile, prefix: string, classes: readonly Node[]): Collection {
  const [owner] = classes;
  const lineage = owner ? lineageOf(project, owner) : [];
  const starred = (importer: PythonFile): PythonFile[] => starSourcesOf(project, importer);
  const scopes = owner ? lineage : reachable([file], starred).map(({ root }) => root);
  const naming = namingOf(file.path);
  const switchedOff = owner ? [] : switchedOffIn(file);
  const names = unique(scopes.toReversed().flatMap(namesDefinedIn)).filter(
    (name) => !switchedOff.includes(name),
  );
  const isUnitTest = owner !== undefined && isUnitTestClass(project, owner);
  const isTestFunction = (name: string): boolean =>
    isUnitTest
      ? name.startsWith('test') || (name === 'runTest' && !names.some((each) => each.startsWith('test')))
      : naming.isTestFunction(name);

  const parts = names.map((name): Collection => {
    const mayBeClass = !isUnitTest && (/^_*[A-Z]/.test(name) || naming.isTestClass(name));
    if (!mayBeClass && !isTestFunction(name)) return NOTHING;
    const members = classMember(lineage, name).flatMap((binding) => originsOfBinding(project, binding));
    const definition = definitionAmong(project, owner ? members : exportedBy(project, file, name));
    const id = `${prefix}::${name}`;
    if (!definition || classes.includes(definition) || hasDecorator(definition, 'property')) return NOTHING;
    if (definition.is('class_definition'))
      return isCollectedClass(project, definition, name, file.path)
        ? collectClass(project, file, id, [definition, ...classes])
        : NOTHING;
    const isTest =
      isTestFunction(name) &&
      !fixtureNameOf(project, definition) &&
      !decoratorsOf(definition).some((each) => lastName(decoratorValue(each)) === 'nottest');
    return isTest ? { tests: [testOf(project, file, id, definition, classes)], classes: [] } : NOTHING;
  });
  return { tests: parts.flatMap(({ tests }) => tests), classes: parts.flatMap((part) => part.classes) };
}

/** What pytest finds in a file, if it collects that file at all. */
export const collectionOf = perProject((project, file: PythonFile): Collection => {
  const isDisabled = finalBindings(file.root, '__test__').at(-1)?.value?.is('false');
  return isDisabled ? NOTHING : collect(project, file, fileIdOf(project, file.path), []);
}, NOTHING);

export const testsOf = (project: Project, file: PythonFile): readonly Test[] =>
  collectionOf(project, file).tests;
