import { ts } from 'ts-morph';
import { isDefined, theOnly } from '../../engine/collections.js';
import { perProject, type Project } from '../project.js';
import { isNullish, returnedBy } from '../syntax/expressions.js';
import { type Api, apiNameOf, type Meaning, meaningsOf } from './resolve.js';
import { functionsCalledBy } from './uses.js';

export interface MarkValue {
  /** Undefined where it is computed, or differs by path. */
  readonly name: string | undefined;
  /** The calls that gave it its arguments. */
  readonly calls: readonly ts.CallExpression[];
  /** On some path the expression is no mark. */
  readonly isUnclear: boolean;
  /** The library's own mark that it was made from. */
  readonly api: Api;
}

const markOfCall = perProject((project, call: ts.CallExpression): MarkValue | undefined => {
  const base = markOf(project, call.expression);
  if (base) return { ...base, calls: [...base.calls, call] };
  const returned = functionsCalledBy(project, call)?.flatMap(returnedBy) ?? [];
  return markAmong(
    project,
    returned.flatMap((each) => meaningsOf(project, each)),
  );
}, undefined);

export function markOfMeaning(project: Project, meaning: Meaning): MarkValue | undefined {
  if (meaning.kind === 'node')
    return ts.isCallExpression(meaning.node) ? markOfCall(project, meaning.node) : undefined;
  const name = meaning.kind === 'api' ? /^mark\.([^.]+)$/.exec(meaning.name)?.[1] : undefined;
  if (name === undefined || meaning.kind !== 'api') return undefined;
  return { name: name === '?' ? undefined : name, calls: [], isUnclear: false, api: meaning };
}

function markAmong(project: Project, meanings: readonly Meaning[]): MarkValue | undefined {
  const marks = meanings.map((meaning) => markOfMeaning(project, meaning));
  const found = marks.filter(isDefined);
  const isUnclear = meanings.some(
    (meaning, index) => marks[index]?.isUnclear ?? !(meaning.kind === 'node' && isNullish(meaning.node)),
  );
  return found[0] && { ...found[0], name: theOnly(found.map(({ name }) => name)), isUnclear };
}

export function markOf(project: Project, node: ts.Node): MarkValue | undefined {
  return markAmong(project, meaningsOf(project, node));
}

export function isParam(
  project: Project,
  node: ts.Node,
): node is ts.CallExpression & { readonly isParam: true } {
  return ts.isCallExpression(node) && apiNameOf(project, node.expression) === 'param';
}
