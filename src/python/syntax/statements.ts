import { hasWord } from '../../engine/text.js';
import { bare } from './expressions.js';
import { descendantsOf, type Node } from './node.js';

/** A body without its sign holds no such node, and need not be parsed. */
const SIGNS = { yield: 'yield', return_statement: 'return', raise_statement: 'raise', call: '(' };

export const FUNCTIONS = ['function_definition', 'lambda'];

export function statementOf(node: Node): Node {
  let statement = node;
  while (statement.parent && !statement.parent.is('block', 'module')) statement = statement.parent;
  return statement;
}

export function nextStatement(statement: Node): Node | undefined {
  const siblings = statement.parent?.children ?? [];
  return siblings[siblings.indexOf(statement) + 1];
}

/** The expression or assignment that a simple statement consists of. */
export function expressionOf(statement: Node | undefined): Node | undefined {
  return statement?.is('expression_statement') && statement.children.length === 1
    ? statement.children[0]
    : undefined;
}

export function nameOf(definition: Node): string {
  return definition.child('name')?.text ?? '';
}

/** The `def` or `class` of a statement, under any decorators. */
export function definitionOf(statement: Node): Node {
  return statement.child('definition') ?? statement;
}

/** Outermost first. */
export function decoratorsOf(definition: Node): Node[] {
  return definition.role === 'definition'
    ? (definition.parent?.children ?? []).filter((each) => each.is('decorator'))
    : [];
}

export function decoratorValue(decorator: Node): Node {
  return bare(decorator.children[0] ?? decorator);
}

export function hasDecorator(definition: Node, name: string): boolean {
  return decoratorsOf(definition).some((decorator) => decoratorValue(decorator).text === name);
}

/** The class whose body holds this definition. */
export function ownerOf(definition: Node): Node | undefined {
  const owner = definition.enclosing('class_definition', ...FUNCTIONS);
  return owner?.is('class_definition') ? owner : undefined;
}

/** The identifiers of a function's named parameters, in order. */
export function parametersOf(callable: Node): Node[] {
  return (callable.child('parameters')?.children ?? [])
    .map(
      (parameter) =>
        parameter.child('name') ?? (parameter.is('typed_parameter') ? parameter.children[0] : parameter),
    )
    .filter((name): name is Node => name?.kind === 'identifier');
}

/** The statements of a function's body, without its docstring. */
export function stepsOf(callable: Node): readonly Node[] {
  const statements = callable.child('body')?.children ?? [];
  return expressionOf(statements[0])?.is('string') ? statements.slice(1) : statements;
}

/** Nodes of one kind that belong to this function and not to one inside it. */
export function ownNodes(callable: Node, kind: keyof typeof SIGNS): Node[] {
  const body = callable.child('body');
  if (!body || !body.text.includes(SIGNS[kind])) return [];
  return descendantsOf(body, (node) => !node.is('class_definition', ...FUNCTIONS)).filter((node) =>
    node.is(kind),
  );
}

/** The expressions that a function or lambda returns. */
export function returnedBy(callable: Node): Node[] {
  if (callable.is('lambda')) return [callable.child('body') ?? []].flat();
  return ownNodes(callable, 'return_statement').flatMap((statement) => statement.children[0] ?? []);
}

export function handlersOf(tryStatement: Node): Node[] {
  return tryStatement.children.filter((child) => child.is('except_clause'));
}

/** Whether an `except` clause names one of these exceptions, or catches everything. */
export function catches(handler: Node, exceptions: readonly string[]): boolean {
  const caught = handler.child('value')?.text ?? 'Exception';
  return ['Exception', ...exceptions].some((name) => hasWord(caught, name));
}

/** The nearest `try` in the same function that catches one of these exceptions from `node`. */
export function tryCatching(node: Node, exceptions: readonly string[]): Node | undefined {
  for (let at = node; at.parent && !at.is(...FUNCTIONS); at = at.parent) {
    const isGuarded = at.role === 'body' && at.parent.is('try_statement');
    if (isGuarded && handlersOf(at.parent).some((handler) => catches(handler, exceptions))) return at.parent;
  }
  return undefined;
}

/** Whether control never reaches the statement after this block. */
export function leaves(block: Node | undefined): boolean {
  return Boolean(
    block?.children
      .at(-1)
      ?.is('return_statement', 'raise_statement', 'continue_statement', 'break_statement'),
  );
}
