import type { MarkerUse } from '../../marks/marker-flow.js';
import {
  accessOn,
  argumentsOf,
  bracketed,
  callOf,
  consumerOf,
  integerOf,
  isTarget,
  isTested,
  lastName,
  operatorOf,
  siblingOf,
  stringOf,
  subscriptOn,
} from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';

const DICTIONARY_WRITERS = new Set(['pop', 'popitem', 'update', 'setdefault', 'clear']);

function argsUse(holder: Node, read: Node): MarkerUse<Node> {
  const subscript = subscriptOn(read)?.child('subscript');
  if (subscript && !subscript.is('slice'))
    return { kind: 'one-arg', holder, read, index: integerOf(subscript) };
  if (isTested(read) || isGuard(read)) return { kind: 'one-arg', holder, read, index: 0 };
  return { kind: consumerOf(read) === 'len' ? 'one-arg' : 'all-args', holder, read };
}

/** The left side of an `and`, whose value shows only when it is false. */
export function isGuard(node: Node): boolean {
  const outer = bracketed(node);
  return (
    outer.role === 'left' &&
    outer.parent?.is('boolean_operator') === true &&
    operatorOf(outer.parent) === 'and'
  );
}

function kwargsUse(holder: Node, read: Node): MarkerUse<Node> {
  const outer = bracketed(read);
  const subscript = subscriptOn(read);
  const method = accessOn(read);
  const call = callOf(method);
  const isMembership = outer.parent?.is('comparison_operator') && operatorOf(outer.parent).endsWith('in');
  const isKeyed = call && ['get', 'pop'].includes(lastName(method) ?? '');
  const key =
    subscript?.child('subscript') ??
    (isKeyed ? argumentsOf(call)[0] : isMembership ? siblingOf(outer) : undefined);
  const writes =
    (subscript !== undefined && isTarget(subscript)) || DICTIONARY_WRITERS.has(lastName(method) ?? '');
  return { kind: 'kwargs', holder, read, key: stringOf(key), writes };
}

/** What reading `attribute` of a marker needs. `read` is the expression that does it. */
export function useOfAttribute(holder: Node, read: Node, attribute: string | undefined): MarkerUse<Node> {
  if (isTarget(read) || attribute === 'add' || attribute === 'add_mark') return { kind: 'mutate', holder };
  if (attribute === 'args') return argsUse(holder, read);
  if (attribute === 'kwargs') return kwargsUse(holder, read);
  return { kind: attribute === 'name' ? 'name' : 'unknown', holder, read };
}
