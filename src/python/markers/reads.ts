import { type MarkerUse, type PartRead, usesOfMember } from '../../marks/marker-flow.js';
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

function readOfArgs(read: Node): PartRead {
  const subscript = subscriptOn(read)?.child('subscript');
  if (subscript && !subscript.is('slice')) return { of: 'item', index: integerOf(subscript) };
  if (isTested(read) || isGuard(read)) return { of: 'truth' };
  return { of: consumerOf(read) === 'len' ? 'count' : 'whole' };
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

function readOfKwargs(read: Node): PartRead {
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
  return { of: key ? 'item' : 'whole', key: stringOf(key), writes };
}

/** What reading `attribute` of a marker needs. `read` is the expression that does it. */
export function usesOfAttribute(holder: Node, read: Node, attribute: string | undefined): MarkerUse<Node>[] {
  if (isTarget(read)) return [{ kind: 'mutate', holder }];
  return usesOfMember(holder, read, attribute, (part) => [
    part === 'args' ? readOfArgs(read) : readOfKwargs(read),
  ]);
}
