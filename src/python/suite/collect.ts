import { reachable, unique } from '../../engine/collections.js';
import type { MarkedTest } from '../../marks/stacking.js';
import { namesBoundBy } from '../names/imports.js';
import { fixtureNameOf, markOf } from '../names/marks.js';
import {
  classMember,
  exportedBy,
  externalBasesOf,
  lineageOf,
  meaningsOfOrigin,
  type Origin,
  originsOf,
  starSourcesOf,
} from '../names/resolve.js';
import { finalBindings } from '../names/scopes.js';
import { perProject, type Project } from '../project.js';
import { argumentsOf, calleeOf } from '../syntax/expressions.js';
import { LazyBlock, type PythonFile } from '../syntax/file.js';
import { descendantsOf, type Node } from '../syntax/node.js';
import { FUNCTIONS, hasDecorator, nameOf } from '../syntax/statements.js';
import { marksOf, type PlacedMark, rowMarksOf } from './applied.js';
import { fixtureRowsOf } from './fixtures.js';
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

/** Whether pytest collects this class when a test module holds it under `name`. */
export function isCollectedClass(project: Project, definition: Node, name: string, path: string): boolean {
  const lineage = lineageOf(project, definition);
  if (declaresTest(lineage) === false) return false;
  if (isUnitTestClass(project, definition)) return true;
  const hasConstructor = ['__init__', '__new__'].some((method) => classMember(lineage, method).length > 0);
  return !hasConstructor && (declaresTest(lineage) ?? namingOf(path).isTestClass(name));
}

function definitionAmong(project: Project, origins: readonly Origin[]): Node | undefined {
  const meaning = origins
    .flatMap((origin) => meaningsOfOrigin(project, origin))
    .findLast((each) => each.kind === 'node');
  const [wrapped] =
    meaning?.node.is('call') && markOf(project, calleeOf(meaning.node)) ? argumentsOf(meaning.node) : [];
  if (wrapped) return definitionAmong(project, originsOf(project, wrapped));
  return meaning?.node.is('function_definition', 'class_definition') ? meaning.node : undefined;
}

function testOf(
  project: Project,
  file: PythonFile,
  id: string,
  definition: Node,
  classes: readonly Node[],
): Test {
  const own = marksOf(project, definition);
  // A class lists the marks of its bases first.
  const owners = [...classes.flatMap((each) => lineageOf(project, each).toReversed()), file.root];
  const inherited = owners.flatMap((owner) => marksOf(project, owner));
  const direct = [...own, ...inherited].flatMap(({ name, call }) =>
    [(name === 'parametrize' && rowMarksOf(project, call)) || []].filter((rows) => rows.length > 0),
  );
  const test = { id, file, definition, classes, own, inherited };
  return { ...test, rows: [...direct, ...fixtureRowsOf(project, test)] };
}

function collect(project: Project, file: PythonFile, prefix: string, classes: readonly Node[]): Test[] {
  const [owner] = classes;
  const lineage = owner ? lineageOf(project, owner) : [];
  const starred = (importer: PythonFile): PythonFile[] => starSourcesOf(project, importer);
  const scopes = owner ? lineage : reachable([file], starred).map(({ root }) => root);
  const naming = namingOf(file.path);
  const switchedOff: string[] =
    (owner ? undefined : file.text.match(/(?<=^del )\w+|^\w+(?=\.__test__ = False)/gm)) ?? [];
  const hasOnlyRunTest = !lineage.flatMap(namesDefinedIn).some((name) => name.startsWith('test'));
  const isTestFunction = (name: string): boolean =>
    owner && isUnitTestClass(project, owner)
      ? name.startsWith('test') || (name === 'runTest' && hasOnlyRunTest)
      : naming.isTestFunction(name);

  return unique(scopes.toReversed().flatMap(namesDefinedIn)).flatMap((name) => {
    const mayBeClass = /^_*[A-Z]/.test(name) || naming.isTestClass(name);
    if (!mayBeClass && !isTestFunction(name)) return [];
    const members = classMember(lineage, name).map((binding): Origin => ({ kind: 'binding', binding }));
    const definition = definitionAmong(project, owner ? members : exportedBy(project, file, name));
    const id = `${prefix}::${name}`;
    const isSwitchedOff = switchedOff.includes(name);
    if (!definition || classes.includes(definition) || isSwitchedOff || hasDecorator(definition, 'property'))
      return [];
    if (definition.is('class_definition')) {
      return isCollectedClass(project, definition, name, file.path)
        ? collect(project, file, id, [definition, ...classes])
        : [];
    }
    return isTestFunction(name) && !fixtureNameOf(project, definition)
      ? testOf(project, file, id, definition, classes)
      : [];
  });
}

export const testsOf = perProject((project, file: PythonFile): readonly Test[] => {
  const isDisabled = finalBindings(file.root, '__test__').at(-1)?.value?.is('false');
  return isDisabled ? [] : collect(project, file, fileIdOf(project, file.path), []);
}, []);
