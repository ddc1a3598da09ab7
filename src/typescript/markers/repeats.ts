import { ts } from 'ts-morph';
import { contains } from '../../engine/text.js';
import { anchorOf } from '../edit/bindings.js';
import { lookUp, referencesTo } from '../names/scopes.js';
import {
  bare,
  isAccess,
  isBinary,
  isNegation,
  isTarget,
  isTested,
  lastName,
  objectOf,
  stringOf,
  wrapped,
} from '../syntax/expressions.js';
import { descendantsOf, rangeOf } from '../syntax/file.js';
import { nullCheckOf } from './flow.js';

// Where a lookup, or a merge of its marks, can be made once and kept in a constant with the same meaning.

const LOOKUPS = ['getMarker', 'getClosestMarker', 'iterMarkers'];

function isLookup(node: ts.Node): node is ts.CallExpression & { readonly isLookup: true } {
  return ts.isCallExpression(node) && LOOKUPS.includes(lastName(node.expression) ?? '');
}

/** Calls that add no mark and change no variable, unless a callback does. */
const READERS = new Set(['flatMap', 'map', 'join', 'includes', 'slice', 'from', 'assign']);

function hasEffect(node: ts.Node): boolean {
  return (
    (ts.isCallOrNewExpression(node) && !isLookup(node) && !READERS.has(lastName(node.expression) ?? '')) ||
    ts.isAwaitExpression(node) ||
    ts.isYieldExpression(node) ||
    (ts.isExpression(node) && isTarget(node))
  );
}

/** Whether anything with an effect is complete between two offsets of `root`. */
function hasEffectBetween(root: ts.Node, start: number, end: number): boolean {
  return descendantsOf(root, (node) => node.end > start && node.pos < end).some(
    (node) => node.pos >= start && node.end <= end && hasEffect(node),
  );
}

/** Whether `node` runs exactly once each time that its parent does. */
function runsWithParent(node: ts.Node): boolean {
  const { parent } = node;
  if (isBinary(parent, '&&', '||', '??', '&&=', '||=', '??=')) return parent.left === node;
  if (ts.isConditionalExpression(parent)) return parent.condition === node;
  if (ts.isIfStatement(parent) || ts.isForOfStatement(parent) || ts.isOptionalChain(parent))
    return parent.expression === node;
  return !(
    ts.isFunctionLike(parent) ||
    ts.isClassLike(parent) ||
    ts.isBindingElement(parent) ||
    ts.isIterationStatement(parent, false) ||
    ts.isCaseOrDefaultClause(parent)
  );
}

/** The anchor that a lookup can move in front of, since nothing that could matter runs before it there. */
export function hoistingPlaceOf(lookup: ts.Node): ts.Node | undefined {
  const anchor = anchorOf(lookup);
  if (!anchor || ts.findAncestor(lookup, (node) => node === anchor || !runsWithParent(node)) !== anchor)
    return undefined;
  const readsOwnVariable = descendantsOf(lookup).some((node) => {
    const declared = ts.isIdentifier(node) ? lookUp(node.text, node) : undefined;
    return declared !== undefined && contains(rangeOf(anchor), rangeOf(declared));
  });
  return readsOwnVariable || hasEffectBetween(anchor, anchor.pos, lookup.pos) ? undefined : anchor;
}

/** Whether two expressions are the same literal, or the same chain of properties from one variable. */
function isSameValue(a: ts.Node | undefined, b: ts.Node | undefined): boolean {
  if (!a || !b) return false;
  const [one, other] = [bare(a), bare(b)];
  if (isAccess(one) && isAccess(other))
    return (
      lastName(one) !== undefined &&
      lastName(one) === lastName(other) &&
      isSameValue(one.expression, other.expression)
    );
  if (ts.isIdentifier(one) && ts.isIdentifier(other))
    return one.text === other.text && lookUp(one.text, one) === lookUp(other.text, other);
  return stringOf(one) !== undefined && stringOf(one) === stringOf(other);
}

/** An earlier lookup that only tests for the mark which this one reads, and the anchor before both. */
export function guardOf(lookup: ts.Node): { readonly guard: ts.Node; readonly anchor: ts.Node } | undefined {
  if (!ts.isCallExpression(lookup)) return undefined;
  const root = ts.findAncestor(lookup, ts.isFunctionLike) ?? lookup.getSourceFile();
  const guard = descendantsOf(root, (node) => node === root || !ts.isFunctionLike(node))
    .filter(isLookup)
    .findLast(
      (other) =>
        other.end <= lookup.pos &&
        lastName(other.expression) !== 'iterMarkers' &&
        ts.isOptionalChain(other) === ts.isOptionalChain(lookup) &&
        isSameValue(objectOf(other.expression), objectOf(lookup.expression)) &&
        isSameValue(other.arguments[0], lookup.arguments[0]) &&
        wrapped(other) === other &&
        (isNegation(other.parent) ||
          nullCheckOf(other) !== undefined ||
          (isTested(other) && !ts.isExpressionStatement(other.parent))),
    );
  const anchor = guard && hoistingPlaceOf(guard);
  if (!guard || !anchor || !contains(rangeOf(anchor.parent), rangeOf(lookup))) return undefined;
  // In a loop, what follows the lookup also runs before it.
  const loop = ts.findAncestor(
    lookup,
    (node) =>
      ts.isIterationStatement(node.parent ?? node, false) &&
      node.pos >= guard.end &&
      (node.parent as ts.ForOfStatement).expression !== node,
  );
  return hasEffectBetween(root, guard.end, loop?.end ?? lookup.pos) ? undefined : { guard, anchor };
}

/** The first statement with a read of one never reassigned variable, in the innermost block that holds all reads. */
export function anchorBeforeAll(reads: readonly ts.Node[]): ts.Node | undefined {
  const [first, ...rest] = reads.toSorted((a, b) => a.pos - b.pos);
  const variable = first && bare(first);
  const declared = variable && ts.isIdentifier(variable) ? lookUp(variable.text, variable) : undefined;
  if (
    !first ||
    !declared ||
    !rest.every((read) => isSameValue(read, first)) ||
    referencesTo(declared).some(isTarget)
  )
    return undefined;
  const anchor = ts.findAncestor(
    first,
    (node) => anchorOf(node) === node && rest.every((read) => contains(rangeOf(node.parent), rangeOf(read))),
  );
  // A declared function can be called from above the constant.
  const isHoisted = (read: ts.Node): boolean =>
    ts.findAncestor(read, (node) => node === anchor?.parent || ts.isFunctionDeclaration(node)) !==
    anchor?.parent;
  return anchor && anchor.pos >= declared.end && !reads.some(isHoisted) ? anchor : undefined;
}
