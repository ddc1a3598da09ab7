import { reachable } from '../../engine/collections.js';
import { fixtureDecoratorOf, fixtureNameOf } from '../names/marks.js';
import { lineageOf } from '../names/resolve.js';
import { perProject, type Project } from '../project.js';
import { argumentFor, argumentsOf, keywordOf, stringOf } from '../syntax/expressions.js';
import { LazyBlock, type PythonFile } from '../syntax/file.js';
import type { Node } from '../syntax/node.js';
import { definitionOf, parametersOf } from '../syntax/statements.js';
import { type PlacedMark, rowMarksOf } from './applied.js';

interface Requester {
  readonly file: PythonFile;
  readonly definition: Node;
  readonly classes: readonly Node[];
  readonly own: readonly PlacedMark[];
  readonly inherited: readonly PlacedMark[];
}

/** The fixtures that a module or class defines, by name. */
export const fixturesIn = perProject((project, scope: Node): ReadonlyMap<string, Node> => {
  const block = scope.child('body') ?? scope;
  if (!(block instanceof LazyBlock)) return new Map();
  const mayBeFixture = block.spans.filter(
    (span) => span.name && /fixture/.test(scope.file.text.slice(span.start, span.ownStart)),
  );
  const definitions = mayBeFixture.flatMap((span) => block.statementsOf(span)).map(definitionOf);
  return new Map(
    definitions.flatMap((each) =>
      [fixtureNameOf(project, each) ?? []].flat().map((name) => [name, each] as const),
    ),
  );
}, new Map());

/** The marked rows that reach a test through the parametrized fixtures that it requests. */
export function fixtureRowsOf(project: Project, test: Requester): PlacedMark[][][] {
  const conftests = project.conftestRootsOf(test.file.path);
  const scopes = [...test.classes.flatMap((each) => lineageOf(project, each)), test.file.root, ...conftests];
  const tables = scopes.map((scope) => fixturesIn(project, scope));
  const fixtureCalled = (name: string): Node | undefined =>
    tables.find((table) => table.has(name))?.get(name);
  const isAutouse = (fixture: Node): boolean =>
    keywordOf(fixtureDecoratorOf(project, fixture) ?? fixture, 'autouse')
      ?.child('value')
      ?.is('true') ?? false;

  const calls = (name: string): Node[] =>
    [...test.own, ...test.inherited].flatMap((mark) => (mark.name === name && mark.call) || []);
  const given = calls('parametrize').flatMap(
    (call) => argumentFor(call, 0, 'argnames')?.text.match(/\w+/g) ?? [],
  );
  const requestsOf = (definition: Node | undefined): string[] =>
    (definition ? parametersOf(definition) : [])
      .map(({ text }) => text)
      .filter((name) => !given.includes(name));
  const requested = [
    ...tables.flatMap((table) =>
      [...table].filter(([, fixture]) => isAutouse(fixture)).map(([name]) => name),
    ),
    ...calls('usefixtures')
      .flatMap(argumentsOf)
      .flatMap((argument) => stringOf(argument) ?? []),
    ...requestsOf(test.definition),
  ];
  return reachable(requested, (name) => requestsOf(fixtureCalled(name))).flatMap((name) => {
    const fixture = fixtureCalled(name);
    const rows = fixture && rowMarksOf(project, fixtureDecoratorOf(project, fixture));
    return rows ? [rows] : [];
  });
}
