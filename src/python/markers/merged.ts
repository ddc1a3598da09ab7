import type { Edit } from '../../engine/types.js';
import type { Source } from '../../layout/source.js';
import { freshName } from '../../layout/style.js';
import type { MarkerUse } from '../../marks/marker-flow.js';
import { isNameTaken } from '../names/scopes.js';
import {
  argumentsOf,
  bracketed,
  consumerOf,
  isTested,
  lastName,
  operatorOf,
  passingOf,
  subscriptOn,
} from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { tryCatching } from '../syntax/statements.js';

const TAKES_ANY_ITERABLE = new Set([
  'tuple',
  'set',
  'frozenset',
  'sorted',
  'join',
  'any',
  'all',
  'sum',
  'min',
  'max',
  'extend',
  'update',
]);

function freshNames(place: Node): (...candidates: string[]) => string {
  return (...candidates) => freshName(candidates, (name) => isNameTaken(name, place));
}

export function mergedKwargs(place: Node, marks: string): string {
  const fresh = freshNames(place);
  const [key, value, mark] = [fresh('k', 'key'), fresh('v', 'value'), fresh('mark', 'm')];
  return `{${key}: ${value} for ${mark} in ${marks} for ${key}, ${value} in ${mark}.kwargs.items()}`;
}

function mergedItems(place: Node, marks: string): string {
  const fresh = freshNames(place);
  const [arg, mark] = [fresh('arg', 'value'), fresh('mark', 'm')];
  return `${arg} for ${mark} in ${marks} for ${arg} in ${mark}.args`;
}

export const mergedArgs = (place: Node, marks: string): string => `tuple(${mergedItems(place, marks)})`;

/** Whether a list does as well as the tuple that `args` was. */
function acceptsList(read: Node): boolean {
  const outer = bracketed(read);
  const { parent } = outer;
  if (!parent) return false;
  const subscript = subscriptOn(read)?.child('subscript');
  const isMembership =
    parent.is('comparison_operator') && operatorOf(parent).endsWith('in') && parent.children[0] !== outer;
  const isUnpacked =
    outer.role === 'right' &&
    (parent.is('for_statement', 'for_in_clause') ||
      parent.child('left')?.is('pattern_list', 'tuple_pattern'));
  return Boolean(
    isTested(read) ||
    isMembership ||
    isUnpacked ||
    parent.is('list_splat') ||
    (subscript && !subscript.is('slice')) ||
    consumerOf(read) === 'len',
  );
}

/** The call that takes `read` as its only argument, if it is one of these functions. */
function soleArgumentOf(read: Node, accepts: (name: string) => boolean): Node | undefined {
  const call = passingOf(read)?.call;
  return call && argumentsOf(call).length === 1 && bracketed(read) === read && accepts(consumerOf(read) ?? '')
    ? call
    : undefined;
}

/** Replaces a read of the merged object with the same value, computed from `marks`. */
export function mergedRead(
  source: Source,
  { kind, read, holder, index }: MarkerUse<Node>,
  marks: string,
): Edit {
  const target = read ?? holder;
  if (kind === 'name') return source.replace(target, `${marks}[0].${lastName(target) ?? 'name'}`);
  if (kind === 'kwargs')
    return source.replace(
      soleArgumentOf(target, (name) => name === 'dict') ?? target,
      mergedKwargs(target, marks),
    );
  const mark = freshNames(target)('mark', 'm');
  if (isTested(target)) return source.replace(target, `any(${mark}.args for ${mark} in ${marks})`);
  const items = mergedItems(target, marks);
  const subscript =
    index === 0 && !tryCatching(target, ['IndexError', 'LookupError']) ? subscriptOn(target) : undefined;
  if (subscript) return source.replace(subscript, `next(${items})`);
  const listCall = soleArgumentOf(target, (name) => name === 'list');
  if (listCall || acceptsList(target)) return source.replace(listCall ?? target, `[${items}]`);
  return source.replace(
    target,
    soleArgumentOf(target, (name) => TAKES_ANY_ITERABLE.has(name)) ? items : `tuple(${items})`,
  );
}
