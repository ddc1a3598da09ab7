import { ts } from 'ts-morph';
import { extended } from '../../engine/collections.js';
import { describePlace } from '../../engine/text.js';
import type { Listing } from '../../layout/listing.js';
import { descendantsOf, rangeOf, ScriptFile } from './file.js';

const { SyntaxKind } = ts;

type Wrapper =
  | ts.ParenthesizedExpression
  | ts.NonNullExpression
  | ts.AsExpression
  | ts.SatisfiesExpression
  | ts.TypeAssertion;

/** Syntax that leaves the value as it is. */
export function isWrapper(node: ts.Node): node is Wrapper {
  return (
    ts.isParenthesizedExpression(node) ||
    ts.isNonNullExpression(node) ||
    ts.isAssertionExpression(node) ||
    ts.isSatisfiesExpression(node)
  );
}

export function bare(node: ts.Node): ts.Node {
  return isWrapper(node) ? bare(node.expression) : node;
}

/** Without redundant brackets, but with any cast. */
export function unbracketed(node: ts.Node): ts.Node {
  return ts.isParenthesizedExpression(node) ? unbracketed(node.expression) : node;
}

export function wrapped(node: ts.Node): ts.Node {
  return isWrapper(node.parent) && node.parent.expression === node ? wrapped(node.parent) : node;
}

export function stringOf(node: ts.Node | undefined): string | undefined {
  const inner = node && bare(node);
  return inner && ts.isStringLiteralLike(inner) ? inner.text : undefined;
}

export type Access = ts.PropertyAccessExpression | ts.ElementAccessExpression;

export function isAccess(node: ts.Node): node is Access {
  return ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node);
}

/** The last part of `name`, `a.name` or `a['name']`. */
export function lastName(node: ts.Node | undefined): string | undefined {
  const inner = node && bare(node);
  if (!inner || ts.isIdentifier(inner)) return inner?.text;
  if (ts.isPropertyAccessExpression(inner)) return inner.name.text;
  return ts.isElementAccessExpression(inner) ? stringOf(inner.argumentExpression) : undefined;
}

export function objectOf(node: ts.Node | undefined): ts.Node | undefined {
  const inner = node && bare(node);
  return inner && isAccess(inner) ? inner.expression : undefined;
}

/** The property or element access that has `node` as its object. */
export function accessOn(node: ts.Node): Access | undefined {
  const outer = wrapped(node);
  return isAccess(outer.parent) && outer.parent.expression === outer ? outer.parent : undefined;
}

/** The call that has `node` as its function. */
export function callOf(node: ts.Node | undefined): ts.CallExpression | undefined {
  const outer = node && wrapped(node);
  return outer && ts.isCallExpression(outer.parent) && outer.parent.expression === outer
    ? outer.parent
    : undefined;
}

/** The call that has `node` as an argument. */
export function callTaking(node: ts.Node): ts.CallExpression | undefined {
  const outer = wrapped(node);
  return ts.isCallExpression(outer.parent) && outer.parent.expression !== outer ? outer.parent : undefined;
}

export function keyOf(member: ts.Node): string | undefined {
  const name = ts.isBindingElement(member)
    ? (member.propertyName ?? member.name)
    : (member as ts.NamedDeclaration).name;
  return name && (ts.isIdentifier(name) || ts.isStringLiteral(name)) ? name.text : undefined;
}

export function propertyOf(
  object: ts.Node | undefined,
  key: string,
): ts.ObjectLiteralElementLike | undefined {
  return object && ts.isObjectLiteralExpression(object)
    ? object.properties.find((each) => keyOf(each) === key)
    : undefined;
}

export function valueOf(property: ts.Node | undefined): ts.Node | undefined {
  if (property && ts.isShorthandPropertyAssignment(property)) return property.name;
  return property && ts.isPropertyAssignment(property) ? property.initializer : undefined;
}

export function listingOf(
  node:
    | ts.ArrayLiteralExpression
    | ts.ObjectLiteralExpression
    | ts.CallExpression
    | ts.NamedImports
    | ts.ObjectBindingPattern,
): Listing {
  if (ts.isCallExpression(node))
    return { start: node.arguments.pos - 1, end: node.end, items: node.arguments.map(rangeOf) };
  const items: readonly ts.Node[] = ts.isObjectLiteralExpression(node) ? node.properties : node.elements;
  return extended(rangeOf(node), { items: items.map(rangeOf) });
}

/** An array whose length can be counted. */
export function isPlainArray(node: ts.Node): node is ts.ArrayLiteralExpression {
  return (
    ts.isArrayLiteralExpression(node) &&
    !node.elements.some((each) => ts.isSpreadElement(each) || ts.isOmittedExpression(each))
  );
}

export function isNullish(node: ts.Node): boolean {
  return (
    node.kind === SyntaxKind.NullKeyword ||
    ts.isVoidExpression(node) ||
    (ts.isIdentifier(node) && node.text === 'undefined')
  );
}

export function isEmptyLiteral(node: ts.Node): boolean {
  return (
    (ts.isArrayLiteralExpression(node) || ts.isObjectLiteralExpression(node)) &&
    listingOf(node).items.length === 0
  );
}

export function isEmptyArray(node: ts.Node): boolean {
  return ts.isArrayLiteralExpression(node) && node.elements.length === 0;
}

export function isBinary(
  node: ts.Node,
  ...operators: readonly string[]
): node is ts.BinaryExpression & { readonly isBinary: true } {
  return ts.isBinaryExpression(node) && operators.includes(ts.tokenToString(node.operatorToken.kind) ?? '');
}

export function isNegation(node: ts.Node): node is ts.PrefixUnaryExpression & { readonly isNegation: true } {
  return ts.isPrefixUnaryExpression(node) && node.operator === SyntaxKind.ExclamationToken;
}

/** Whether only the truth of `node` matters. */
export function isTested(node: ts.Node): boolean {
  const outer = wrapped(node);
  const { parent } = outer;
  if (isBinary(parent, '&&', '||', '??')) return isTested(parent);
  if (ts.isConditionalExpression(parent) || ts.isForStatement(parent)) return parent.condition === outer;
  if (ts.isArrowFunction(parent))
    return /^(?:filter|some|every|find)$/.test(lastName(callTaking(parent)?.expression) ?? '');
  if (ts.isCallExpression(parent))
    return (
      parent.arguments[0] === outer && /^(?:Boolean|assert|assert\.ok)$/.test(parent.expression.getText())
    );
  return (
    isNegation(parent) ||
    ts.isIfStatement(parent) ||
    ts.isWhileStatement(parent) ||
    ts.isDoStatement(parent) ||
    ts.isExpressionStatement(parent)
  );
}

/** Whether any expression could stand in the place of `node` without brackets. */
export function standsFree(node: ts.Node): boolean {
  const { parent } = node;
  if (ts.isCallOrNewExpression(parent)) return parent.expression !== node;
  const holdsValue =
    ts.isVariableDeclaration(parent) ||
    ts.isParameter(parent) ||
    ts.isPropertyDeclaration(parent) ||
    ts.isForOfStatement(parent) ||
    ts.isPropertyAssignment(parent) ||
    ts.isArrayLiteralExpression(parent);
  return holdsValue || isReturned(node) || ts.isParenthesizedExpression(parent) || isBinary(parent, '=');
}

/** Whether `node` is assigned to or deleted. */
export function isTarget(node: ts.Node): boolean {
  const outer = wrapped(node);
  const { parent } = outer;
  if (!ts.isBinaryExpression(parent))
    return ts.isDeleteExpression(parent) || ts.isPostfixUnaryExpression(parent);
  const { kind } = parent.operatorToken;
  return parent.left === outer && kind >= SyntaxKind.FirstAssignment && kind <= SyntaxKind.LastAssignment;
}

export type Callable =
  ts.FunctionDeclaration | ts.FunctionExpression | ts.ArrowFunction | ts.MethodDeclaration;

export function isCallable(node: ts.Node): node is Callable {
  return (
    ts.isFunctionDeclaration(node) ||
    ts.isFunctionExpression(node) ||
    ts.isArrowFunction(node) ||
    ts.isMethodDeclaration(node)
  );
}

export function enclosingFunction(node: ts.Node): Callable | undefined {
  const found = ts.findAncestor(node.parent, ts.isFunctionLike);
  return found && isCallable(found) ? found : undefined;
}

export function isReturned(node: ts.Node): boolean {
  return ts.isReturnStatement(node.parent) || (ts.isArrowFunction(node.parent) && node.parent.body === node);
}

export function returnedBy({ body }: Callable): ts.Node[] {
  if (!body || !ts.isBlock(body)) return body ? [body] : [];
  return descendantsOf(body, (node) => !ts.isFunctionLike(node))
    .filter(ts.isReturnStatement)
    .flatMap(({ expression }) => expression ?? []);
}

/** Names a place for a message about the file `from`. */
export function describe(node: ts.Node, from: ScriptFile): string {
  return describePlace(ScriptFile.holding(node).document, node.getStart(), from.document.path);
}
