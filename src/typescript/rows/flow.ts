import { ts } from 'ts-morph';
import { type RowFate, type RowStep, traceRow } from '../../marks/row-flow.js';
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

type Step = RowStep<ts.Node>;

const READ: Step = { kind: 'read' };
const HARMLESS: Step = { kind: 'harmless' };
const MARKS: Step = { kind: 'marks' };
const ADDERS = new Set(['push', 'unshift']);

const moves = (to: readonly ts.Node[] | undefined, deeper = 0): Step =>
  to ? { kind: 'moves', to, deeper } : READ;

function usesOfList(project: Project, target: ts.Node): ts.Node[] | undefined {
  const declared = originsOf(project, target).map((origin) =>
    origin.kind === 'node' ? origin.node : target,
  );
  return declared.every((name) => ts.isIdentifier(name) && ts.isVariableDeclaration(name.parent))
    ? declared.flatMap((name) => usesOf(project, name))
    : undefined;
}

function throughCall(project: Project, node: ts.Node, call: ts.CallExpression, depth: number): Step {
  const [method = '', receiver] = [lastName(call.expression), objectOf(call.expression)];
  if (/^(?:applyMarker|applymarker|addMarker)$/.test(method)) return MARKS;
  if (isParam(project, call)) return HARMLESS;
  if (receiver && ADDERS.has(method))
    return lastName(receiver) === 'pytestmark' ? MARKS : moves(usesOfList(project, receiver), 1);
  if (receiver && method === 'concat') return moves([call], depth === 0 ? 1 : 0);
  if (
    /^(?:Array\.from|Object\.freeze|Object\.values)$/.test(call.expression.getText()) &&
    call.arguments.length === 1
  )
    return moves([call]);
  const collected = readsThroughRest(project, call, node);
  if (collected) return moves(collected, 1);
  const reads = readsThroughParameter(project, call, node);
  return reads ? moves(reads) : { kind: 'read', to: depth > 0 ? [call] : [] };
}

function throughAccess(access: Access, depth: number): Step {
  const name = lastName(access);
  const call = callOf(access);
  if (depth === 0) return READ;
  if (name === undefined || (!call && name !== 'length')) return moves([access], -1);
  if (call && /^(?:concat|slice|toReversed)$/.test(name)) return moves([call]);
  return name === 'length' || ADDERS.has(name) ? HARMLESS : { kind: 'read', to: call ? [call] : [] };
}

function throughReturn(project: Project, node: ts.Node): Step {
  const callable = enclosingFunction(node);
  const mapping = callable && callTaking(callable);
  const method = lastName(mapping?.expression);
  if (mapping && (method === 'map' || method === 'from' || method === 'flatMap'))
    return moves([mapping], method === 'flatMap' ? 0 : 1);
  return moves(callable && resultsOf(project, callable));
}

function throughPattern(project: Project, pattern: ts.BindingPattern): Step {
  const names = pattern.elements.map((each) =>
    ts.isBindingElement(each) && !each.dotDotDotToken ? each.name : each,
  );
  return moves(names.every(ts.isIdentifier) ? names.flatMap((name) => usesOf(project, name)) : undefined, -1);
}

function stepOf(project: Project, node: ts.Node, depth: number): Step {
  const { parent } = node;
  if (isWrapper(parent)) return moves([parent]);
  const site = parametrizationAround(project, node);
  if (site) return site.rows === node ? { kind: 'parametrizes', width: widthOf(project, site) } : READ;
  const holder =
    variableFedBy(node)?.text ??
    (ts.isObjectLiteralElementLike(parent) || ts.isPropertyDeclaration(parent) ? keyOf(parent) : undefined);
  if (
    callOf(node) ||
    ts.isDecorator(parent) ||
    holder === 'pytestmark' ||
    (holder === 'marks' && !variableFedBy(node))
  )
    return MARKS;
  if (isTested(node) || ts.isTypeQueryNode(parent)) return HARMLESS;
  if (ts.isConditionalExpression(parent) || isBinary(parent, '||', '??', '&&')) return moves([parent]);
  if (ts.isArrayLiteralExpression(parent)) return moves([parent], 1);
  if (ts.isPropertyAssignment(parent) && !isExportedValue(node)) return moves([parent.parent], 1);
  if (ts.isNewExpression(parent) && parent.expression.getText() === 'Set') return moves([parent]);
  if (ts.isSpreadElement(parent)) return moves([parent], -1);
  if (ts.isYieldExpression(parent))
    return { ...throughReturn(project, node), ...(parent.asteriskToken ? {} : { deeper: 1 }) };
  if (isReturned(node)) return throughReturn(project, node);
  if (isAccess(parent) && parent.expression === node) return throughAccess(parent, depth);
  if (ts.isForOfStatement(parent)) {
    const name = ts.isVariableDeclarationList(parent.initializer)
      ? parent.initializer.declarations[0]?.name
      : undefined;
    return moves(name && ts.isIdentifier(name) ? usesOf(project, name) : undefined, -1);
  }
  if (ts.isVariableDeclaration(parent) && !ts.isIdentifier(parent.name) && depth > 1)
    return throughPattern(project, parent.name);
  if (ts.isPropertyDeclaration(parent) && ts.getCombinedModifierFlags(parent) & ts.ModifierFlags.Static)
    return moves(usesOf(project, bare(node)));
  const call = callTaking(node);
  return call ? throughCall(project, node, call, depth) : moves(readsThroughVariable(project, node));
}

interface TypedFate extends RowFate<ts.Node> {
  /** The row passes a written type, which may not admit a `param`. */
  readonly meetsAnnotation: boolean;
}

function trace(project: Project, start: ts.Node, depth: number): TypedFate {
  let meetsAnnotation = false;
  const fate = traceRow(start, depth, (node, at) => {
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
    return stepOf(project, node, at);
  });
  return { ...fate, meetsAnnotation };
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
