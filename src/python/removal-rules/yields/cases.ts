import { isDefined, theOnly } from '../../../engine/collections.js';
import { calledName, dottedNameOf, lineageOf, nodesOf } from '../../names/resolve.js';
import { isText } from '../../names/values.js';
import { words } from '../../names/well-known.js';
import type { Project } from '../../project/project.js';
import { fixtureModulesOf, fixturesIn } from '../../suite/fixtures.js';
import { bare, calleeOf, hasSplat, isYieldFrom } from '../../syntax/expressions.js';
import type { Node } from '../../syntax/node.js';
import { FUNCTIONS, ownerOf, ownNodes, parametersOf } from '../../syntax/statements.js';

/** What one `yield` gives: `[name,] function, arguments…`. */
export interface Case {
  readonly value: Node;
  readonly name: Node | undefined;
  /** The function and its arguments; undefined where the value is not written out. */
  readonly items: readonly Node[] | undefined;
}

function caseOf(project: Project, yielded: Node): Case | undefined {
  const [value] = yielded.children;
  if (!value || !yielded.parent?.is('expression_statement')) return undefined;
  const inner = bare(value);
  if (isYieldFrom(yielded)) return { value, name: undefined, items: undefined };
  if (!inner.is('expression_list', 'tuple', 'list')) {
    const isFunction =
      inner.is('lambda') ||
      calledName(project, inner) === 'functools.partial' ||
      nodesOf(project, inner)?.every((each) => each.is(...FUNCTIONS));
    return { value, name: undefined, items: isFunction ? [value] : undefined };
  }
  const [first, ...rest] = inner.children;
  if (!first) return undefined;
  const isCallable = (node: Node | undefined): boolean =>
    (node && nodesOf(project, node)?.every((each) => each.is(...FUNCTIONS))) ?? false;
  const isNamed = isText(project, first) || calleeOf(first).text === 'str';
  const isUnclear =
    !isNamed && isCallable(rest[0]) && !isCallable(first) && dottedNameOf(project, first) === undefined;
  if (isUnclear || hasSplat(inner.children.slice(0, 1))) return { value, name: undefined, items: undefined };
  return isNamed ? { value, name: first, items: rest } : { value, name: undefined, items: inner.children };
}

/** Undefined for a generator that takes values back or yields nothing, as a coroutine does. */
export function casesOf(project: Project, generator: Node): Case[] | undefined {
  const cases = ownNodes(generator, 'yield').map((each) => caseOf(project, each));
  return cases.every(isDefined) ? cases : undefined;
}

/** The number of arguments, where all cases have the same. */
export function widthOfCases(cases: readonly Case[]): number | undefined {
  return theOnly(cases.map(({ items }) => (items && !hasSplat(items) ? items.length - 1 : undefined)));
}

const BUILT_IN_FIXTURES = words(
  'request tmpdir tmp_path monkeypatch cache capsys capfd caplog recwarn pytestconfig',
);

/** A parameter with a fixture's name would replace that fixture. */
export function isFixtureName(project: Project, test: Node, name: string): boolean {
  const owner = ownerOf(test);
  const scopes = [...(owner ? lineageOf(project, owner) : []), ...fixtureModulesOf(project, test.file)];
  return BUILT_IN_FIXTURES.has(name) || scopes.some((scope) => fixturesIn(project, scope).has(name));
}

/** Names for the arguments: those of the function's own parameters, or else of the variables that are yielded. */
export function argumentNames(project: Project, cases: readonly Case[], width: number): string[] {
  const check = theOnly(cases.map(({ items }) => items?.[0]?.text)) && cases[0]?.items?.[0];
  const [definition] = (check && nodesOf(project, check)) || [];
  const declared = definition?.is(...FUNCTIONS)
    ? parametersOf(definition)
        .map(({ text }) => text)
        .filter((name) => name !== 'self')
    : [];
  return Array.from({ length: width }, (_, index) => {
    const variable = theOnly(
      cases.map(({ items }) => [items?.[index + 1]].find((each) => each?.is('identifier'))?.text),
    );
    return declared[index] ?? variable ?? (width === 1 ? 'value' : `value${index + 1}`);
  });
}
