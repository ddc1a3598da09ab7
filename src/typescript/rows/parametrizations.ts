import { ts } from 'ts-morph';
import { theOnly } from '../../engine/collections.js';
import type { Argument, RowList } from '../../layout/rows.js';
import { type Width, widthOfNames } from '../../marks/row-flow.js';
import { type Api, apiNameOf, meaningsOf } from '../names/resolve.js';
import { constantsOf } from '../names/uses.js';
import { perProject, type Project } from '../project.js';
import {
  bare,
  callTaking,
  isPlainArray,
  lastName,
  listingOf,
  objectOf,
  propertyOf,
  stringOf,
  valueOf,
  wrapped,
} from '../syntax/expressions.js';

/** A call of `parametrize`, or of `fixture` with `params`. */
export interface Parametrization {
  readonly call: ts.CallExpression;
  /** Undefined for a fixture. */
  readonly names: ts.Node | undefined;
  readonly rows: ts.Node;
  readonly options: ts.Node | undefined;
}

export const parametrizationOf = perProject(
  (project, call: ts.CallExpression): Parametrization | undefined => {
    const [first, rows, options] = call.arguments;
    const params = first && valueOf(propertyOf(bare(first), 'params'));
    if (!first || !(params ?? rows)) return undefined;
    const name = apiNameOf(project, call.expression);
    if (params)
      return name === 'fixture' ? { call, names: undefined, rows: params, options: first } : undefined;
    const isMetafuncCall =
      lastName(call.expression) === 'parametrize' && lastName(objectOf(call.expression)) === 'metafunc';
    return rows && (isMetafuncCall || name === 'parametrize' || name === 'mark.parametrize')
      ? { call, names: first, rows, options }
      : undefined;
  },
  undefined,
);

/** The parametrization that `node` is an argument or an option of. */
export function parametrizationAround(project: Project, node: ts.Node): Parametrization | undefined {
  const { parent } = wrapped(node);
  const call = callTaking(ts.isObjectLiteralElementLike(parent) ? parent.parent : node);
  return call && parametrizationOf(project, call);
}

export function apiOf(project: Project, { call }: Parametrization): Api | undefined {
  const [meaning] = meaningsOf(project, call.expression);
  return meaning?.kind === 'api' ? meaning : undefined;
}

function widthOfLiteral(literal: ts.Node): Width | undefined {
  const names = isPlainArray(literal) ? literal.elements.length : stringOf(literal);
  return names === undefined ? undefined : widthOfNames(names);
}

export function widthOf(project: Project, { names }: Parametrization): Width {
  return names ? (theOnly(constantsOf(project, names, widthOfLiteral) ?? []) ?? 'unknown') : 'whole';
}

/** Where `node` stands among the arguments of a call. */
export function argumentOf(node: ts.Node): Argument | undefined {
  const call = ts.isCallExpression(node.parent) ? callTaking(node) : undefined;
  return call && { call: listingOf(call), index: call.arguments.findIndex((each) => each === node) };
}

export const rowListOf = perProject((_, literal: ts.Node): RowList | undefined => {
  const isList = ts.isArrayLiteralExpression(literal) && !literal.elements.some(ts.isOmittedExpression);
  return isList ? { listing: listingOf(literal), isTuple: false, argument: argumentOf(literal) } : undefined;
}, undefined);
