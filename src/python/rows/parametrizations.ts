import { isDefined, theOnly } from '../../engine/collections.js';
import type { Argument, RowList } from '../../layout/rows.js';
import { type Width, widthOfNames } from '../../marks/row-flow.js';
import { isFixtureFactory, markOf } from '../names/marks.js';
import { meaningsOf } from '../names/resolve.js';
import { constantsOf } from '../names/uses.js';
import { perProject, type Project } from '../project/project.js';
import {
  argumentFor,
  argumentsOf,
  calleeOf,
  hasSplat,
  keywordOf,
  lastName,
  listingOf,
  passingOf,
  receiverOf,
  stringOf,
} from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { nameOf } from '../syntax/statements.js';
import { isLibraryValue } from './values.js';

/** A call of `parametrize`, or of `fixture` with `params`. */
export interface Parametrization {
  readonly call: Node;
  /** Undefined for a fixture. */
  readonly names: Node | undefined;
  readonly rows: Node;
  readonly ids: Node | undefined;
}

export function looksLikeMetafunc(project: Project, node: Node | undefined): boolean {
  if (!node) return false;
  const isHookArgument = meaningsOf(project, node).some(
    (meaning) =>
      meaning.kind === 'parameter' &&
      nameOf(meaning.binding.site) === 'pytest_generate_tests' &&
      meaning.binding.name.text !== 'self',
  );
  return isHookArgument || /metafunc$/.test(lastName(node) ?? '');
}

export const parametrizationOf = perProject((project, call: Node): Parametrization | undefined => {
  if (!call.is('call') || isLibraryValue(project, calleeOf(call))) return undefined;
  const callee = calleeOf(call);
  const params = keywordOf(call, 'params')?.child('value');
  if (params) {
    const ids = keywordOf(call, 'ids')?.child('value');
    return isFixtureFactory(project, callee) ? { call, names: undefined, rows: params, ids } : undefined;
  }
  const [names, rows] = [argumentFor(call, 0, 'argnames'), argumentFor(call, 1, 'argvalues')];
  if (!names || !rows) return undefined;
  if (stringOf(names) !== undefined && isFixtureFactory(project, callee))
    return { call, names: undefined, rows, ids: undefined };
  const isMetafuncCall = lastName(callee) === 'parametrize' && looksLikeMetafunc(project, receiverOf(call));
  if (!isMetafuncCall && markOf(project, callee)?.name !== 'parametrize') return undefined;
  return { call, names, rows, ids: argumentFor(call, 3, 'ids') };
}, undefined);

/** The names in `"a, b"` or `["a", "b"]`. */
export function namesOfLiteral(literal: Node): string[] | undefined {
  const names =
    stringOf(literal)?.split(',') ??
    (literal.is('list', 'tuple') ? literal.children.map(stringOf) : [undefined]);
  return names.every(isDefined) ? names.map((name) => name.trim()).filter(Boolean) : undefined;
}

function widthOfLiteral(literal: Node): Width | undefined {
  const text = stringOf(literal);
  if (text !== undefined) return widthOfNames(text);
  if (literal.is('list', 'tuple', 'expression_list'))
    return hasSplat(literal.children) ? undefined : widthOfNames(literal.children.length);
  const isSplit = literal.is('call') && lastName(calleeOf(literal)) === 'split';
  const words = isSplit ? stringOf(receiverOf(literal)) : undefined;
  return words?.trim().split(stringOf(argumentsOf(literal)[0]) ?? /\s+/).length;
}

export function rowWidthOf(project: Project, { names }: Parametrization): Width {
  return names ? (theOnly(constantsOf(project, names, widthOfLiteral) ?? []) ?? 'unknown') : 'whole';
}

/** Where `node` stands among the arguments of a call. */
export function argumentOf(node: Node): Argument | undefined {
  const argument = passingOf(node)?.argument;
  const list = argument?.parent;
  return argument && list?.is('argument_list')
    ? { call: listingOf(list), index: list.children.indexOf(argument) }
    : undefined;
}

export const rowListOf = perProject((_, literal: Node): RowList | undefined => {
  if (!literal.is('list', 'tuple')) return undefined;
  const argument = literal.parent?.is('parenthesized_expression') ? undefined : argumentOf(literal);
  return { listing: listingOf(literal), isTuple: literal.is('tuple'), argument };
}, undefined);
