import {
  type Guess,
  soundsLikeNode,
  soundsLikeNodes,
  soundsLikeRequest,
  strongest,
} from '../../marks/node-names.js';
import type { Binding } from '../names/bindings.js';
import { classesOf, externalBasesOf, meaningsOf } from '../names/resolve.js';
import { lookUp } from '../names/scopes.js';
import { argumentsPassedTo } from '../names/uses.js';
import { ALL_NODE_CLASSES } from '../names/well-known.js';
import { isConftest } from '../project/modules.js';
import { perProject, type Project } from '../project/project.js';
import { looksLikeMetafunc } from '../rows/parametrizations.js';
import { argumentsOf, bare, calleeOf, lastName, passingOf, receiverOf } from '../syntax/expressions.js';
import type { PythonFile } from '../syntax/file.js';
import type { Node } from '../syntax/node.js';
import { nameOf } from '../syntax/statements.js';

export function speaksOfPytest({ path, text }: PythonFile): boolean {
  return isConftest(path) || /pytest|\bpy\.test\b/.test(text);
}

/** Which of pytest's node classes these dotted names are. */
export function nodeKinds(names: readonly (string | undefined)[]): string[] {
  return names
    .flatMap((name) => /^_?pytest\.(?:\w+\.)?(\w+)$/.exec(name ?? '')?.[1] ?? [])
    .filter((kind) => ALL_NODE_CLASSES.has(kind));
}

export function isNodeClass(project: Project, definition: Node): boolean {
  return nodeKinds(externalBasesOf(project, definition)).length > 0;
}

export function looksLikeRequest(node: Node | undefined): boolean {
  return soundsLikeRequest(lastName(node) ?? '');
}

function guessElements(project: Project, iterable: Node | undefined): Guess {
  const inner = iterable && bare(iterable);
  if (!inner) return 'unknown';
  if (inner.is('subscript')) return guessElements(project, inner.child('value'));
  if (inner.is('call')) {
    if (lastName(calleeOf(inner)) === 'listchain') return 'yes';
    return /^(?:list|tuple|sorted|reversed|enumerate)$/.test(calleeOf(inner).text)
      ? guessElements(project, argumentsOf(inner)[0])
      : 'unknown';
  }
  if (!soundsLikeNodes(lastName(inner) ?? '')) return 'unknown';
  const isHookArgument = meaningsOf(project, inner).some(
    (each) => each.kind === 'parameter' && nameOf(each.binding.site).startsWith('pytest_'),
  );
  return isHookArgument || lastName(inner.child('object')) === 'session' ? 'yes' : 'named';
}

function guessParameter(project: Project, binding: Binding): Guess {
  const { site, name } = binding;
  const byName = soundsLikeNode(name.text) ? 'named' : 'unknown';
  if (byName === 'named' && nameOf(site).startsWith('pytest_')) return 'yes';
  const annotation = name.parent?.child('type')?.text;
  if (annotation && /\bpytest\.|^"?(?:Item|Function|Node)\b/.test(annotation) && speaksOfPytest(name.file))
    return 'yes';
  const sorting = site.is('lambda') ? passingOf(site)?.call : undefined;
  if (sorting)
    return strongest([
      byName,
      ...[receiverOf(sorting), ...argumentsOf(sorting)].map((each) => guessElements(project, each)),
    ]);
  // The search for callers is long, and idle unless the function handles marks.
  if (byName === 'unknown' && !/get_marker|\.(?:kw)?args\b/.test(site.text)) return byName;
  const passed = argumentsPassedTo(project, binding)?.map((argument) => guessTestNode(project, argument));
  return passed?.every((guess) => guess === 'no') ? 'no' : strongest([byName, ...(passed ?? [])]);
}

function guessVariable(project: Project, binding: Binding): Guess {
  if (binding.kind === 'parameter') return guessParameter(project, binding);
  if (binding.kind === 'loop') return guessElements(project, binding.value);
  if (binding.kind === 'assignment' && binding.value && binding.path.length === 0)
    return guessTestNode(project, binding.value);
  return binding.kind === 'import' || binding.kind === 'definition' ? 'no' : 'unknown';
}

/** Python has no types to ask, so this goes by where a value comes from and what it is called. */
export const guessTestNode = perProject((project, written: Node): Guess => {
  const node = bare(written);
  const [ownClass] = meaningsOf(project, node).flatMap((meaning) => classesOf(project, meaning).slice(0, 1));
  if (ownClass) return isNodeClass(project, ownClass) ? 'yes' : 'no';
  if (node.is('identifier')) {
    const bindings = lookUp(node.text, node);
    if (bindings.length > 0) return strongest(bindings.map((binding) => guessVariable(project, binding)));
    return soundsLikeNode(node.text) ? 'named' : 'unknown';
  }
  if (node.is('conditional_expression', 'boolean_operator'))
    return strongest(node.children.map((each) => guessTestNode(project, each)));
  if (node.is('subscript')) return guessElements(project, node.child('value'));
  if (node.is('call')) return lastName(calleeOf(node)) === 'getparent' ? 'yes' : 'unknown';
  const [object, name = ''] = [node.child('object'), lastName(node)];
  if (!object) return 'no';
  if (name === '_pyfuncitem' || (name === 'node' && looksLikeRequest(object))) return 'yes';
  if (name === 'definition' && looksLikeMetafunc(project, object)) return 'yes';
  if (name === 'parent' || name === 'session') return guessTestNode(project, object);
  const owner = object.text === 'self' ? node.enclosing('class_definition') : undefined;
  const targets = (owner ? node.file.identifiers(name, owner) : []).flatMap(({ parent }) =>
    parent?.role === 'left' && parent.text === node.text ? parent : [],
  );
  const stored = targets
    .flatMap(({ parent }) => parent?.child('right') ?? [])
    .map((value) => guessTestNode(project, value));
  return strongest([soundsLikeNode(name) ? 'named' : 'unknown', ...stored]);
}, 'no');

/** For features that only pytest's nodes have, where the name is evidence enough. */
export function looksLikeTestNode(project: Project, node: Node | undefined): boolean {
  const guess = node && guessTestNode(project, node);
  return guess === 'yes' || (guess === 'named' && node !== undefined && speaksOfPytest(node.file));
}
