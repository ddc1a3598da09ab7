import { type RowFate, type RowStep, traceRow } from '../../marks/row-flow.js';
import { type Binding, bindingOf, bindingsFedBy } from '../names/bindings.js';
import { isParam } from '../names/marks.js';
import { calledName, originsOf } from '../names/resolve.js';
import { readersOf } from '../names/scopes.js';
import { readsThroughParameter, resultsOf, sampleUsesOf, usesOf } from '../names/uses.js';
import { perProject, type Project } from '../project/project.js';
import { isItemOfPytestmark } from '../suite/loads.js';
import {
  bracketed,
  calleeOf,
  callOf,
  COMPREHENSIONS,
  isTarget,
  isTested,
  isYieldFrom,
  lastName,
  operatorOf,
  type Passing,
  passingOf,
  receiverOf,
} from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { FUNCTIONS } from '../syntax/statements.js';
import { Word } from '../syntax/word.js';
import { parametrizationOf, rowWidthOf } from './parametrizations.js';

type Step = RowStep<Node>;

const READ: Step = { kind: 'read' };
const HARMLESS: Step = { kind: 'harmless' };
const MARKS: Step = { kind: 'marks' };
const COLLECTIONS = ['list', 'tuple', 'set', 'expression_list'];
const COPIES = /^(?:builtins\.(?:list|tuple|iter|reversed)|itertools\.(?:chain|islice)|copy\.copy)$/;
const COMBINES = /^(?:builtins\.(?:zip|enumerate)|itertools\.(?:product|permutations|combinations))$/;
const ADDERS: Record<string, number> = { append: 1, insert: 1, add: 1, extend: 0 };

const moves = (to: readonly Node[] | undefined, deeper = 0): Step =>
  to ? { kind: 'moves', to, deeper } : READ;

const isAppliedAsMark = (word: Word): boolean =>
  !word.member && (word.isDecorator || isItemOfPytestmark(word));
const usesOfAlias = perProject(
  (project, binding: Binding) => sampleUsesOf(project, binding, isAppliedAsMark),
  [],
);

/** Every use of the list that `target` names. */
function usesOfList(project: Project, target: Node | undefined): Node[] | undefined {
  const origins = target?.is('identifier', 'attribute') ? originsOf(project, target) : [];
  const bindings = origins.flatMap((origin) =>
    origin.kind === 'binding' && origin.binding.kind === 'assignment' ? origin.binding : [],
  );
  return bindings.length > 0 && bindings.length === origins.length
    ? bindings.flatMap((each) => usesOf(project, each))
    : undefined;
}

function throughCall(project: Project, node: Node, passing: Passing, depth: number): Step {
  const { call, keyword } = passing;
  const site = parametrizationOf(project, call);
  if (site) return site.rows === node ? { kind: 'parametrizes', width: rowWidthOf(project, site) } : READ;
  const method = lastName(calleeOf(call)) ?? '';
  if (keyword === 'marks' || method === 'applymarker' || method === 'add_marker') return MARKS;
  if (isParam(project, call)) return HARMLESS;
  if (Object.hasOwn(ADDERS, method) && receiverOf(call)) {
    return lastName(receiverOf(call)) === 'pytestmark'
      ? MARKS
      : moves(usesOfList(project, receiverOf(call)), ADDERS[method]);
  }
  const name = depth > 0 ? (calledName(project, call) ?? '') : '';
  if (name === 'builtins.len') return HARMLESS;
  if (COPIES.test(name)) return moves([call]);
  if (COMBINES.test(name)) return moves([call], 1);
  if (name === 'itertools.chain.from_iterable') return moves([call], -1);
  const reads = readsThroughParameter(project, passing);
  return reads ? moves(reads) : { kind: 'read', to: depth > 0 ? [call] : [] };
}

function throughMethod(access: Node, depth: number): Step {
  const method = lastName(access) ?? '';
  const call = callOf(access);
  if (method === 'with_args') return MARKS;
  if (depth === 0 && ['args', 'kwargs'].includes(method)) return { kind: 'unwraps' };
  if (!call || depth === 0) return READ;
  if (method === 'copy' || method === 'values') return moves([call]);
  return Object.hasOwn(ADDERS, method) || method === 'reverse' || method === 'keys' ? HARMLESS : READ;
}

function throughLoop(loop: Node): Step {
  const target = loop.child('left');
  const binding = target?.is('identifier') ? bindingOf(target) : undefined;
  return moves(binding && readersOf(binding), -1);
}

function stepOf(project: Project, node: Node, depth: number): Step {
  const { parent, role } = node;
  if (!parent) return READ;
  const results = (): Node[] | undefined => {
    const callable = node.enclosing(...FUNCTIONS);
    return callable && resultsOf(project, callable);
  };
  if (parent.is('parenthesized_expression')) return moves([parent]);
  if (role === 'function' || parent.is('decorator')) return MARKS;
  if (isTested(node)) return HARMLESS;
  if (parent.is('conditional_expression', 'boolean_operator')) return moves([parent]);
  if (parent.is(...COLLECTIONS) || (role === 'body' && parent.is(...COMPREHENSIONS)))
    return moves([parent], 1);
  if (parent.is('list_splat')) return moves([parent], -1);
  if (role === 'value' && parent.is('pair') && parent.parent) return moves([parent.parent], 1);
  if (parent.is('binary_operator'))
    return depth > 0 && '+*'.includes(operatorOf(parent)) ? moves([parent]) : READ;
  if (parent.is('yield')) return moves(results(), isYieldFrom(parent) ? 0 : 1);
  if (parent.is('return_statement') || (role === 'body' && parent.is('lambda'))) return moves(results());
  if (role === 'right' && parent.is('for_statement', 'for_in_clause')) return throughLoop(parent);
  if (role === 'object') return throughMethod(parent, depth);
  if (role === 'value' && parent.is('subscript')) {
    return isTarget(parent) ? HARMLESS : moves([parent], parent.child('subscript')?.is('slice') ? 0 : -1);
  }
  if (parent.is('assignment', 'augmented_assignment')) {
    if (lastName(parent.child('left')) === 'pytestmark') return MARKS;
    if (role === 'left') return HARMLESS;
    const container = parent.child('left')?.child('value');
    if (container) return moves(usesOfList(project, container), 1);
    return moves(
      parent.is('assignment')
        ? [bindingsFedBy(node)]
            .find(({ length }) => length > 0)
            ?.flatMap((binding) => usesOfAlias(project, binding))
        : usesOfList(project, parent.child('left')),
    );
  }
  const passing = passingOf(node);
  return passing ? throughCall(project, node, passing, depth) : READ;
}

export const fateOfRows = perProject(
  (project, rows: Node): RowFate<Node> | undefined =>
    traceRow(rows, 1, (node, depth) => stepOf(project, node, depth)),
  undefined,
);

/** Where the value of `row` ends up. The rows of one list share the answer. */
export function fateOf(project: Project, row: Node): RowFate<Node> {
  const { parent } = bracketed(row);
  const shared = parent?.is(...COLLECTIONS) ? fateOfRows(project, parent) : undefined;
  return shared ?? traceRow(row, 0, (node, depth) => stepOf(project, node, depth));
}

/** Whether a value is given a name or returned, as an alias or a helper's result is. */
export function isNamedOrReturned(node: Node): boolean {
  const outer = bracketed(node);
  return bindingsFedBy(outer).length > 0 || Boolean(outer.parent?.is('return_statement'));
}
