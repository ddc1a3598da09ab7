import { ts } from 'ts-morph';
import type { MarkerSyntax, MarkerUse, UseKind } from '../../marks/marker-flow.js';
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

type Use = MarkerUse<ts.Node>;
type Step = ReturnType<MarkerSyntax<ts.Node>['forward']>;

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

const ARRAY_WRITERS = /^(?:push|pop|shift|unshift|splice|sort|reverse|fill|copyWithin)$/;

type Need = Pick<Use, 'kind' | 'index' | 'key' | 'writes'>;

function needOfPattern(pattern: ts.BindingName, property: string): Need[] {
  if (ts.isIdentifier(pattern))
    return referencesTo(pattern).flatMap((reference) => needOfRead(reference, property));
  const hasRest = pattern.elements.some((each) => ts.isBindingElement(each) && each.dotDotDotToken);
  if (property === 'args')
    return [hasRest ? { kind: 'all-args' } : { kind: 'one-arg', index: pattern.elements.length - 1 }];
  return pattern.elements.map((each) => ({ kind: 'kwargs', key: hasRest ? undefined : keyOf(each) }));
}

/** What the code needs from the `args` or `kwargs` that `read` holds. */
function needOfRead(read: ts.Node, property: string): Need[] {
  const outer = wrapped(read);
  const { parent } = outer;
  const access = accessOn(read);
  if (isBinary(parent, '??', '||') && parent.left === outer && isEmptyLiteral(parent.right))
    return needOfRead(parent, property);
  if (ts.isVariableDeclaration(parent) && !ts.isIdentifier(parent.name))
    return needOfPattern(parent.name, property);
  if (property === 'kwargs')
    return [{ kind: 'kwargs', key: lastName(access), writes: access !== undefined && isTarget(access) }];
  if (access && (isTarget(access) || ARRAY_WRITERS.test(lastName(access) ?? '')))
    return [{ kind: 'all-args', writes: true }];
  if (access && ts.isElementAccessExpression(access)) {
    return [
      {
        kind: 'one-arg',
        index: ts.isNumericLiteral(access.argumentExpression)
          ? Number(access.argumentExpression.text)
          : undefined,
      },
    ];
  }
  if (lastName(access) === 'length')
    return [{ kind: 'one-arg', index: access && isTested(access) ? 0 : undefined }];
  return [{ kind: lastName(access) === 'at' ? 'one-arg' : 'all-args' }];
}

function usesOfProperty(
  holder: ts.Node,
  read: ts.Node,
  property: string | undefined,
  needs: (property: string) => Need[],
): Use[] {
  if (property === 'name') return [{ kind: 'name', holder, read }];
  if (property !== 'args' && property !== 'kwargs') return [{ kind: 'unknown', holder }];
  const found = needs(property);
  return (found.length > 0 ? found : [{ kind: 'name' } as const]).map((need) => ({ ...need, holder, read }));
}

function usesOfPattern(holder: ts.Node, pattern: ts.ObjectBindingPattern): Use[] {
  return pattern.elements.flatMap((element) =>
    usesOfProperty(holder, element, element.dotDotDotToken ? undefined : keyOf(element), (property) =>
      needOfPattern(element.name, property),
    ),
  );
}

function forward(project: Project, node: ts.Node): Step {
  const use = (kind: UseKind): Step => ({ uses: [{ kind, holder: node }] });
  const flows = (to: readonly ts.Node[] | undefined): Step => (to ? { to } : use('unknown'));
  const { parent } = node;
  if (isWrapper(parent)) return { to: [parent] };
  if (isTested(node) || nullCheckOf(node) || isGuard(node)) return use('exists');
  if (ts.isConditionalExpression(parent) || isBinary(parent, '||', '??', '&&')) return { to: [parent] };
  if (isAccess(parent) && parent.expression === node) {
    return isTarget(parent)
      ? use('mutate')
      : { uses: usesOfProperty(node, parent, lastName(parent), (property) => needOfRead(parent, property)) };
  }
  if (isIterated(node)) return use('iterate');
  if (ts.isVariableDeclaration(parent) && ts.isObjectBindingPattern(parent.name))
    return { uses: usesOfPattern(node, parent.name) };
  if (isReturned(node)) {
    const callable = enclosingFunction(node);
    const isPlain =
      callable &&
      !callable.asteriskToken &&
      !(ts.getCombinedModifierFlags(callable) & ts.ModifierFlags.Async);
    return flows([isPlain ? resultsOf(project, callable) : undefined].find((calls) => calls?.length));
  }
  const call = callTaking(node);
  if (!call) {
    const reads = readsThroughVariable(project, node);
    return flows(
      reads && ts.isBinaryExpression(parent) && !ts.isExpressionStatement(parent.parent)
        ? [parent, ...reads]
        : reads,
    );
  }
  if (call.expression.getText() === 'Object.assign' && call.arguments[0] === node) return use('mutate');
  const parameters = parametersTaking(project, call, node);
  // A helper that takes anything may be given anything else too.
  if (parameters?.some(({ type }) => type?.getText() === 'unknown')) return use('unknown');
  const patterns = parameters?.map(({ name }) => name);
  if (patterns?.every(ts.isObjectBindingPattern))
    return { uses: patterns.flatMap((pattern) => usesOfPattern(node, pattern)) };
  return flows(readsThroughParameter(project, call, node));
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
