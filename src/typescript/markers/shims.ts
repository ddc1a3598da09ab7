import { ts } from 'ts-morph';
import { memoized, reachable, theOnly } from '../../engine/collections.js';
import { contains } from '../../engine/text.js';
import { nodesOf } from '../names/resolve.js';
import { functionsCalledBy } from '../names/uses.js';
import { perProject, type Project } from '../project.js';
import {
  bare,
  isAccess,
  isBinary,
  isCallable,
  isNegation,
  isNullish,
  keyOf,
  lastName,
  objectOf,
  returnedBy,
  stringOf,
  wrapped,
} from '../syntax/expressions.js';
import { descendantsOf, rangeOf } from '../syntax/file.js';

export const MODERN_METHODS = ['getClosestMarker', 'iterMarkers'];

const isModern = (name: string | undefined): boolean => MODERN_METHODS.includes(name ?? '');

const isModernName = (node: ts.Node): boolean => isModern(ts.isIdentifier(node) ? node.text : stringOf(node));

const namesModernMethod = (root: ts.Node): boolean => descendantsOf(root).some(isModernName);

/** A test for one of the methods, and its result on a runtime that has only the new ones. */
interface Probe {
  readonly method: string;
  readonly holds: boolean;
}

function probeFor(method: string | undefined): Probe | undefined {
  return method && (method === 'getMarker' || isModern(method))
    ? { method, holds: isModern(method) }
    : undefined;
}

const negated = (probe: Probe | undefined): Probe | undefined => probe && { ...probe, holds: !probe.holds };

function probeOfComparison(project: Project, comparison: ts.BinaryExpression): Probe | undefined {
  const sides = [comparison.left, comparison.right].map(bare);
  const constant = sides.find((side) => isNullish(side) || stringOf(side) !== undefined);
  const subject = sides.find((side) => side !== constant);
  if (!constant || !subject) return undefined;
  const probe = probeOf(project, ts.isTypeOfExpression(subject) ? subject.expression : subject);
  return (stringOf(constant) === 'function') === isBinary(comparison, '==', '===') ? probe : negated(probe);
}

const probeOf = perProject((project, written: ts.Node): Probe | undefined => {
  const node = bare(written);
  const throughOnly = (values: readonly ts.Node[] | undefined): Probe | undefined => {
    const value = theOnly(values ?? []);
    return value && value !== node ? probeOf(project, value) : undefined;
  };
  if (isNegation(node)) return negated(probeOf(project, node.operand));
  if (isBinary(node, 'in')) return probeFor(stringOf(node.left));
  if (isBinary(node, '==', '===', '!=', '!==')) return probeOfComparison(project, node);
  if (isBinary(node, '&&', '||')) {
    // One side decides an `&&` by failing, and an `||` by holding.
    const decides = node.operatorToken.kind === ts.SyntaxKind.BarBarToken;
    const sides = [node.left, node.right].map((side) => probeOf(project, side));
    return sides.find((side) => side?.holds === decides) ?? (sides.every(Boolean) ? sides[0] : undefined);
  }
  if (ts.isCallExpression(node)) {
    const [first, second] = node.arguments;
    const callee = lastName(node.expression);
    if (callee === 'Boolean' && first) return probeOf(project, first);
    if (node.questionDotToken) return probeFor(callee);
    const asked = ['has', 'hasOwn', 'hasOwnProperty'].includes(callee ?? '')
      ? stringOf(second ?? first)
      : undefined;
    return probeFor(asked) ?? throughOnly(functionsCalledBy(project, node)?.flatMap(returnedBy));
  }
  return (isAccess(node) ? probeFor(lastName(node)) : undefined) ?? throughOnly(nodesOf(project, node));
}, undefined);

/** Code that runs only if `condition` is `outcome`, and the code that runs otherwise. */
interface Fork {
  readonly condition: ts.Node;
  readonly outcome: boolean;
  readonly others: readonly ts.Node[];
}

function exits(statement: ts.Statement | undefined): boolean {
  if (statement && ts.isBlock(statement)) return exits(statement.statements.at(-1));
  return (
    statement !== undefined &&
    (ts.isReturnStatement(statement) ||
      ts.isThrowStatement(statement) ||
      ts.isBreakOrContinueStatement(statement))
  );
}

const NO_STATEMENTS: readonly ts.Statement[] = [];

function siblingsOf({ parent }: ts.Node): readonly ts.Statement[] {
  return ts.isBlock(parent) || ts.isSourceFile(parent) ? parent.statements : NO_STATEMENTS;
}

/** The `if` and `try` statements of a block that may leave it early. A block may hold hundreds of lookups. */
const exitsAmong = memoized((statements: readonly ts.Statement[]) => ({
  ifs: statements.filter(ts.isIfStatement).filter(({ thenStatement }) => exits(thenStatement)),
  tries: statements
    .filter(ts.isTryStatement)
    .filter(({ tryBlock, catchClause }) => catchClause && exits(tryBlock)),
}));

/** The forks that lead to `branch` from its parent. An `if` that exits has the rest of its block as its `else`. */
function forksTo(branch: ts.Node): Fork[] {
  const { parent } = branch;
  if (ts.isConditionalExpression(parent) && branch !== parent.condition) {
    const outcome = branch === parent.whenTrue;
    return [{ condition: parent.condition, outcome, others: [outcome ? parent.whenFalse : parent.whenTrue] }];
  }
  if (isBinary(parent, '&&', '||', '??') && branch === parent.right) {
    const outcome = parent.operatorToken.kind === ts.SyntaxKind.AmpersandAmpersandToken;
    return [{ condition: parent.left, outcome, others: [] }];
  }
  if (ts.isIfStatement(parent) && branch !== parent.expression) {
    const outcome = branch === parent.thenStatement;
    const rest = exits(parent.thenStatement) ? siblingsOf(parent).filter(({ pos }) => pos >= parent.end) : [];
    const otherwise = parent.elseStatement ? [parent.elseStatement] : rest;
    return [{ condition: parent.expression, outcome, others: outcome ? otherwise : [parent.thenStatement] }];
  }
  return exitsAmong(siblingsOf(branch))
    .ifs.filter(({ end }) => end <= branch.pos)
    .map(({ expression, thenStatement }) => ({
      condition: expression,
      outcome: false,
      others: [thenStatement],
    }));
}

/** Whether `root` puts the same question to the same receiver by a new method. */
function asksTheSame(root: ts.Node, legacy: ts.CallExpression): boolean {
  const questionOf = ({ expression, arguments: [name] }: ts.CallExpression): string =>
    `${objectOf(expression)?.getText()} ${stringOf(name) ?? name?.getText()}`;
  return descendantsOf(root)
    .filter(ts.isCallExpression)
    .some((call) => isModern(lastName(call.expression)) && questionOf(call) === questionOf(legacy));
}

function isFallback(
  project: Project,
  { condition, outcome, others }: Fork,
  legacy: ts.CallExpression,
): boolean {
  const probe = probeOf(project, condition);
  // A version number says nothing by itself; the other branch does.
  if (!probe) {
    const testsForMark = descendantsOf(condition)
      .filter(ts.isCallExpression)
      .some((call) => isModern(lastName(call.expression)));
    return !testsForMark && others.some((other) => asksTheSame(other, legacy));
  }
  const scope = ts.findAncestor(legacy, isCallable) ?? legacy.getSourceFile();
  return probe.holds !== outcome && (isModern(probe.method) || namesModernMethod(scope));
}

/** Either half of a `try` whose other half uses a new method, or what follows one that returns. */
function isBesideAttempt(branch: ts.Node, legacy: ts.CallExpression): boolean {
  const { parent } = branch;
  // A `try` around more than the lookup is there for other errors.
  const isAttempt = (half: ts.Block): boolean =>
    asksTheSame(half, legacy) || (half.statements.length === 1 && namesModernMethod(half));
  if (ts.isTryStatement(parent) && parent.catchClause && branch !== parent.finallyBlock)
    return isAttempt(branch === parent.tryBlock ? parent.catchClause.block : parent.tryBlock);
  return exitsAmong(siblingsOf(branch)).tries.some(
    ({ end, tryBlock }) => end <= branch.pos && isAttempt(tryBlock),
  );
}

/** A new method that is built on the old one would call itself. */
function definesModernMethod(node: ts.Node): boolean {
  if (!isCallable(node)) return false;
  const { parent } = wrapped(node);
  const target = isBinary(parent, '=', '??=', '||=') ? parent.left : undefined;
  const member = ts.isMethodDeclaration(node) ? node : parent;
  const isMember = ts.isObjectLiteralElementLike(member) || ts.isClassElement(member);
  const owner = target ? objectOf(target) : isMember ? member : undefined;
  return owner !== undefined && isModern(target ? lastName(target) : keyOf(member));
}

const lineageOf = (start: ts.Node): ts.Node[] =>
  reachable([start], (node) => (ts.isSourceFile(node.parent) ? [] : [node.parent]));

/** Whether a mention of the old method is a test that leads to a new one, or is what such a test falls back on. */
export function isShimMention(project: Project, mention: ts.Node): boolean {
  const isChosen = (node: ts.Node, byMethod: (method: string) => boolean, isLive: boolean): boolean =>
    lineageOf(node)
      .flatMap(forksTo)
      .some(({ condition, outcome }) => {
        const probe = probeOf(project, condition);
        return probe && byMethod(probe.method) && (probe.holds === outcome) === isLive;
      });
  const scope = ts.findAncestor(mention, isCallable);
  const isReturnedTest = scope && returnedBy(scope).some((each) => probeOf(project, each));
  const around = descendantsOf(scope && !isReturnedTest ? scope : mention.getSourceFile());
  return (
    isChosen(mention, isModern, false) ||
    around.some((node) => isModernName(node) && isChosen(node, (method) => !isModern(method), true)) ||
    around
      .filter(ts.isCallExpression)
      .some((call) => lastName(call.expression) === 'getMarker' && isInVersionShim(project, call))
  );
}

/** Whether a lookup serves an old runtime on purpose, beside code for the new. */
export function isInVersionShim(project: Project, lookup: ts.Node): boolean {
  if (!ts.isCallExpression(lookup)) return false;
  const { parent } = wrapped(lookup);
  const triesOldFirst =
    lookup.questionDotToken !== undefined &&
    isBinary(parent, '??', '||') &&
    contains(rangeOf(parent.left), rangeOf(lookup)) &&
    namesModernMethod(parent.right);
  return (
    triesOldFirst ||
    lineageOf(lookup).some(
      (node) =>
        definesModernMethod(node) ||
        isBesideAttempt(node, lookup) ||
        forksTo(node).some((fork) => isFallback(project, fork, lookup)),
    )
  );
}
