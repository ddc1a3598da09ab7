import type { Listing } from '../../layout/listing.js';
import type { Node } from './node.js';

export const COMPREHENSIONS = [
  'list_comprehension',
  'set_comprehension',
  'generator_expression',
  'dictionary_comprehension',
];
export const SPLATS = ['list_splat', 'dictionary_splat', 'parenthesized_list_splat'];
export const STRINGS = ['string', 'concatenated_string'];

/** The expression inside any redundant brackets. */
export function bare(node: Node): Node {
  let inner = node;
  while (inner.is('parenthesized_expression') && inner.children[0]) inner = inner.children[0];
  return inner;
}

/** The expression with its redundant brackets. */
export function bracketed(node: Node): Node {
  let outer = node;
  while (outer.parent?.is('parenthesized_expression')) outer = outer.parent;
  return outer;
}

export function listingOf(node: Node): Listing {
  return { start: node.start, end: node.end, items: node.children };
}

/** Operators are not nodes, so this reads the text between the operands. */
export function operatorOf(node: Node): string {
  const [left, right] = node.children;
  const between = node.file.text.slice(left?.end, right?.start);
  return between
    .replace(/#.*|\\/g, '')
    .trim()
    .replace(/\s+/g, ' ');
}

export function siblingOf(node: Node): Node | undefined {
  return node.parent?.children.find((child) => child !== node);
}

/** The last part of `name` or of `some.dotted.name`. */
export function lastName(node: Node | undefined): string | undefined {
  const inner = node && bare(node);
  return inner?.is('identifier') ? inner.text : inner?.child('attribute')?.text;
}

/** The attribute access that has `node` as its object. */
export function accessOn(node: Node): Node | undefined {
  const outer = bracketed(node);
  return outer.role === 'object' ? outer.parent : undefined;
}

/** The call that has `node` as its function. */
export function callOf(node: Node | undefined): Node | undefined {
  const outer = node && bracketed(node);
  return outer?.role === 'function' ? outer.parent : undefined;
}

/** The subscript that indexes into `node`. */
export function subscriptOn(node: Node): Node | undefined {
  const outer = bracketed(node);
  return outer.role === 'value' && outer.parent?.is('subscript') ? outer.parent : undefined;
}

export function calleeOf(call: Node): Node {
  return bare(call.child('function') ?? call);
}

/** The object of a method call. */
export function receiverOf(call: Node): Node | undefined {
  return calleeOf(call).child('object');
}

export function argumentsOf(call: Node): readonly Node[] {
  const list = call.child('arguments');
  return list?.is('argument_list') ? list.children : [list ?? []].flat();
}

export function positionalsOf(call: Node): Node[] {
  return argumentsOf(call).filter((argument) => !argument.is('keyword_argument', 'dictionary_splat'));
}

export function keywordOf(call: Node, name: string): Node | undefined {
  return argumentsOf(call).find((each) => each.is('keyword_argument') && each.child('name')?.text === name);
}

export function hasSplat(items: readonly Node[]): boolean {
  return items.some((item) => item.is(...SPLATS));
}

/** The value passed for a parameter, by position or by name. */
export function argumentFor(call: Node, index: number, name: string): Node | undefined {
  const upTo = positionalsOf(call).slice(0, index + 1);
  return keywordOf(call, name)?.child('value') ?? (hasSplat(upTo) ? undefined : upTo[index]);
}

export interface Passing {
  readonly call: Node;
  /** The argument as it stands in the call, with its keyword. */
  readonly argument: Node;
  readonly keyword: string | undefined;
}

/** The call that `node` is an argument of. */
export function passingOf(node: Node): Passing | undefined {
  const outer = bracketed(node);
  const argument = outer.role === 'value' && outer.parent?.is('keyword_argument') ? outer.parent : outer;
  const call =
    argument.role === 'arguments'
      ? argument.parent
      : argument.parent?.is('argument_list') && argument.parent.parent;
  if (!call || !call.is('call')) return undefined;
  return { call, argument, keyword: argument === outer ? undefined : argument.child('name')?.text };
}

/** The name of the function that `node` is the first argument of. */
export function consumerOf(node: Node): string | undefined {
  const passing = passingOf(node);
  return passing && argumentsOf(passing.call)[0] === bracketed(node)
    ? lastName(calleeOf(passing.call))
    : undefined;
}

export function isYieldFrom(node: Node): boolean {
  return node.is('yield') && /^yield\s+from\b/.test(node.file.text.slice(node.start, node.start + 40));
}

/** Whether only the truth of `node` matters. */
export function isTested(node: Node): boolean {
  const outer = bracketed(node);
  const { parent } = outer;
  if (!parent) return false;
  if (parent.is('boolean_operator')) return isTested(parent);
  if (parent.is('conditional_expression')) return parent.children[1] === outer;
  if (parent.is('assert_statement')) return parent.children[0] === outer;
  if (outer.role === 'body' && parent.is(...COMPREHENSIONS))
    return ['any', 'all'].includes(consumerOf(parent) ?? '');
  if (outer.role === 'body' && parent.is('lambda')) return consumerOf(parent) === 'filter';
  return (
    outer.role === 'condition' ||
    parent.is('not_operator', 'if_clause', 'expression_statement') ||
    consumerOf(outer) === 'bool'
  );
}

/** Whether `node` is assigned to or deleted. */
export function isTarget(node: Node): boolean {
  const isAssigned = node.role === 'left' && node.parent?.is('assignment', 'augmented_assignment');
  return Boolean(isAssigned) || Boolean(node.parent?.is('delete_statement', 'pattern_list', 'tuple_pattern'));
}

/** Whether any expression could stand in the place of `node` without brackets. */
export function standsFree(node: Node): boolean {
  if (node.role === 'condition' || passingOf(node)) return true;
  return Boolean(
    node.parent?.is(
      'assignment',
      'return_statement',
      'parenthesized_expression',
      'expression_statement',
      'expression_list',
      'list',
      'tuple',
      'pair',
    ),
  );
}

/** Whether `node` stays one expression when something is put before it or called on it. */
export function isPrimary(node: Node): boolean {
  return node.is(
    'identifier',
    'attribute',
    'call',
    'subscript',
    'parenthesized_expression',
    'list',
    'tuple',
    'dictionary',
    'string',
    ...COMPREHENSIONS,
  );
}

export function isEmptyLiteral(node: Node | undefined): boolean {
  return Boolean(node?.is('list', 'tuple', 'dictionary')) && node?.children.length === 0;
}

export function integerOf(node: Node | undefined): number | undefined {
  return node && /^-?\d+$/.test(node.text) ? Number(node.text) : undefined;
}

const ESCAPES: Record<string, string> = { '\\': '\\', "'": "'", '"': '"', n: '\n', t: '\t', '\n': '' };

/** The value of a literal text string; undefined for bytes, f-strings and rare escapes. */
export function stringOf(node: Node | undefined): string | undefined {
  const inner = node && bare(node);
  if (inner?.is('concatenated_string')) {
    const parts = inner.children.map(stringOf);
    return parts.includes(undefined) ? undefined : parts.join('');
  }
  const [opening, prefix = '', quote = ''] =
    (inner?.is('string') && /^(u?r?)('''|"""|'|")/i.exec(inner.text)) || [];
  if (!inner || !opening) return undefined;
  const body = inner.text.slice(opening.length, -quote.length).replaceAll('\r\n', '\n');
  if (/r/i.test(prefix) || !body.includes('\\')) return body;
  const isKnown = [...body.matchAll(/\\([^])/g)].every(([, character = '']) => character in ESCAPES);
  return isKnown ? body.replace(/\\([^])/g, (_, character: string) => ESCAPES[character] ?? '') : undefined;
}

/** The name at the start of `a.b(c).d[e]`. */
export function rootOf(node: Node): Node {
  const inner = bare(node);
  const next =
    inner.child('function') ??
    inner.child('object') ??
    (inner.is('subscript') ? inner.child('value') : undefined);
  return next ? rootOf(next) : inner;
}
