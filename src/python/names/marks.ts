import { isDefined, theOnly } from '../../engine/collections.js';
import { perProject, type Project } from '../project/project.js';
import { argumentsOf, calleeOf, keywordOf, lastName, receiverOf, stringOf } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { decoratorsOf, decoratorValue, nameOf, returnedBy } from '../syntax/statements.js';
import { calledName, dottedNameOf, type Meaning, meaningsOf } from './resolve.js';
import { functionsCalledBy } from './uses.js';

/** A `MarkDecorator`. */
export interface MarkValue {
  /** Undefined where it is computed, or differs by path. */
  readonly name: string | undefined;
  /** The arguments that it has been given so far. */
  readonly args: readonly Node[];
  /** On some path the expression is no mark. */
  readonly isUnclear: boolean;
}

export const markOfCall = perProject((project, call: Node): MarkValue | undefined => {
  const callee = calleeOf(call);
  const base = markOf(project, (lastName(callee) === 'with_args' && receiverOf(call)) || callee);
  if (base) return { ...base, args: [...base.args, ...argumentsOf(call)] };
  // A helper that returns marks has to name them, so other files' functions need not be read.
  const helpers = functionsCalledBy(project, call)?.filter(
    ({ file }) => /mark|pytest|import \*/.test(file.text) || file === call.file,
  );
  const returned = helpers?.flatMap(returnedBy) ?? [];
  return markAmong(
    project,
    returned.flatMap((each) => meaningsOf(project, each)),
  );
}, undefined);

export function markOfMeaning(project: Project, meaning: Meaning): MarkValue | undefined {
  if (meaning.kind === 'node') return meaning.node.is('call') ? markOfCall(project, meaning.node) : undefined;
  const name =
    meaning.kind === 'external' ? /^pytest\.mark\.([^._][^.]*)$/.exec(meaning.name)?.[1] : undefined;
  return name === undefined
    ? undefined
    : { name: name === '?' ? undefined : name, args: [], isUnclear: false };
}

function markAmong(project: Project, meanings: readonly Meaning[]): MarkValue | undefined {
  const marks = meanings.map((meaning) => markOfMeaning(project, meaning));
  const found = marks.filter(isDefined);
  // The other arm of `try: import … except ImportError` is None, or a module that is not here.
  const isFallback = (meaning: Meaning): boolean =>
    meaning.kind === 'node' ? meaning.node.is('none') : meaning.kind === 'external';
  const isUnclear = meanings.some((meaning, index) => marks[index]?.isUnclear ?? !isFallback(meaning));
  return found[0] && { name: theOnly(found.map(({ name }) => name)), args: found[0].args, isUnclear };
}

export function markOf(project: Project, node: Node): MarkValue | undefined {
  return markAmong(project, meaningsOf(project, node));
}

export function isParam(project: Project, node: Node | undefined): boolean {
  return calledName(project, node) === 'pytest.param';
}

/** Whether an expression is `pytest.fixture` or its old twin. */
export function isFixtureFactory(project: Project, node: Node): boolean {
  return /^pytest\.(?:yield_)?fixture$/.test(dottedNameOf(project, node) ?? '');
}

/** The expression of the decorator that makes a function a fixture. */
export function fixtureDecoratorOf(project: Project, definition: Node): Node | undefined {
  return decoratorsOf(definition)
    .map(decoratorValue)
    .find((value) => isFixtureFactory(project, value.is('call') ? calleeOf(value) : value));
}

/** The name by which tests request this function, if it is a fixture. */
export function fixtureNameOf(project: Project, definition: Node): string | undefined {
  const decorator = fixtureDecoratorOf(project, definition);
  if (!decorator) return /^pytest_funcarg__(.+)/.exec(nameOf(definition))?.[1];
  return stringOf(keywordOf(decorator, 'name')?.child('value')) ?? nameOf(definition);
}
