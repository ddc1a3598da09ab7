import { ts } from 'ts-morph';
import {
  type MarkerStep,
  type MarkerSyntax,
  type MarkerUse,
  type PartRead,
  usesOfMember,
} from '../../marks/marker-flow.js';
import { assignedValues } from '../names/resolve.js';
import { lookUp, referencesTo } from '../names/scopes.js';
import {
  argumentsPassedTo,
  functionsCalledBy,
  parametersTaking,
  readsThroughParameter,
  readsThroughVariable,
  resultsOf,
} from '../names/uses.js';
import type { Project } from '../project.js';
import {
  accessOn,
  callTaking,
  enclosingFunction,
  isAccess,
  isBinary,
  isEmptyArray,
  isEmptyLiteral,
  isNullish,
  isReturned,
  isTarget,
  isTested,
  isWrapper,
  keyOf,
  lastName,
  objectOf,
  returnedBy,
  stringOf,
  wrapped,
} from '../syntax/expressions.js';

type Step = MarkerStep<ts.Node>;

/** The receiver, if `node` is a call of `getMarker` with one argument. */
export function receiverOfLookup(node: ts.Node): ts.Node | undefined {
  const isLookup =
    ts.isCallExpression(node) && node.arguments.length === 1 && lastName(node.expression) === 'getMarker';
  return isLookup ? objectOf(node.expression) : undefined;
}

export function isIterated(node: ts.Node): boolean {
  const { parent } = node;
  if (ts.isVariableDeclaration(parent)) return ts.isArrayBindingPattern(parent.name);
  if (ts.isCallOrNewExpression(parent))
    return parent.arguments?.[0] === node && /^(?:Array\.from|Set)$/.test(parent.expression.getText());
  return (
    ts.isForOfStatement(parent) ||
    ts.isSpreadElement(parent) ||
    (ts.isYieldExpression(parent) && parent.asteriskToken !== undefined)
  );
}

export function nullCheckOf(node: ts.Node): ts.BinaryExpression | undefined {
  const isTypeOf = ts.isTypeOfExpression(node.parent);
  const { parent } = isTypeOf ? node.parent : node;
  const isMissing = (side: ts.Node): boolean => (isTypeOf ? stringOf(side) === 'undefined' : isNullish(side));
  return isBinary(parent, '==', '!=', '===', '!==') && [parent.left, parent.right].some(isMissing)
    ? parent
    : undefined;
}

/** The left side of an `&&`, whose value shows only when it is false. */
export function isGuard(node: ts.Node): boolean {
  return isBinary(node.parent, '&&') && node.parent.left === node;
}

const ARRAY_WRITERS = new Set([
  'push',
  'pop',
  'shift',
  'unshift',
  'splice',
  'sort',
  'reverse',
  'fill',
  'copyWithin',
]);

function readsOfPattern(pattern: ts.BindingName, part: string): PartRead[] {
  if (ts.isIdentifier(pattern)) return referencesTo(pattern).flatMap((reference) => readsOf(reference, part));
  if (pattern.elements.some((each) => ts.isBindingElement(each) && each.dotDotDotToken))
    return [{ of: 'whole' }];
  return part === 'args'
    ? [{ of: 'item', index: pattern.elements.length - 1 }]
    : pattern.elements.map((each) => ({ of: 'item', key: keyOf(each) }));
}

/** How the code reads the `args` or `kwargs` that `read` holds. */
function readsOf(read: ts.Node, part: string): PartRead[] {
  const outer = wrapped(read);
  const { parent } = outer;
  const access = accessOn(read);
  const name = lastName(access);
  if (isBinary(parent, '??', '||') && parent.left === outer && isEmptyLiteral(parent.right))
    return readsOf(parent, part);
  if (ts.isVariableDeclaration(parent) && !ts.isIdentifier(parent.name))
    return readsOfPattern(parent.name, part);
  if (!access) return [{ of: 'whole' }];
  if (part === 'kwargs') return [{ of: 'item', key: name, writes: isTarget(access) }];
  if (isTarget(access) || ARRAY_WRITERS.has(name ?? '')) return [{ of: 'whole', writes: true }];
  if (ts.isElementAccessExpression(access)) {
    const index = access.argumentExpression;
    return [{ of: 'item', index: ts.isNumericLiteral(index) ? Number(index.text) : undefined }];
  }
  if (name === 'length') return [{ of: isTested(access) ? 'truth' : 'count' }];
  return [{ of: name === 'at' ? 'item' : 'whole' }];
}

function usesOfPattern(holder: ts.Node, pattern: ts.ObjectBindingPattern): MarkerUse<ts.Node>[] {
  return pattern.elements.flatMap((element) =>
    usesOfMember(holder, element, element.dotDotDotToken ? undefined : keyOf(element), (part) =>
      readsOfPattern(element.name, part),
    ),
  );
}

function forward(project: Project, node: ts.Node): Step {
  const { parent } = node;
  if (isWrapper(parent)) return { to: [parent] };
  if (isTested(node) || nullCheckOf(node) || isGuard(node)) return 'exists';
  if (ts.isConditionalExpression(parent) || isBinary(parent, '||', '??', '&&')) return { to: [parent] };
  if (isAccess(parent) && parent.expression === node) {
    return isTarget(parent)
      ? 'mutate'
      : { uses: usesOfMember(node, parent, lastName(parent), (part) => readsOf(parent, part)) };
  }
  if (isIterated(node)) return 'iterate';
  if (ts.isVariableDeclaration(parent) && ts.isObjectBindingPattern(parent.name))
    return { uses: usesOfPattern(node, parent.name) };
  if (isReturned(node)) {
    const callable = enclosingFunction(node);
    const isPlain =
      callable &&
      !callable.asteriskToken &&
      !(ts.getCombinedModifierFlags(callable) & ts.ModifierFlags.Async);
    return { to: [isPlain ? resultsOf(project, callable) : undefined].find((calls) => calls?.length) };
  }
  const call = callTaking(node);
  if (!call) {
    const reads = readsThroughVariable(project, node);
    const isValue = ts.isBinaryExpression(parent) && !ts.isExpressionStatement(parent.parent);
    return { to: reads && isValue ? [parent, ...reads] : reads };
  }
  if (call.expression.getText() === 'Object.assign' && call.arguments[0] === node) return 'mutate';
  const parameters = parametersTaking(project, call, node);
  // A helper that takes anything may be given anything else too.
  if (parameters?.some(({ type }) => type?.getText() === 'unknown')) return 'unknown';
  const patterns = parameters?.map(({ name }) => name);
  if (patterns?.every(ts.isObjectBindingPattern))
    return { uses: patterns.flatMap((pattern) => usesOfPattern(node, pattern)) };
  return { to: readsThroughParameter(project, call, node) };
}

function backward(
  project: Project,
  node: ts.Node,
  isLookup: (node: ts.Node) => boolean,
): ReturnType<MarkerSyntax<ts.Node>['backward']> {
  if (isLookup(node)) return 'lookup';
  if (isNullish(node) || isEmptyArray(node) || ts.isParameter(node) || ts.isVariableDeclaration(node))
    return 'nothing';
  if (isWrapper(node)) return [node.expression];
  if (isBinary(node, '=')) return [node.right];
  if (isBinary(node, '||', '??')) return [node.left, node.right];
  if (ts.isConditionalExpression(node)) return [node.whenTrue, node.whenFalse];
  if (ts.isCallExpression(node)) return functionsCalledBy(project, node)?.flatMap(returnedBy) ?? 'foreign';
  const declared = ts.isIdentifier(node) ? lookUp(node.text, node) : undefined;
  const declaration = declared?.parent;
  if (declaration && ts.isParameter(declaration))
    return argumentsPassedTo(project, declaration)?.concat(assignedValues(declared)) ?? 'foreign';
  if (
    !declaration ||
    !ts.isVariableDeclaration(declaration) ||
    ts.isForOfStatement(declaration.parent.parent)
  )
    return 'foreign';
  return [...(declaration.initializer ? [] : [declaration]), ...assignedValues(declared)];
}

export function markerSyntax(project: Project, isLookup: (node: ts.Node) => boolean): MarkerSyntax<ts.Node> {
  return { forward: (node) => forward(project, node), backward: (node) => backward(project, node, isLookup) };
}
