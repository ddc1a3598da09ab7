import { ts } from 'ts-morph';
import { extended } from '../../engine/collections.js';
import { ADDING_METHODS } from '../../marks/known-marks.js';
import { type RowFate, type RowPlace, traceRow } from '../../marks/row-flow.js';
import { isParam } from '../names/marks.js';
import { isExportedValue } from '../names/modules.js';
import { originsOf } from '../names/resolve.js';
import {
  readsThroughParameter,
  readsThroughRest,
  readsThroughVariable,
  resultsOf,
  usesOf,
  variableFedBy,
} from '../names/uses.js';
import { perProject, type Project } from '../project.js';
import {
  type Access,
  bare,
  callOf,
  callTaking,
  enclosingFunction,
  isAccess,
  isBinary,
  isReturned,
  isTested,
  isWrapper,
  keyOf,
  lastName,
  objectOf,
  wrapped,
} from '../syntax/expressions.js';
import { parametrizationAround, widthOf } from './parametrizations.js';

type Place = RowPlace<ts.Node>;

const ADDERS = new Set<string | undefined>(['push', 'unshift']);
const COPYING_FUNCTIONS = new Set(['Array.from', 'Object.freeze', 'Object.values']);
const COPYING_METHODS = new Set<string | undefined>(['concat', 'slice', 'toReversed']);

function usesOfList(project: Project, target: ts.Node): ts.Node[] | undefined {
  const declared = originsOf(project, target).map((origin) =>
    origin.kind === 'node' ? origin.node : target,
  );
  return declared.every((name) => ts.isIdentifier(name) && ts.isVariableDeclaration(name.parent))
    ? declared.flatMap((name) => usesOf(project, name))
    : undefined;
}

function placeInCall(project: Project, node: ts.Node, call: ts.CallExpression): Place {
  const [method, list] = [lastName(call.expression), objectOf(call.expression)];
  const inCallee = (): Place | undefined => {
    if (list && ADDERS.has(method))
      return {
        is: 'stored',
        name: lastName(list),
        otherwise: () => ({ is: 'collected', to: usesOfList(project, list) }),
      };
    if (list && method === 'concat') return { is: 'concatenated', to: [call] };
    if (COPYING_FUNCTIONS.has(call.expression.getText()) && call.arguments.length === 1)
      return { is: 'passed', to: [call] };
    const collected = readsThroughRest(project, call, node);
    const reads = collected ?? readsThroughParameter(project, call, node);
    return reads && { is: collected ? 'collected' : 'passed', to: reads };
  };
  const addsMark = ADDING_METHODS.script.includes(method ?? '');
  return { is: 'argument', call, addsMark, isParam: isParam(project, call), inCallee };
}

function placeBeforeMember(access: Access): Place {
  const [name, call] = [lastName(access), callOf(access)];
  if (name === undefined || (!call && name !== 'length'))
    return { is: 'member', name, ofCollection: { is: 'unpacked', to: [access] } };
  if (name === 'length' || ADDERS.has(name)) return { is: 'member', name, ofCollection: { is: 'ignored' } };
  return {
    is: 'member',
    name,
    ofCollection: { is: COPYING_METHODS.has(name) ? 'passed' : 'read', to: call ? [call] : [] },
  };
}

function placeOfResult(project: Project, node: ts.Node): Place {
  const callable = enclosingFunction(node);
  const mapping = callable && callTaking(callable);
  const method = lastName(mapping?.expression);
  if (ts.isYieldExpression(node.parent))
    return {
      is: node.parent.asteriskToken ? 'passed' : 'collected',
      to: callable && resultsOf(project, callable),
    };
  if (mapping && (method === 'map' || method === 'from' || method === 'flatMap'))
    return { is: method === 'flatMap' ? 'passed' : 'collected', to: [mapping] };
  return { is: 'passed', to: callable && resultsOf(project, callable) };
}

function usesOfPattern(project: Project, pattern: ts.BindingPattern): ts.Node[] | undefined {
  const names = pattern.elements.map((each) =>
    ts.isBindingElement(each) && !each.dotDotDotToken ? each.name : each,
  );
  return names.every(ts.isIdentifier) ? names.flatMap((name) => usesOf(project, name)) : undefined;
}

function placeInCode(project: Project, node: ts.Node): Place {
  const { parent } = node;
  if (isTested(node) || ts.isTypeQueryNode(parent)) return { is: 'ignored' };
  if (ts.isConditionalExpression(parent) || isBinary(parent, '||', '??', '&&'))
    return { is: 'passed', to: [parent] };
  if (ts.isArrayLiteralExpression(parent)) return { is: 'collected', to: [parent] };
  if (ts.isPropertyAssignment(parent) && !isExportedValue(node))
    return { is: 'collected', to: [parent.parent] };
  if (ts.isNewExpression(parent) && parent.expression.getText() === 'Set')
    return { is: 'passed', to: [parent] };
  if (ts.isSpreadElement(parent)) return { is: 'unpacked', to: [parent] };
  if (ts.isYieldExpression(parent) || isReturned(node)) return placeOfResult(project, node);
  if (isAccess(parent) && parent.expression === node) return placeBeforeMember(parent);
  if (ts.isForOfStatement(parent)) {
    const name = ts.isVariableDeclarationList(parent.initializer)
      ? parent.initializer.declarations[0]?.name
      : undefined;
    return { is: 'unpacked', to: name && ts.isIdentifier(name) ? usesOf(project, name) : undefined };
  }
  if (ts.isVariableDeclaration(parent) && !ts.isIdentifier(parent.name))
    return { is: 'operand', depth: 2, step: { is: 'unpacked', to: usesOfPattern(project, parent.name) } };
  if (ts.isPropertyDeclaration(parent) && ts.getCombinedModifierFlags(parent) & ts.ModifierFlags.Static)
    return { is: 'passed', to: usesOf(project, bare(node)) };
  const call = callTaking(node);
  return call ? placeInCall(project, node, call) : { is: 'passed', to: readsThroughVariable(project, node) };
}

function placeOf(project: Project, node: ts.Node): Place {
  const { parent } = node;
  if (isWrapper(parent)) return { is: 'passed', to: [parent] };
  const site = parametrizationAround(project, node);
  if (site) return site.rows === node ? { is: 'rows', width: widthOf(project, site) } : { is: 'read' };
  const key =
    ts.isObjectLiteralElementLike(parent) || ts.isPropertyDeclaration(parent) ? keyOf(parent) : undefined;
  if (callOf(node) || ts.isDecorator(parent) || key === 'marks') return { is: 'applied' };
  return {
    is: 'stored',
    name: variableFedBy(node)?.text ?? key,
    otherwise: () => placeInCode(project, node),
  };
}

interface TypedFate extends RowFate<ts.Node> {
  /** The row passes a written type, which may not admit a `param`. */
  readonly meetsAnnotation: boolean;
}

function trace(project: Project, start: ts.Node, depth: number): TypedFate {
  let meetsAnnotation = false;
  const fate = traceRow(start, depth, (node) => {
    const typed =
      isReturned(node) || ts.isYieldExpression(node.parent)
        ? enclosingFunction(node)
        : (variableFedBy(node)?.parent ?? node.parent);
    const [declared] = ts.isIdentifier(node) ? originsOf(project, node) : [];
    const holders = [typed, declared?.kind === 'node' ? declared.node.parent : undefined];
    meetsAnnotation ||= holders.some(
      (holder) =>
        ![undefined, 'const'].includes((holder as ts.VariableDeclaration | undefined)?.type?.getText()),
    );
    return placeOf(project, node);
  });
  return extended(fate, { meetsAnnotation });
}

const fateOfRows = perProject(
  (project, rows: ts.Node): TypedFate | undefined => trace(project, rows, 1),
  undefined,
);

/** Where the value of `row` ends up. The rows of one list share the answer. */
export function fateOf(project: Project, row: ts.Node): TypedFate {
  const outer = wrapped(row);
  const isUncast = outer === row || ts.isParenthesizedExpression(outer);
  return (
    (isUncast && ts.isArrayLiteralExpression(outer.parent) ? fateOfRows(project, outer.parent) : undefined) ??
    trace(project, row, 0)
  );
}
