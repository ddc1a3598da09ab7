import type { MarkerSyntax, UseKind } from '../../marks/marker-flow.js';
import { type Binding, bindingOf } from '../names/bindings.js';
import { fixtureNameOf } from '../names/marks.js';
import { lookUp, readersOf } from '../names/scopes.js';
import {
  argumentsPassedTo,
  functionsCalledBy,
  readsThroughParameter,
  readsThroughVariable,
  resultsOf,
} from '../names/uses.js';
import type { Project } from '../project.js';
import {
  argumentsOf,
  consumerOf,
  isEmptyLiteral,
  isTarget,
  isTested,
  isYieldFrom,
  lastName,
  operatorOf,
  passingOf,
  siblingOf,
  stringOf,
} from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { FUNCTIONS, nameOf, returnedBy } from '../syntax/statements.js';
import { lookupOf } from './lookups.js';
import { isGuard, useOfAttribute } from './reads.js';

type Step = ReturnType<MarkerSyntax<Node>['forward']>;

const ITERATING_FUNCTIONS = new Set([
  'list',
  'tuple',
  'set',
  'iter',
  'sorted',
  'enumerate',
  'any',
  'all',
  'extend',
]);

export function isIterated(node: Node): boolean {
  const { parent } = node;
  if (!parent) return false;
  const isLooped = node.role === 'right' && parent.is('for_statement', 'for_in_clause');
  const isUnpacked =
    node.role === 'right' && parent.child('left')?.is('pattern_list', 'tuple_pattern', 'list_pattern');
  return (
    isLooped ||
    Boolean(isUnpacked) ||
    parent.is('list_splat') ||
    isYieldFrom(parent) ||
    ITERATING_FUNCTIONS.has(consumerOf(node) ?? '')
  );
}

export function isComparedWithNone(node: Node): boolean {
  const { parent } = node;
  if (!parent?.is('comparison_operator') || parent.children.length !== 2) return false;
  return siblingOf(node)?.kind === 'none' && /^(?:is|is not|==|!=)$/.test(operatorOf(parent));
}

/** Every `self.name` of the class around `access`; undefined if other code may reach that attribute. */
function ownAttributes(project: Project, access: Node | undefined): Node[] | undefined {
  const owner = access?.child('object')?.text === 'self' ? access.enclosing('class_definition') : undefined;
  const name = lastName(access);
  if (!owner || !name) return undefined;
  const accesses = [owner.file, ...project.files(project.graph.usersOf(owner.file.document, name))]
    .flatMap((file) => file.identifiers(name))
    .flatMap((identifier) => (identifier.role === 'attribute' ? (identifier.parent ?? []) : []));
  const isOwn = (each: Node): boolean =>
    each.child('object')?.text === 'self' && each.enclosing('class_definition') === owner;
  return accesses.every(isOwn) ? accesses : undefined;
}

function identifiersCalled(project: Project, name: string, near: Node): Node[] {
  return project
    .files(project.graph.mentioning(name, near.file.path))
    .flatMap((file) => file.identifiers(name));
}

/** A fixture's result arrives in the parameters that bear its name. */
function receiversOfResult(project: Project, callable: Node): readonly Node[] | undefined {
  const fixture = fixtureNameOf(project, callable);
  if (!fixture) return [resultsOf(project, callable)].find((calls) => calls?.length);
  const bindings = identifiersCalled(project, fixture, callable).flatMap((name) => bindingOf(name) ?? []);
  return bindings
    .filter((binding) => binding.kind === 'parameter' && isRequested(project, binding))
    .flatMap(readersOf);
}

function isRequested(project: Project, { site }: Binding): boolean {
  return nameOf(site).startsWith('test') || fixtureNameOf(project, site) !== undefined;
}

function passedFor(project: Project, parameter: Binding): readonly Node[] | undefined {
  if (!isRequested(project, parameter)) return argumentsPassedTo(project, parameter);
  const { name } = parameter;
  const definitions = identifiersCalled(project, name.text, name).flatMap((each) =>
    each.role === 'name' ? (each.parent ?? []) : [],
  );
  const fixtures = definitions.filter(
    (each) => each.is('function_definition') && fixtureNameOf(project, each) === name.text,
  );
  return fixtures.length > 0 ? fixtures.flatMap(returnedBy) : undefined;
}

function throughBuiltIn(node: Node, call: Node): Step | undefined {
  const [, name, fallback] = argumentsOf(call);
  const builtIn = consumerOf(node);
  if (builtIn === 'setattr') return { uses: [{ kind: 'mutate', holder: node }] };
  if (builtIn !== 'getattr') return undefined;
  return {
    uses: [
      { ...useOfAttribute(node, call, stringOf(name)), hasDefault: fallback && !isEmptyLiteral(fallback) },
    ],
  };
}

function forward(project: Project, node: Node): Step {
  const use = (kind: UseKind): Step => ({ uses: [{ kind, holder: node }] });
  const flows = (to: readonly Node[] | undefined): Step => (to ? { to } : use('unknown'));
  const { parent, role } = node;
  if (!parent || lookupOf(project, node)?.isProbe) return {};
  if (parent.is('parenthesized_expression')) return { to: [parent] };
  if (isTested(node) || isComparedWithNone(node) || isGuard(node)) return use('exists');
  if (parent.is('boolean_operator', 'conditional_expression')) return { to: [parent] };
  if (role === 'object') return { uses: [useOfAttribute(node, parent, lastName(parent))] };
  if (isIterated(node)) return use('iterate');
  if (parent.is('named_expression')) return { to: [parent, ...(readsThroughVariable(project, node) ?? [])] };
  if (parent.is('assignment') && role === 'right') {
    return flows(
      readsThroughVariable(project, node) ??
        ownAttributes(project, parent.child('left'))?.filter((each) => !isTarget(each)),
    );
  }
  if (parent.is('return_statement') || (role === 'body' && parent.is('lambda'))) {
    const callable = node.enclosing(...FUNCTIONS);
    return flows(callable && receiversOfResult(project, callable));
  }
  const passing = passingOf(node);
  return (
    (passing && throughBuiltIn(node, passing.call)) ??
    flows(passing && readsThroughParameter(project, passing))
  );
}

function valuesOfVariable(project: Project, binding: Binding): readonly Node[] | undefined {
  if (binding.kind === 'parameter') return passedFor(project, binding);
  return binding.kind === 'assignment' && binding.path.length === 0 && binding.value
    ? [binding.value]
    : undefined;
}

function backward(project: Project, node: Node): ReturnType<MarkerSyntax<Node>['backward']> {
  if (lookupOf(project, node)) return 'lookup';
  if (node.is('none') || isEmptyLiteral(node)) return 'nothing';
  if (node.is('parenthesized_expression', 'named_expression')) return node.children.slice(-1);
  if (node.is('boolean_operator')) return node.children.slice(operatorOf(node) === 'and' ? 1 : 0);
  if (node.is('conditional_expression')) return node.children.filter((_, index) => index !== 1);
  let sources: (readonly Node[] | undefined)[] = [];
  if (node.is('identifier'))
    sources = lookUp(node.text, node).map((binding) => valuesOfVariable(project, binding));
  else if (node.is('call')) sources = functionsCalledBy(project, node)?.map(returnedBy) ?? [];
  else if (node.is('attribute'))
    sources =
      ownAttributes(project, node)
        ?.filter(isTarget)
        .map((each) => each.parent?.children.slice(-1)) ?? [];
  return sources.length > 0 && !sources.includes(undefined)
    ? sources.flatMap((each) => each ?? [])
    : 'foreign';
}

export function markerSyntax(project: Project): MarkerSyntax<Node> {
  return { forward: (node) => forward(project, node), backward: (node) => backward(project, node) };
}
