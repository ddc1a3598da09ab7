import { contains } from '../../engine/text.js';
import type { MarkerStep, MarkerSyntax } from '../../marks/marker-flow.js';
import { type Binding, bindingOf, bindingsFedBy } from '../names/bindings.js';
import { fixtureNameOf } from '../names/marks.js';
import { lookUp, readersOf } from '../names/scopes.js';
import {
  argumentsPassedTo,
  functionsCalledBy,
  readsThroughParameter,
  readsThroughVariable,
  resultsOf,
} from '../names/uses.js';
import { words } from '../names/well-known.js';
import type { Project } from '../project/project.js';
import {
  argumentsOf,
  bracketed,
  calleeOf,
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
import { FUNCTIONS, nameOf, returnedBy, statementOf } from '../syntax/statements.js';
import { lookupOf } from './lookups.js';
import { isGuard, usesOfAttribute } from './reads.js';

type Step = MarkerStep<Node>;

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

const SHOWING = words('print debug info warning warn error exception log');

/** Whether a value only goes into text for a person: printed or logged, alone or formatted. */
function isOnlyShown(node: Node): boolean {
  const outer = bracketed(node);
  const { parent } = outer;
  const call = passingOf(outer)?.call;
  if (!parent) return false;
  if (call && SHOWING.has(lastName(calleeOf(call)) ?? '')) return true;
  if (call) return ['str', 'repr', 'format'].includes(lastName(calleeOf(call)) ?? '') && isOnlyShown(call);
  const isFormatted =
    parent.is('interpolation', 'string', 'tuple') ||
    (parent.is('binary_operator') && '%+'.includes(operatorOf(parent)));
  return (
    parent.is('print_statement') ||
    (parent.is('assert_statement') && parent.children[1] === outer) ||
    (isFormatted && isOnlyShown(parent))
  );
}

/**
 * After `if m: m = m.args[0]` the variable holds the argument, or a marker that was false. A reader there never gets a mark.
 */
function isPastRebinding(value: Node, reader: Node): boolean {
  const [binding] = bindingsFedBy(value);
  if (!binding || reader.file !== value.file) return false;
  const { text } = binding.name;
  const isTestedBy = (condition: Node | undefined): boolean =>
    [text, `${text} is not None`].includes(condition?.text ?? '');
  return lookUp(text, reader).some(({ site }) => {
    const statement = statementOf(site);
    const choice = statement.parent?.role === 'consequence' ? statement.parent.parent : undefined;
    return (
      site !== binding.site &&
      choice?.is('if_statement') &&
      isTestedBy(choice.child('condition')) &&
      choice.start > value.end &&
      choice.end <= reader.start &&
      contains(choice.parent ?? choice, reader)
    );
  });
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
  if (builtIn === 'setattr') return 'mutate';
  if (builtIn !== 'getattr') return undefined;
  const hasDefault = fallback && !isEmptyLiteral(fallback);
  return { uses: usesOfAttribute(node, call, stringOf(name)).map((use) => ({ ...use, hasDefault })) };
}

function forward(project: Project, node: Node): Step {
  const { parent, role } = node;
  if (!parent || lookupOf(project, node)?.isProbe) return { to: [] };
  if (parent.is('parenthesized_expression')) return { to: [parent] };
  if (isTested(node) || isComparedWithNone(node) || isGuard(node)) return 'exists';
  if (parent.is('boolean_operator', 'conditional_expression')) return { to: [parent] };
  if (role === 'object') return { uses: usesOfAttribute(node, parent, lastName(parent)) };
  if (isIterated(node)) return 'iterate';
  if (isOnlyShown(node)) return 'shown';
  if (parent.is('named_expression')) return { to: [parent, ...(readsThroughVariable(project, node) ?? [])] };
  if (parent.is('assignment') && role === 'right') {
    const readers = readsThroughVariable(project, node);
    const late = readers?.filter((reader) => isPastRebinding(node, reader)) ?? [];
    // None must stay None there, which a list would not.
    if (readers && late.length > 0)
      return {
        to: readers.filter((each) => !late.includes(each)),
        uses: [{ kind: 'exists', holder: node, hasDefault: true }],
      };
    return { to: readers ?? ownAttributes(project, parent.child('left'))?.filter((each) => !isTarget(each)) };
  }
  if (parent.is('return_statement') || (role === 'body' && parent.is('lambda'))) {
    const callable = node.enclosing(...FUNCTIONS);
    return { to: callable && receiversOfResult(project, callable) };
  }
  const passing = passingOf(node);
  return (
    (passing && throughBuiltIn(node, passing.call)) ?? {
      to: passing && readsThroughParameter(project, passing),
    }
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
