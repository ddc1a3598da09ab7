import { dirname } from 'node:path';
import { listOption, pytestConfigOf } from '../../config/pytest-config.js';
import { cached, groupBy, memoized, reachable } from '../../engine/collections.js';
import { contains, hasWord } from '../../engine/text.js';
import { FIXTURE_WORDS } from '../checking/triggers.js';
import { scopeOf } from '../names/bindings.js';
import { importsOf } from '../names/imports.js';
import { fixtureDecoratorOf, fixtureNameOf } from '../names/marks.js';
import { lineageOf } from '../names/resolve.js';
import { finalBindings } from '../names/scopes.js';
import { constantsOf } from '../names/uses.js';
import { perProject, type Project } from '../project/project.js';
import { namesOfLiteral } from '../rows/parametrizations.js';
import { argumentFor, argumentsOf, calleeOf, keywordOf, lastName, stringOf } from '../syntax/expressions.js';
import type { PythonFile } from '../syntax/file.js';
import type { Node } from '../syntax/node.js';
import {
  decoratorsOf,
  decoratorValue,
  hasDecorator,
  nameOf,
  ownerOf,
  parametersOf,
} from '../syntax/statements.js';
import { Summary } from '../syntax/summary.js';
import { Word } from '../syntax/word.js';
import type { Test } from './collect.js';
import type { Document } from '../../engine/types.js';
import { importLinesOf } from '../syntax/import-lines.js';

/** A fixture that a test gets. */
export interface UsedFixture {
  readonly name: string;
  /** Undefined for one of pytest or of a plugin. */
  readonly definition: Node | undefined;
  /** The class or module whose autouse fixtures ask for it, if any do. The outermost counts. */
  readonly autouseIn: Node | undefined;
}

function definedIn(project: Project, scope: Node): Node[] {
  const { file } = scope;
  if (!FIXTURE_WORDS.some((word) => hasWord(file.text, word))) return [];
  return Summary.of(file.document)
    .fixtures()
    .filter((entry) => contains(scope, entry))
    .flatMap(({ start }) => file.nodeAt(start).enclosing('decorated_definition')?.child('definition') ?? [])
    .filter((definition) => scopeOf(definition) === scope && fixtureDecoratorOf(project, definition));
}

/** What the top level of a module takes from others of the project. */
const takenBy = perProject((project, document: Document) => {
  const { path, text } = document;
  return Summary.of(document)
    .entries.filter(({ kind }) => kind === 'import')
    .flatMap(({ start, end }) => importLinesOf({ path, text: text.slice(start, end) }))
    .flatMap(({ module, name, alias }) => {
      const found = module && project.modules.find(module, path);
      const home = found && project.workspace.document(project.modules.pathOf(found));
      return home ? { home, name, bound: alias ?? name } : [];
    });
}, []);

/** Whether a module may define a fixture of this name, or have imported one. This spares parsing the product's modules. */
function mayOffer(project: Project, module: Document, name: string, seen: readonly Document[] = []): boolean {
  const isHere = FIXTURE_WORDS.some((word) => Word.all(module, word).length > 0);
  if (isHere && Summary.of(module).defines(name)) return true;
  const { bound, starred } = importsOf(module);
  if (seen.includes(module) || !(starred.length > 0 || bound.includes(name))) return false;
  return takenBy(project, module)
    .filter((each) => each.name === '*' || each.bound === name)
    .some((each) => mayOffer(project, each.home, each.name === '*' ? name : each.name, [...seen, module]));
}

/** The fixtures that a module takes from others of the project, each under the name that it has here. */
function importedInto(project: Project, file: PythonFile): (readonly [string, Node])[] {
  return takenBy(project, file.document)
    .filter(({ home, name }) => name === '*' || mayOffer(project, home, name))
    .flatMap(({ home, name: written, bound }) => {
      const offered = project.files([home]).flatMap(({ root }) => [...fixturesIn(project, root)]);
      return written === '*'
        ? offered
        : offered
            .filter(([, fixture]) => nameOf(fixture) === written)
            .map(([name, fixture]) => [name === written ? bound : name, fixture] as const);
    });
}

/** The fixtures that a module or class holds, by name. */
export const fixturesIn = perProject((project, scope: Node): ReadonlyMap<string, Node> => {
  const own = definedIn(project, scope).map((each) => [fixtureNameOf(project, each) ?? '', each] as const);
  return new Map([...(scope.is('module') ? importedInto(project, scope.file) : []), ...own]);
}, new Map());

/** A module, the `conftest.py` files above it, and the plugins of the project that they name. Nearest first. */
export const fixtureModulesOf = perProject((project, file: PythonFile): readonly Node[] => {
  const pluginsOf = (root: Node): Node[] =>
    finalBindings(root, 'pytest_plugins')
      .flatMap(({ value }) => (value?.is('list', 'tuple') ? value.children : (value ?? [])))
      .flatMap(
        (name) =>
          project.fileOfModule(project.modules.find(stringOf(name) ?? '?', root.file.path))?.root ?? [],
      );
  return reachable([file.root, ...project.conftestRootsOf(file.path)], pluginsOf);
}, []);

export function fixtureOptionOf(project: Project, fixture: Node, option: string): Node | undefined {
  return keywordOf(fixtureDecoratorOf(project, fixture) ?? fixture, option)?.child('value');
}

/** The fixtures that a function asks for through its parameters. */
export const requestsOf = memoized((definition: Node): readonly string[] => {
  const parameters = parametersOf(definition).slice(
    definition.is('function_definition') && ownerOf(definition) && !hasDecorator(definition, 'staticmethod')
      ? 1
      : 0,
  );
  // `mock.patch` with no new value fills a parameter itself.
  const patched = decoratorsOf(definition)
    .map(decoratorValue)
    .filter((value) => {
      const callee = calleeOf(value);
      const given =
        lastName(callee) === 'patch'
          ? 1
          : lastName(callee.child('object')) === 'patch' && lastName(callee) === 'object'
            ? 2
            : 0;
      return given > 0 && !argumentFor(value, given, 'new');
    });
  return parameters
    .slice(patched.length)
    .filter(({ parent }) => !parent?.child('value'))
    .map(({ text }) => text);
});

/** The fixtures that some scopes offer, nearest first. */
interface Offer {
  readonly byName: ReadonlyMap<string, readonly (readonly [string, Node])[]>;
  /** The scopes that have autouse fixtures, outermost first. */
  readonly autouse: readonly { readonly scope: Node; readonly names: readonly string[] }[];
}

function offerOf(project: Project, scopes: readonly Node[]): Offer {
  const isAutouse = (fixture: Node): boolean =>
    fixtureOptionOf(project, fixture, 'autouse')?.is('false') === false;
  return {
    byName: groupBy(
      scopes.flatMap((scope) => [...fixturesIn(project, scope)]),
      ([name]) => name,
    ),
    autouse: scopes
      .toReversed()
      .map((scope) => ({
        scope,
        names: [...fixturesIn(project, scope)].flatMap(([name, each]) => (isAutouse(each) ? name : [])),
      }))
      .filter(({ names }) => names.length > 0),
  };
}

const NO_OFFER: Offer = { byName: new Map(), autouse: [] };
const offerIn = perProject((project, scope: Node): Offer => offerOf(project, [scope]), NO_OFFER);

/** Most files have the same `conftest.py` files and plugins above them. */
const offerFrom = perProject(
  (project, conftest: PythonFile): Offer => offerOf(project, fixtureModulesOf(project, conftest)),
  NO_OFFER,
);

function offersTo(project: Project, { classes, file }: Test): Offer[] {
  const [conftest] = project.conftestRootsOf(file.path);
  const above = conftest ? fixtureModulesOf(project, conftest.file) : [];
  const own =
    finalBindings(file.root, 'pytest_plugins').length > 0 ? fixtureModulesOf(project, file) : [file.root];
  const scopes = [
    ...classes.flatMap((each) => lineageOf(project, each)),
    ...own.filter((scope) => !above.includes(scope)),
  ];
  return [
    ...scopes.map((scope) => offerIn(project, scope)),
    ...(conftest ? [offerFrom(project, conftest.file)] : []),
  ];
}

/** Every fixture that a test gets, those that its fixtures ask for included. */
export function fixturesOf(project: Project, test: Test): UsedFixture[] {
  const offers = offersTo(project, test);
  const definitionsOf = (name: string): Node[] =>
    offers.flatMap(({ byName }) => byName.get(name) ?? []).map(([, fixture]) => fixture);
  const calls = (name: string): Node[] =>
    [...test.own, ...test.inherited].flatMap((mark) => (mark.name === name && mark.call) || []);
  const given = calls('parametrize')
    .filter((call) => !argumentFor(call, 2, 'indirect'))
    .flatMap(
      (call) => constantsOf(project, argumentFor(call, 0, 'argnames') ?? call, namesOfLiteral)?.flat() ?? [],
    );
  // A fixture that asks for its own name gets the one that it overrides.
  const inUse = (name: string): Node[] =>
    definitionsOf(name).filter((_, index, all) =>
      all.slice(0, index).every((nearer) => requestsOf(nearer).includes(name)),
    );
  const closure = (names: readonly string[]): string[] =>
    reachable(names, (name) => (given.includes(name) ? [] : inUse(name).flatMap(requestsOf))).filter(
      (name) => !given.includes(name),
    );

  const holders = new Map<string, Node | undefined>();
  for (const { scope, names } of offers.toReversed().flatMap(({ autouse }) => autouse))
    for (const name of closure(names)) cached(holders, name, () => scope);
  const used = [
    ...calls('usefixtures')
      .flatMap(argumentsOf)
      .map((each) => stringOf(each) ?? '?'),
    ...(listOption(pytestConfigOf(dirname(test.file.path)), 'usefixtures') ?? []),
  ];
  for (const name of closure([...used, ...requestsOf(test.definition)]))
    cached(holders, name, () => undefined);
  return [...holders].flatMap(([name, autouseIn]) =>
    (inUse(name).length > 0 ? inUse(name) : [undefined]).map((definition) => ({
      name,
      definition,
      autouseIn,
    })),
  );
}
