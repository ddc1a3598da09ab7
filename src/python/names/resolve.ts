import { memoized, reachable, theOnly, uniqueBy } from '../../engine/collections.js';
import { wordOffsets } from '../../engine/text.js';
import { perProject, type Project } from '../project/project.js';
import {
  argumentsOf,
  bare,
  calleeOf,
  COMPREHENSIONS,
  hasSplat,
  integerOf,
  lastName,
  operatorOf,
  stringOf,
} from '../syntax/expressions.js';
import type { PythonFile } from '../syntax/file.js';
import type { Node } from '../syntax/node.js';
import { hasDecorator, nameOf, ownerOf, parametersOf, returnedBy } from '../syntax/statements.js';
import { Word } from '../syntax/word.js';
import { type Binding, scopeOf } from './bindings.js';
import { starImportsOf, targetOf } from './imports.js';
import { finalBindings, lookUp } from './scopes.js';
import { isBuiltIn, LIST_ADDERS, PYTEST_EXPORTS } from './well-known.js';

type Opaque =
  | { readonly kind: 'module'; readonly module: string }
  /** Something outside the project, by its dotted name. Built-ins are `builtins.name`. */
  | { readonly kind: 'external'; readonly name: string }
  | { readonly kind: 'unknown' };

/** Where a name is defined, once imports have been followed. */
export type Origin = Opaque | { readonly kind: 'binding'; readonly binding: Binding };

/** What an expression may evaluate to, once assignments have been followed too. */
export type Meaning =
  | Opaque
  | { readonly kind: 'node'; readonly node: Node }
  | { readonly kind: 'parameter'; readonly binding: Binding };

const UNKNOWN = [{ kind: 'unknown' }] as const;
/** An editor's auto-import takes public functions from the modules that define them. */
const PUBLIC_IN_PRIVATE_MODULE =
  /^_pytest\.(?:recwarn|python_api|raises|approx|fixtures|outcomes|mark|config|python|runner)\.(?=(?:warns|deprecated_call|raises|approx|fixture|yield_fixture|skip|fail|exit|xfail|importorskip|param|main|hookimpl)$)/;
const MAX_NAME_LENGTH = 200;
const SEQUENCES = ['list', 'tuple', 'set', 'expression_list'];

/** Paths that meet again would otherwise double the list at every step. */
function distinct<T extends Origin | Meaning>(items: readonly T[]): readonly T[] {
  const identityOf = (item: Origin | Meaning): unknown => Object.values(item).at(-1);
  return uniqueBy(items, identityOf);
}

function external(name: string): Opaque[] {
  return [
    {
      kind: 'external',
      name: name
        .replace(/^py\.test\b/, 'pytest')
        .replace(/^_pytest\.mark\.(?:structures\.)?MARK_GEN\b/, 'pytest.mark')
        .replace(PUBLIC_IN_PRIVATE_MODULE, 'pytest.'),
    },
  ];
}

function moduleOrigin(project: Project, dotted: string, importer: PythonFile): Opaque[] {
  const module = project.modules.find(dotted, importer.path);
  return module ? [{ kind: 'module', module }] : external(dotted);
}

export const originsOfBinding = perProject((project, binding: Binding): readonly Origin[] => {
  if (binding.kind !== 'import') return [{ kind: 'binding', binding }];
  const { module, member } = targetOf(binding);
  const origins = moduleOrigin(project, module, binding.name.file);
  return member === undefined
    ? origins
    : distinct(origins.flatMap((origin) => memberOf(project, origin, member)));
}, []);

function followed(project: Project, bindings: readonly Binding[]): Origin[] {
  return bindings.flatMap((binding) => originsOfBinding(project, binding));
}

/** The project's files whose every name `importer` takes in, in source order. */
export function starSourcesOf(project: Project, importer: PythonFile): PythonFile[] {
  return starImportsOf(importer).flatMap(
    (dotted) => project.fileOfModule(project.modules.find(dotted, importer.path)) ?? [],
  );
}

function starImported(project: Project, file: PythonFile, name: string): Origin[] {
  const sourcesOf = (importer: PythonFile): PythonFile[] => starSourcesOf(project, importer).reverse();
  for (const source of reachable([file], sourcesOf)) {
    const bindings = source === file ? [] : finalBindings(source.root, name);
    if (bindings.length > 0) return followed(project, bindings);
    const importsPytest = starImportsOf(source).some((dotted) => dotted === 'pytest' || dotted === 'py.test');
    if (importsPytest && PYTEST_EXPORTS.has(name)) return external(`pytest.${name}`);
  }
  return [];
}

/** A module-level name of a file, as an importer sees it. */
export function exportedBy(project: Project, file: PythonFile, name: string): Origin[] {
  const bindings = finalBindings(file.root, name);
  return bindings.length > 0 ? followed(project, bindings) : starImported(project, file, name);
}

/** The class and its bases in the project, in method resolution order. */
export const lineageOf = perProject((project, definition: Node): readonly Node[] => {
  const inherited = basesOf(project, definition).flatMap((base) =>
    base.kind === 'node' && base.node.is('class_definition') ? lineageOf(project, base.node) : [],
  );
  // Keeping the last occurrence puts a shared base after all classes that derive from it.
  return [definition, ...inherited.filter((base, index) => inherited.lastIndexOf(base) === index)];
}, []);

const MAX_FACTORY_DEPTH = 4;

/** Looks through a call that gives a class or function: a mark on it, a factory's result, or `with_metaclass`. */
export function definitionsBehind(project: Project, meaning: Meaning, depth = 0): readonly Meaning[] {
  if (meaning.kind !== 'node' || !meaning.node.is('call') || depth > MAX_FACTORY_DEPTH) return [meaning];
  const [callee, passed] = [calleeOf(meaning.node), argumentsOf(meaning.node)];
  const behind = (nodes: readonly Node[]): Meaning[] =>
    nodes
      .flatMap((node) => meaningsOf(project, node))
      .flatMap((each) => definitionsBehind(project, each, depth + 1));
  if (lastName(callee) === 'with_metaclass') return behind(passed.slice(1));
  if (passed.length === 1 && isMarkExpression(project, callee)) return behind(passed);
  const factories = nodesOf(project, callee)?.filter((each) => each.is('function_definition')) ?? [];
  const made = behind(factories.flatMap(returnedBy));
  const isDefinition = (each: Meaning): boolean =>
    each.kind === 'node' && each.node.is('class_definition', 'function_definition');
  return made.length > 0 && made.every(isDefinition) ? made : [meaning];
}

function isMarkExpression(project: Project, node: Node): boolean {
  return meaningsOf(project, node).some((each) =>
    each.kind === 'node'
      ? each.node.is('call') && dottedNameOf(project, calleeOf(each.node))?.startsWith('pytest.mark.')
      : each.kind === 'external' && each.name.startsWith('pytest.mark.'),
  );
}

/** The bases as the class statement gives them, before any call among them is looked through. */
export function writtenBasesOf(project: Project, definition: Node): Meaning[] {
  const written = definition.child('superclasses')?.children ?? [];
  return written.filter((base) => !base.is('keyword_argument')).flatMap((base) => meaningsOf(project, base));
}

function basesOf(project: Project, definition: Node): Meaning[] {
  return writtenBasesOf(project, definition).flatMap((base) => definitionsBehind(project, base));
}

/** The dotted names of the bases that come from outside the project; `?` for one that cannot be told. */
export function externalBasesOf(project: Project, definition: Node): string[] {
  return lineageOf(project, definition)
    .flatMap((each) => basesOf(project, each))
    .filter((base) => !(base.kind === 'node' && base.node.is('class_definition')))
    .map((base) => (base.kind === 'external' ? base.name : '?'))
    .filter((name) => name !== 'builtins.object');
}

export function classMember(classes: readonly Node[], name: string): Binding[] {
  return classes.map((each) => finalBindings(each, name)).find((bindings) => bindings.length > 0) ?? [];
}

/** `Class.name = value` in the scope that defines the class or function. */
export function setFromOutside(definition: Node, name: string): Binding[] {
  const written = `${nameOf(definition)}.${name}`;
  return wordOffsets(definition.file.text, written).flatMap((offset) => {
    const target = definition.file.isProse(offset) ? undefined : definition.file.nodeAt(offset).parent;
    const binding = target && attributeBindingOf(target);
    return binding?.name.text === name && scopeOf(binding.site) === scopeOf(definition) ? binding : [];
  });
}

export const attributeBindingOf = memoized((target: Node): Binding | undefined => {
  const [site, name] = [target.parent, target.child('attribute')];
  const value = target.role === 'left' && site?.is('assignment') ? site.child('right') : undefined;
  return site && name && value && { kind: 'assignment', name, site, value, path: [], scope: scopeOf(site) };
});

/** The class of which this parameter is `self` or `cls`. */
export function classOfSelf({ kind, site, name }: Binding): Node | undefined {
  const isFirst = kind === 'parameter' && site.is('function_definition') && parametersOf(site)[0] === name;
  return isFirst && !hasDecorator(site, 'staticmethod') ? ownerOf(site) : undefined;
}

/** The classes in which attributes of this value are looked up, if it is a project class or an instance of one. */
export function classesOf(project: Project, meaning: Meaning): readonly Node[] {
  let definition = meaning.kind === 'parameter' ? classOfSelf(meaning.binding) : undefined;
  if (meaning.kind === 'node' && meaning.node.is('call')) {
    const callee = calleeOf(meaning.node);
    const owner = callee.text === 'super' ? callee.enclosing('class_definition') : undefined;
    if (owner) return lineageOf(project, owner).slice(1);
    definition = nodesOf(project, callee)?.[0];
  } else if (meaning.kind === 'node') definition = meaning.node;
  return definition?.is('class_definition') ? lineageOf(project, definition) : [];
}

function memberOf(project: Project, owner: Meaning, name: string): readonly Origin[] {
  // `node = node.parent` in a loop would lengthen a name without end.
  if (owner.kind === 'external')
    return owner.name.length > MAX_NAME_LENGTH ? UNKNOWN : external(`${owner.name}.${name}`);
  if (owner.kind === 'module') {
    const file = project.fileOfModule(owner.module);
    const exported = file ? exportedBy(project, file, name) : [];
    const module = project.modules.submodule(owner.module, name);
    if (exported.length > 0) return exported;
    return module ? [{ kind: 'module', module }] : UNKNOWN;
  }
  const classes = classesOf(project, owner);
  const bindings = [...classMember(classes, name), ...classes.flatMap((each) => setFromOutside(each, name))];
  return bindings.length > 0 ? followed(project, bindings) : UNKNOWN;
}

export function originsOfName(project: Project, name: string, use: Node): readonly Origin[] {
  const bindings = lookUp(name, use);
  const origins = bindings.length > 0 ? followed(project, bindings) : starImported(project, use.file, name);
  if (origins.length > 0) return origins;
  // A snippet or half-typed file may not import pytest yet, and nothing else has that name.
  if (name === 'pytest' || name === 'py') return external(name);
  return isBuiltIn(name) ? external(`builtins.${name}`) : UNKNOWN;
}

export function originsOf(project: Project, node: Node): readonly Origin[] {
  if (node.is('identifier')) return originsOfName(project, node.text, node);
  const [object, name] = [node.child('object'), lastName(node)];
  return object && name
    ? meaningsOf(project, object).flatMap((owner) => memberOf(project, owner, name))
    : UNKNOWN;
}

function itemOf(project: Project, meaning: Meaning, index: number): readonly Meaning[] {
  const isSequence =
    meaning.kind === 'node' && meaning.node.is(...SEQUENCES) && !hasSplat(meaning.node.children);
  const item = isSequence ? meaning.node.children.at(index) : undefined;
  return item ? meaningsOf(project, item) : UNKNOWN;
}

/** Whether code adds to the list that a name holds. */
function isGrown(name: Node): boolean {
  return (
    name.is('identifier') &&
    Word.all(name.file.document, name.text).some(
      (word) => LIST_ADDERS.has(word.member?.text ?? '') || name.file.text.startsWith('+=', word.nextStart),
    )
  );
}

/** What iterating over an expression may give. */
export const elementsOf = perProject((project, iterable: Node): readonly Meaning[] => {
  const elements = meaningsOf(project, iterable).flatMap((meaning): readonly Meaning[] => {
    if (meaning.kind !== 'node') return UNKNOWN;
    const { node } = meaning;
    const [first] = node.is('call') ? argumentsOf(node) : node.children;
    if (node.is(...SEQUENCES)) {
      return node.children.flatMap((item) =>
        item.is('list_splat') && item.children[0]
          ? elementsOf(project, item.children[0])
          : meaningsOf(project, item),
      );
    }
    if (node.is('binary_operator') && operatorOf(node) === '+')
      return node.children.flatMap((side) => elementsOf(project, side));
    if (first && node.is(...COMPREHENSIONS)) return meaningsOf(project, first);
    const copies = node.is('call') && /^(?:list|tuple|sorted|reversed)$/.test(calleeOf(node).text);
    return first && copies ? elementsOf(project, first) : UNKNOWN;
  });
  return distinct(isGrown(iterable) ? [...elements, ...UNKNOWN] : elements);
}, []);

export function meaningsOfOrigin(project: Project, origin: Origin): readonly Meaning[] {
  if (origin.kind !== 'binding') return [origin];
  const { binding } = origin;
  if (binding.kind === 'definition') return [{ kind: 'node', node: binding.site }];
  if (binding.kind === 'parameter') return [{ kind: 'parameter', binding }];
  if (binding.kind === 'other' || !binding.value) return UNKNOWN;
  const whole = (binding.kind === 'loop' ? elementsOf : meaningsOf)(project, binding.value);
  return binding.path.reduce(
    (meanings, index) => meanings.flatMap((each) => itemOf(project, each, index)),
    whole,
  );
}

function isGetattrOnMark(project: Project, node: Node): boolean {
  const [object] = node.is('call') && calleeOf(node).text === 'getattr' ? argumentsOf(node) : [];
  return object !== undefined && dottedNameOf(project, object) === 'pytest.mark';
}

/** The module of `pytest.importorskip("name")`. */
function optionalImportOf(project: Project, node: Node): string | undefined {
  const isImport = node.is('call') && lastName(calleeOf(node)) === 'importorskip';
  return isImport && calledName(project, node) === 'pytest.importorskip'
    ? stringOf(argumentsOf(node)[0])
    : undefined;
}

function evaluate(project: Project, written: Node): readonly Meaning[] {
  const node = bare(written);
  const either = (branches: readonly (Node | undefined)[]): Meaning[] =>
    branches.flatMap((branch) => (branch ? meaningsOf(project, branch) : []));
  if (node.is('identifier', 'attribute'))
    return originsOf(project, node).flatMap((origin) => meaningsOfOrigin(project, origin));
  if (node.is('conditional_expression')) return either([node.children[0], node.children[2]]);
  if (node.is('boolean_operator')) return either(node.children);
  if (isGetattrOnMark(project, node)) return external(`pytest.mark.${stringOf(argumentsOf(node)[1]) ?? '?'}`);
  const optional = optionalImportOf(project, node);
  if (optional) return moduleOrigin(project, optional, node.file);
  if (!node.is('subscript')) return [{ kind: 'node', node }];
  const index = integerOf(node.child('subscript'));
  if (index === undefined) return UNKNOWN;
  return either([node.child('value')]).flatMap((meaning) => itemOf(project, meaning, index));
}

export const meaningsOf = perProject(
  (project, node: Node): readonly Meaning[] => distinct(evaluate(project, node)),
  [],
);

/** The nodes that an expression may evaluate to; undefined if it may be anything else. */
export function nodesOf(project: Project, node: Node): Node[] | undefined {
  const meanings = meaningsOf(project, node);
  const nodes = meanings.flatMap((meaning) => (meaning.kind === 'node' ? meaning.node : []));
  return nodes.length > 0 && nodes.length === meanings.length ? nodes : undefined;
}

/** The outside name that these stand for. A `None` beside it is the fallback of a guarded import. */
export function dottedNameAmong(meanings: readonly Meaning[]): string | undefined {
  const real = meanings.filter((meaning) => !(meaning.kind === 'node' && meaning.node.is('none')));
  return theOnly(real.map((meaning) => (meaning.kind === 'external' ? meaning.name : undefined)));
}

export function dottedNameOf(project: Project, node: Node): string | undefined {
  return dottedNameAmong(meaningsOf(project, node));
}

export function calledName(project: Project, node: Node | undefined): string | undefined {
  return node?.is('call') ? dottedNameOf(project, calleeOf(node)) : undefined;
}
