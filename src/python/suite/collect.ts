import { cached, lazily, reachable } from '../../engine/collections.js';
import { wordOffsets } from '../../engine/text.js';
import type { MarkedTest } from '../../marks/stacking.js';
import { fixtureDecoratorOf, fixtureNameOf } from '../names/marks.js';
import {
  classMember,
  definitionsBehind,
  exportedBy,
  lineageOf,
  meaningsOfOrigin,
  type Origin,
  originsOfBinding,
  starSourcesOf,
} from '../names/resolve.js';
import { finalBindings } from '../names/scopes.js';
import { perProject, type Project } from '../project/project.js';
import { lastName } from '../syntax/expressions.js';
import { type PythonFile } from '../syntax/file.js';
import { type Node } from '../syntax/node.js';
import { decoratorsOf, decoratorValue, hasDecorator } from '../syntax/statements.js';
import { Summary } from '../syntax/summary.js';
import { marksOf, marksOnBasesOf, type PlacedMark, rowMarksOf } from './applied.js';
import { isUnitTestClass, namesDefinedIn, mayBeClassIn, mayGainTests, isCollectedClass } from './classes.js';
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

type NameTest = (name: string) => boolean;

/** A test module, or a class in one. Each name is resolved, and so parsed, only when a question needs it. */
class Collector {
  private readonly items = new Map<string, Test | Collector | undefined>();
  private readonly lineage: readonly Node[];
  private readonly isUnitTest: boolean;
  private readonly names: ReadonlySet<string>;

  /** `classes` lead to it, innermost first. */
  constructor(
    private readonly project: Project,
    private readonly file: PythonFile,
    private readonly id: string,
    private readonly classes: readonly Node[] = [],
  ) {
    const [owner] = classes;
    this.lineage = owner ? lineageOf(project, owner) : [];
    this.isUnitTest = owner !== undefined && isUnitTestClass(project, owner);
    const scopes = owner
      ? this.lineage
      : reachable([file], (importer) => starSourcesOf(project, importer)).map(({ root }) => root);
    const switchedOff = owner ? [] : switchedOffIn(file);
    this.names = new Set(
      scopes
        .toReversed()
        .flatMap(namesDefinedIn)
        .filter((name) => !switchedOff.includes(name)),
    );
  }

  /** The tests under these of its names, those of classes included. */
  testsUnder(isWanted?: NameTest): Test[] {
    return this.itemsCalled(isWanted).flatMap((item) =>
      item instanceof Collector ? item.testsUnder() : item,
    );
  }

  /** The classes under these of its names that are `base` or derive from it, nested ones included. */
  classesUnder(base: Node, isWanted: NameTest): TestClass[] {
    return this.itemsCalled(isWanted)
      .filter((item) => item instanceof Collector)
      .flatMap((item) => [
        ...(item.lineage.includes(base) ? item.asClass() : []),
        ...item.classesUnder(base, mayBeClassIn(item.lineage)),
      ]);
  }

  private readonly asClass = lazily((): TestClass[] => {
    const [all, definition] = [this.testsUnder(), this.classes[0]];
    const tests = all.filter((test) => test.classes[0] === definition);
    return definition && (tests.length > 0 || mayGainTests(this.project, definition))
      ? [{ definition, tests, hasNestedTests: tests.length < all.length }]
      : [];
  });

  private itemsCalled(isWanted: NameTest = () => true): (Test | Collector)[] {
    return [...this.names]
      .filter(isWanted)
      .flatMap((name) => cached(this.items, name, () => this.collect(name)) ?? []);
  }

  private isTestFunction(name: string): boolean {
    if (!this.isUnitTest) return namingOf(this.file.path).isTestFunction(name);
    const isTestMethod = (each: string): boolean => each.startsWith('test');
    return isTestMethod(name) || (name === 'runTest' && ![...this.names].some(isTestMethod));
  }

  private collect(name: string): Test | Collector | undefined {
    const { project, file, classes } = this;
    const mayBeClass = !this.isUnitTest && (/^_*[A-Z]/.test(name) || namingOf(file.path).isTestClass(name));
    if (!mayBeClass && !this.isTestFunction(name)) return undefined;
    const origins =
      classes.length > 0
        ? classMember(this.lineage, name).flatMap((binding) => originsOfBinding(project, binding))
        : exportedBy(project, file, name);
    const [definition, id] = [definitionAmong(project, origins), `${this.id}::${name}`];
    if (!definition || classes.includes(definition) || hasDecorator(definition, 'property')) return undefined;
    if (definition.is('class_definition'))
      return isCollectedClass(project, definition, name, file.path)
        ? new Collector(project, file, id, [definition, ...classes])
        : undefined;
    const isTest =
      this.isTestFunction(name) &&
      !fixtureNameOf(project, definition) &&
      !decoratorsOf(definition).some((each) => lastName(decoratorValue(each)) === 'nottest');
    return isTest ? testOf(project, file, id, definition, classes) : undefined;
  }
}

const collectorOf = perProject((project, file: PythonFile): Collector | undefined => {
  const isDisabled = finalBindings(file.root, '__test__').at(-1)?.value?.is('false');
  return isDisabled ? undefined : new Collector(project, file, fileIdOf(project, file.path));
}, undefined);

/** The tests that pytest finds in a file, if it collects that file at all; `isWanted` chooses among its module-level names. */
export function testsOf(project: Project, file: PythonFile, isWanted?: NameTest): Test[] {
  return collectorOf(project, file)?.testsUnder(isWanted) ?? [];
}

/** The same for the test classes that are `base` or derive from it. */
export function classesFrom(project: Project, base: Node, file: PythonFile, isWanted: NameTest): TestClass[] {
  return collectorOf(project, file)?.classesUnder(base, isWanted) ?? [];
}
