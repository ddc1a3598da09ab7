import { ts } from 'ts-morph';
import { reachable, theOnly } from '../../engine/collections.js';
import { perProject, type Project } from '../project.js';
import { bare, isBinary, returnedBy } from '../syntax/expressions.js';
import { checkerFor, isUnresolved } from '../types.js';
import { isParam, markOf } from './marks.js';
import { functionsCalledBy, valuesOf } from './uses.js';

// A trailing plain object stands for keyword arguments, whether it is written there, named or returned.

type Role = 'options' | 'value' | 'unclear';

/** The options of a call, where they are written in it. */
export function writtenOptionsOf(call: ts.CallExpression): ts.ObjectLiteralExpression | undefined {
  const last = call.arguments.at(-1);
  const inner = last && bare(last);
  return inner && ts.isObjectLiteralExpression(inner) ? inner : undefined;
}

/** What an expression may be, seen through names and the results of the project's helpers. */
function sourcesOf(project: Project, node: ts.Node): ts.Node[] {
  const resultsOf = (each: ts.Node): ts.Node[] | undefined =>
    ts.isCallExpression(each) ? functionsCalledBy(project, each)?.flatMap(returnedBy) : undefined;
  return reachable(
    valuesOf(project, node),
    (each) => resultsOf(each)?.flatMap((result) => valuesOf(project, result)) ?? [],
  ).filter((each) => !resultsOf(each));
}

/** The object literals that an expression may be; undefined if it may be anything else. */
export function objectsOf(project: Project, node: ts.Node): ts.ObjectLiteralExpression[] | undefined {
  const sources = sourcesOf(project, node);
  return sources.length > 0 && sources.every(ts.isObjectLiteralExpression) ? sources : undefined;
}

function roleByType(project: Project, node: ts.Node): Role {
  const checker = checkerFor(project, node);
  const whole = checker.getNonNullableType(checker.getTypeAtLocation(node));
  const roles = (whole.isUnion() ? whole.types : [whole]).map((type): Role => {
    if (isUnresolved(type) || type.flags & ts.TypeFlags.Instantiable) return 'unclear';
    const isObject =
      type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection | ts.TypeFlags.NonPrimitive);
    if (!isObject || checker.isArrayLikeType(type) || type.getCallSignatures().length > 0) return 'value';
    // Instances of a class, built in or not, have a value of the same name.
    return (type.getSymbol()?.flags ?? 0) & (ts.SymbolFlags.Class | ts.SymbolFlags.Variable)
      ? 'value'
      : 'options';
  });
  return theOnly(roles) ?? 'unclear';
}

function roleBySyntax(project: Project, node: ts.Node): Role | undefined {
  if (ts.isObjectLiteralExpression(node)) return 'options';
  if (ts.isCallExpression(node))
    return (markOf(project, node) ?? isParam(project, node)) ? 'value' : undefined;
  const mayBeAnything =
    (ts.isIdentifier(node) && node.text !== 'undefined') ||
    ts.isPropertyAccessExpression(node) ||
    ts.isElementAccessExpression(node) ||
    ts.isAwaitExpression(node) ||
    ts.isParameter(node) ||
    isBinary(node, '&&', ',');
  return mayBeAnything ? undefined : 'value';
}

/** What the last argument of a mark is. */
export const roleOf = perProject((project, last: ts.Node): Role => {
  const roles = sourcesOf(project, last).map((each) => roleBySyntax(project, each));
  return roles.includes(undefined) ? roleByType(project, last) : (theOnly(roles) ?? 'unclear');
}, 'unclear');
