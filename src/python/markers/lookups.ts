import { dirname } from 'node:path';
import { pytestConfigOf, registeredMarks } from '../../config/pytest-config.js';
import { isDefined, unique } from '../../engine/collections.js';
import type { Edit } from '../../engine/types.js';
import type { Source } from '../../layout/source.js';
import { quoted } from '../../layout/style.js';
import { BUILT_IN_MARKS } from '../../marks/known-marks.js';
import { classMember, lineageOf } from '../names/resolve.js';
import { lookUp } from '../names/scopes.js';
import { constantsOf } from '../names/uses.js';
import { perProject, type Project } from '../project/project.js';
import { looksLikeMetafunc } from '../rows/parametrizations.js';
import { descendantClassesOf } from '../suite/families.js';
import {
  argumentFor,
  argumentsOf,
  calleeOf,
  hasSplat,
  isTarget,
  isTested,
  lastName,
  receiverOf,
  stringOf,
} from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { Word } from '../syntax/word.js';
import { guessTestNode, looksLikeRequest, looksLikeTestNode } from './receivers.js';

/** An expression that gave the merged marks of one name. */
export interface Lookup {
  readonly node: Node;
  readonly rule: 'get-marker' | 'keywords-mark' | 'function-mark-attribute';
  /** The name as an expression, or as text where it was an attribute. */
  readonly name: Node | string;
  /** The test node to ask instead. */
  readonly receiver: string;
  /** What it raised where the new methods give None or nothing. */
  readonly raises?: 'KeyError' | 'AttributeError';
  /** It gave a boolean and not the marks. */
  readonly isProbe?: boolean;
}

export function nameText({ name }: Lookup, source: Source): string {
  return typeof name === 'string' ? quoted(name, source.style.quote) : name.text;
}

export function callOn(lookup: Lookup, method: string, source: Source): Edit {
  const written = lookup.rule === 'get-marker' ? calleeOf(lookup.node).child('attribute') : undefined;
  return written
    ? source.replace(written, method)
    : source.replace(lookup.node, `${lookup.receiver}.${method}(${nameText(lookup, source)})`);
}

/** Whether the project applies or registers a mark of this name. */
export function isProjectMark(project: Project, place: Node, name: string): boolean {
  if (!/^[a-z]\w*$/i.test(name) || name === 'pytestmark') return false;
  if (BUILT_IN_MARKS.has(name) || registeredMarks(pytestConfigOf(dirname(place.file.path))).includes(name))
    return true;
  const isApplied = (word: Word): boolean =>
    word.owner?.text === 'mark' || (word.owner !== undefined && word.isDecorator && word.owner.text === 'm');
  const isNamedBy = (call: Word): boolean =>
    call.positionals.some((item) =>
      item
        .tokens()
        .some(({ kind, start }) => kind === 'string' && Word.after(call.document, start + 1)?.text === name),
    );
  const { path } = place.file;
  return project.graph.once(
    `is mark ${name}`,
    path,
    () =>
      project.hasWord(name, path, isApplied) ||
      ['add_marker', 'applymarker', 'addinivalue_line'].some((method) =>
        project.hasWord(method, path, isNamedBy),
      ),
  );
}

function getMarkerLookup(project: Project, call: Node): Lookup | undefined {
  const receiver = lastName(calleeOf(call)) === 'get_marker' ? receiverOf(call) : undefined;
  const name = argumentsOf(call).length === 1 ? argumentFor(call, 0, 'name') : undefined;
  if (!receiver || !name || guessTestNode(project, receiver) === 'no') return undefined;
  return { node: call, rule: 'get-marker', name, receiver: receiver.text };
}

/** The node behind `item.keywords`, `request.function` and the like, also through a local variable. */
export function nodeBehind(
  project: Project,
  written: Node | undefined,
  attributes: readonly string[],
): string | undefined {
  // `keywords._markers` is the mapping behind `keywords`.
  if (lastName(written) === '_markers') return nodeBehind(project, written?.child('object'), attributes);
  const [access, other] = written?.is('identifier') ? localValuesOf(written) : [written];
  const owner = !other && attributes.includes(lastName(access) ?? '') ? access?.child('object') : undefined;
  // The `obj` of a parent is a module or a class, which never had marks as attributes.
  if (!owner || (lastName(access) === 'obj' && /parent|collector|module/i.test(owner.text))) return undefined;
  if (looksLikeRequest(owner)) return `${owner.text}.node`;
  if (looksLikeMetafunc(project, owner)) return `${owner.text}.definition`;
  return looksLikeTestNode(project, owner) ? owner.text : undefined;
}

function localValuesOf(name: Node): (Node | undefined)[] {
  return lookUp(name.text, name).map(({ kind, value, path, scope }) =>
    kind === 'assignment' && path.length === 0 && scope.is('function_definition') ? value : undefined,
  );
}

/** A default other than None only works where it is tested and false. */
function actsAsNone(fallback: Node | undefined, call: Node): boolean {
  return !fallback || fallback.is('none') || (fallback.is('false') && isTested(call));
}

function keywordsLookup(project: Project, node: Node): Lookup | undefined {
  const isGet = node.is('call') && lastName(calleeOf(node)) === 'get';
  const [name, fallback] = isGet
    ? argumentsOf(node)
    : [node.is('subscript') ? node.child('subscript') : undefined];
  const receiver = name && nodeBehind(project, isGet ? receiverOf(node) : node.child('value'), ['keywords']);
  if (!receiver || isTarget(node) || !actsAsNone(fallback, node)) return undefined;
  return { node, rule: 'keywords-mark', name, receiver, raises: isGet ? undefined : 'KeyError' };
}

/** The texts that a name may be. `self.KEY` has the values that the class and its subclasses give it. */
export function markNamesOf(project: Project, written: Node): string[] | undefined {
  const owner = ['self', 'cls'].includes(written.child('object')?.text ?? '')
    ? written.enclosing('class_definition')
    : undefined;
  const members =
    owner &&
    descendantClassesOf(project, owner).flatMap((each) =>
      classMember(lineageOf(project, each), lastName(written) ?? ''),
    );
  const values = members?.flatMap(({ value }) => (value?.is('none') ? [] : [stringOf(value)]));
  return values?.length && values.every(isDefined) ? unique(values) : constantsOf(project, written, stringOf);
}

function attributeLookup(project: Project, node: Node): Lookup | undefined {
  const builtIn = node.is('call') && !hasSplat(argumentsOf(node)) ? calleeOf(node).text : undefined;
  if (!node.is('attribute') && builtIn !== 'getattr' && builtIn !== 'hasattr') return undefined;
  const [object, written, fallback] = builtIn ? argumentsOf(node) : [node.child('object')];
  const receiver = nodeBehind(project, object, ['function', 'obj']);
  if (!receiver || isTarget(node) || !actsAsNone(fallback, node)) return undefined;
  const names = written ? markNamesOf(project, written) : [lastName(node)];
  if (!names?.every((name) => name !== undefined && isProjectMark(project, node, name))) return undefined;
  const raises = builtIn === 'hasattr' || fallback ? undefined : 'AttributeError';
  return {
    node,
    rule: 'function-mark-attribute',
    name: written ?? names[0] ?? '',
    receiver,
    raises,
    isProbe: builtIn === 'hasattr',
  };
}

export const lookupOf = perProject(
  (project, node: Node): Lookup | undefined =>
    (node.is('call') ? getMarkerLookup(project, node) : undefined) ??
    keywordsLookup(project, node) ??
    attributeLookup(project, node),
  undefined,
);
