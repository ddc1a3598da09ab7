import { dirname } from 'node:path';
import { isDefined, theOnly, unique } from '../../engine/collections.js';
import { hasWord } from '../../engine/text.js';
import { isInside } from '../../files/walk.js';
import { guessTestNode, isNodeClass, looksLikeTestNode } from '../markers/receivers.js';
import { isConftest } from '../project/modules.js';
import { perProject, type Project } from '../project/project.js';
import { fixtureModulesOf, fixturesIn } from '../suite/fixtures.js';
import { namingOf } from '../suite/naming.js';
import {
  argumentsOf,
  bare,
  calleeOf,
  callOf,
  lastName,
  receiverOf,
  stringOf,
} from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { nameOf, ownerOf, ownNodes, returnedBy } from '../syntax/statements.js';
import type { Binding } from './bindings.js';
import { fixtureNameOf } from './marks.js';
import { calledName, classesOf, classOfSelf, externalBasesOf, meaningsOf } from './resolve.js';
import { lookUp } from './scopes.js';
import { argumentsAt, argumentsPassedTo, functionsCalledBy } from './uses.js';
import { words } from './well-known.js';

/** The objects that pytest hands to plugins and tests, as the facts about its releases name them. */
export type ObjectKind =
  | 'config'
  | 'node'
  | 'request'
  | 'metafunc'
  | 'fixturedef'
  | 'reporter'
  | 'excinfo'
  | 'pytester'
  | 'testdir'
  | 'runresult'
  | 'fixturemanager'
  | 'report'
  | 'callinfo'
  | 'callspec'
  | 'capturemanager';

const table = (rows: Partial<Record<ObjectKind, string>>): ReadonlyMap<string, ObjectKind> =>
  new Map(
    (Object.entries(rows) as [ObjectKind, string][]).flatMap(([kind, names]) =>
      [...words(names)].map((name) => [name, kind] as const),
    ),
  );

const HOOK_ARGUMENTS = table({
  config: 'config early_config',
  node: 'item nextitem pyfuncitem collector parent session',
  request: 'request',
  metafunc: 'metafunc',
  fixturedef: 'fixturedef',
  reporter: 'terminalreporter',
  excinfo: 'excinfo',
  report: 'report',
  callinfo: 'call',
});
const FIXTURES = table({
  request: 'request',
  config: 'pytestconfig',
  testdir: 'testdir',
  pytester: 'pytester',
});
/** Attributes of any of pytest's objects. */
const ATTRIBUTES = table({
  config: 'config',
  node: 'node session parent definition _pyfuncitem',
  request: '_request request _parent_request',
  fixturedef: '_fixturedef',
  fixturemanager: '_fixturemanager',
  callspec: 'callspec',
  excinfo: 'excinfo',
});
/** Plugins by the name under which they are registered. */
const PLUGINS = table({
  reporter: 'terminalreporter',
  capturemanager: 'capturemanager',
  fixturemanager: 'funcmanage',
});
const PYTESTER_RESULTS = table({
  runresult: 'run runpytest runpytest_subprocess runpytest_inprocess runpython runpython_c',
  config: 'parseconfig parseconfigure',
  node: 'getitem getmodulecol getnode getpathnode',
});

export const isUsualName = (name: string): boolean =>
  [HOOK_ARGUMENTS, FIXTURES, ATTRIBUTES].some((names) => names.has(name));

function kindOfParameter(project: Project, binding: Binding): ObjectKind | undefined {
  const { site, name } = binding;
  const owner = classOfSelf(binding);
  if (owner)
    return isNodeClass(project, owner)
      ? 'node'
      : externalBasesOf(project, owner).some((base) => base.endsWith('.TerminalReporter'))
        ? 'reporter'
        : undefined;
  if (nameOf(site).startsWith('pytest_') && HOOK_ARGUMENTS.has(name.text))
    return HOOK_ARGUMENTS.get(name.text);
  if (namingOf(site.file.path).isTestFunction(nameOf(site)) || fixtureNameOf(project, site)) {
    const scopes = [ownerOf(site) ?? [], fixtureModulesOf(project, site.file)].flat();
    const own = scopes
      .map((scope) => fixturesIn(project, scope).get(name.text))
      .find((each) => each && each !== site);
    const given = own && [...returnedBy(own), ...ownNodes(own, 'yield').flatMap(({ children }) => children)];
    return given ? theOnly(given.map((each) => kindOf(project, each))) : FIXTURES.get(name.text);
  }
  // Finding every caller of every function would read most of a project.
  const isNamedLikeOne =
    isUsualName(name.text) || isConftest(site.file.path) || site.file.text.includes('def pytest_');
  if (!isNamedLikeOne) return undefined;
  const isTestCode = isConftest(site.file.path) || namingOf(site.file.path).isTestFile(site.file.path);
  const isMethod = ownerOf(site) !== undefined && nameOf(site) !== '__init__';
  return (
    isTestCode && isMethod
      ? argumentsAt(callsNear(project, site), binding)
      : argumentsPassedTo(project, binding)
  )
    ?.map((argument) => kindOf(project, argument))
    .find(isDefined);
}

/** The calls of a method of test code in the files that can get its object: its own, its importers, and a conftest's tests. */
function callsNear(project: Project, method: Node): Node[] {
  const { graph } = project;
  const { document, path } = method.file;
  const below = isConftest(path)
    ? project.workspace
        .projectFiles(path)
        .filter((each) => each.endsWith('.py') && isInside(dirname(path), each))
    : [];
  const near = unique([
    document,
    ...graph.importersOf(document),
    ...below.flatMap((each) => project.workspace.document(each) ?? []),
  ]);
  return project
    .files(near.filter(({ text }) => hasWord(text, nameOf(method))))
    .flatMap((file) => file.identifiers(nameOf(method)))
    .flatMap(({ role, parent }) => (role === 'attribute' && callOf(parent)) || [])
    .filter((call) => functionsCalledBy(project, call)?.includes(method) ?? true);
}

export function kindOfBinding(project: Project, binding: Binding | undefined): ObjectKind | undefined {
  if (binding?.kind === 'parameter') return kindOfParameter(project, binding);
  if (binding?.kind === 'assignment' && binding.value && binding.path.length === 0)
    return kindOf(project, binding.value);
  const managed = binding?.site.is('as_pattern_target') ? binding.site.parent?.children[0] : undefined;
  return managed && calledName(project, managed) === 'pytest.raises' ? 'excinfo' : undefined;
}

function kindOfCall(project: Project, call: Node): ObjectKind | undefined {
  const [method = '', receiver] = [lastName(calleeOf(call)), receiverOf(call)];
  if (method === 'raises' && calledName(project, call) === 'pytest.raises') return 'excinfo';
  if (['getplugin', 'get_plugin'].includes(method)) return PLUGINS.get(stringOf(argumentsOf(call)[0]) ?? '');
  if (method.startsWith('runpytest')) return 'runresult';
  return PYTESTER_RESULTS.has(method) && isPytester(project, receiver)
    ? PYTESTER_RESULTS.get(method)
    : undefined;
}

function kindOfAttribute(project: Project, access: Node): ObjectKind | undefined {
  const [object, name = ''] = [access.child('object'), lastName(access)];
  if (object && ATTRIBUTES.has(name) && kindOf(project, object)) return ATTRIBUTES.get(name);
  const owner = object?.text === 'self' ? access.enclosing('class_definition') : undefined;
  const stores = (owner ? access.file.identifiers(name, owner) : []).flatMap(({ parent }) =>
    parent?.role === 'left' && parent.text === access.text ? (parent.parent?.child('right') ?? []) : [],
  );
  return stores.map((value) => kindOf(project, value)).find(isDefined);
}

/** Which of pytest's objects a value is, by where it comes from. */
export const kindOf = perProject((project, written: Node): ObjectKind | undefined => {
  const node = bare(written);
  const kind = node.is('identifier')
    ? theOnly(lookUp(node.text, node).flatMap((binding) => kindOfBinding(project, binding) ?? []))
    : node.is('call')
      ? kindOfCall(project, node)
      : node.is('attribute')
        ? kindOfAttribute(project, node)
        : undefined;
  return kind ?? (guessTestNode(project, node) === 'yes' ? 'node' : undefined);
}, undefined);

export function isPytester(project: Project, node: Node | undefined): boolean {
  return ['pytester', 'testdir'].includes((node && kindOf(project, node)) ?? '');
}

/** For an attribute that only pytest's objects are likely to have, the receiver's name is evidence enough. */
export function kindByName(project: Project, node: Node): ObjectKind | undefined {
  const name = lastName(node) ?? '';
  if (looksLikeTestNode(project, node)) return 'node';
  const isOwn = meaningsOf(project, node).some(
    (meaning) =>
      meaning.kind === 'external' || meaning.kind === 'module' || classesOf(project, meaning).length > 0,
  );
  return isOwn
    ? undefined
    : (FIXTURES.get(name) ??
        HOOK_ARGUMENTS.get(name) ??
        ATTRIBUTES.get(name) ??
        (name.endsWith('reporter') ? 'reporter' : undefined));
}
