import { ADDING_METHODS } from '../../marks/known-marks.js';
import { type RowFate, type RowPlace, traceRow } from '../../marks/row-flow.js';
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

type Place = RowPlace<Node>;

const COLLECTIONS = ['list', 'tuple', 'set', 'expression_list'];
const ADDERS = new Map<string | undefined, 'collected' | 'passed'>([
  ['append', 'collected'],
  ['insert', 'collected'],
  ['add', 'collected'],
  ['extend', 'passed'],
]);
/** What well-known functions do with the items of a collection. */
const FUNCTIONS_OF_ROWS = new Map<string | undefined, 'passed' | 'collected' | 'unpacked' | 'ignored'>([
  ['builtins.len', 'ignored'],
  ...[
    'builtins.list',
    'builtins.tuple',
    'builtins.iter',
    'builtins.reversed',
    'itertools.chain',
    'itertools.islice',
    'copy.copy',
  ].map((name) => [name, 'passed'] as const),
  ...[
    'builtins.zip',
    'builtins.enumerate',
    'itertools.product',
    'itertools.permutations',
    'itertools.combinations',
  ].map((name) => [name, 'collected'] as const),
  ['itertools.chain.from_iterable', 'unpacked'],
]);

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

function placeInCall(project: Project, node: Node, passing: Passing): Place {
  const { call, keyword } = passing;
  const site = parametrizationOf(project, call);
  if (site) return site.rows === node ? { is: 'rows', width: rowWidthOf(project, site) } : { is: 'read' };
  const [method, list] = [lastName(calleeOf(call)), receiverOf(call)];
  const inCallee = (isCollection: boolean): Place | undefined => {
    const adds = ADDERS.get(method);
    if (adds && list)
      return {
        is: 'stored',
        name: lastName(list),
        otherwise: () => ({ is: adds, to: usesOfList(project, list) }),
      };
    const known = isCollection ? FUNCTIONS_OF_ROWS.get(calledName(project, call)) : undefined;
    if (known) return known === 'ignored' ? { is: known } : { is: known, to: [call] };
    const reads = readsThroughParameter(project, passing);
    return reads && { is: 'passed', to: reads };
  };
  const addsMark = keyword === 'marks' || ADDING_METHODS.python.includes(method ?? '');
  return { is: 'argument', call, addsMark, isParam: isParam(project, call), inCallee };
}

function placeBeforeMember(access: Node): Place {
  const [name, call] = [lastName(access), callOf(access)];
  if (name === 'with_args') return { is: 'applied' };
  if (call && (name === 'copy' || name === 'values'))
    return { is: 'member', name, ofCollection: { is: 'passed', to: [call] } };
  const isBlind = call && (ADDERS.has(name) || name === 'reverse' || name === 'keys');
  return { is: 'member', name, ofCollection: { is: isBlind ? 'ignored' : 'read' } };
}

function placeInAssignment(project: Project, node: Node, assignment: Node): Place {
  const target = assignment.child('left');
  const container = target?.child('value');
  if (node.role === 'left') return { is: 'ignored' };
  if (container) return { is: 'collected', to: usesOfList(project, container) };
  if (assignment.is('augmented_assignment')) return { is: 'passed', to: usesOfList(project, target) };
  const aliases = bindingsFedBy(node);
  return {
    is: 'passed',
    to: aliases.length > 0 ? aliases.flatMap((each) => usesOfAlias(project, each)) : undefined,
  };
}

function placeOf(project: Project, node: Node): Place {
  const { parent, role } = node;
  if (!parent) return { is: 'read' };
  const results = (): Node[] | undefined => {
    const callable = node.enclosing(...FUNCTIONS);
    return callable && resultsOf(project, callable);
  };
  if (parent.is('parenthesized_expression')) return { is: 'passed', to: [parent] };
  if (role === 'function' || parent.is('decorator')) return { is: 'applied' };
  if (isTested(node)) return { is: 'ignored' };
  if (parent.is('conditional_expression', 'boolean_operator')) return { is: 'passed', to: [parent] };
  if (parent.is(...COLLECTIONS) || (role === 'body' && parent.is(...COMPREHENSIONS)))
    return { is: 'collected', to: [parent] };
  if (parent.is('list_splat')) return { is: 'unpacked', to: [parent] };
  if (role === 'value' && parent.is('pair') && parent.parent) return { is: 'collected', to: [parent.parent] };
  if (parent.is('binary_operator') && '+*'.includes(operatorOf(parent)))
    return { is: 'operand', depth: 1, step: { is: 'passed', to: [parent] } };
  if (parent.is('yield')) return { is: isYieldFrom(parent) ? 'passed' : 'collected', to: results() };
  if (parent.is('return_statement') || (role === 'body' && parent.is('lambda')))
    return { is: 'passed', to: results() };
  if (role === 'right' && parent.is('for_statement', 'for_in_clause')) {
    const target = parent.child('left');
    const binding = target?.is('identifier') ? bindingOf(target) : undefined;
    return { is: 'unpacked', to: binding && readersOf(binding) };
  }
  if (role === 'object') return placeBeforeMember(parent);
  if (role === 'value' && parent.is('subscript')) {
    if (isTarget(parent)) return { is: 'ignored' };
    return { is: parent.child('subscript')?.is('slice') ? 'passed' : 'unpacked', to: [parent] };
  }
  if (parent.is('assignment', 'augmented_assignment'))
    return {
      is: 'stored',
      name: lastName(parent.child('left')),
      otherwise: () => placeInAssignment(project, node, parent),
    };
  const passing = passingOf(node);
  return passing ? placeInCall(project, node, passing) : { is: 'read' };
}

export const fateOfRows = perProject(
  (project, rows: Node): RowFate<Node> | undefined => traceRow(rows, 1, (node) => placeOf(project, node)),
  undefined,
);

/** Where the value of `row` ends up. The rows of one list share the answer. */
export function fateOf(project: Project, row: Node): RowFate<Node> {
  const { parent } = bracketed(row);
  const shared = parent?.is(...COLLECTIONS) ? fateOfRows(project, parent) : undefined;
  return shared ?? traceRow(row, 0, (node) => placeOf(project, node));
}

/** Whether a value is given a name or returned, as an alias or a helper's result is. */
export function isNamedOrReturned(node: Node): boolean {
  const outer = bracketed(node);
  return bindingsFedBy(outer).length > 0 || Boolean(outer.parent?.is('return_statement'));
}
