import { isDefined } from '../../engine/collections.js';
import { perProject, type Project } from '../project/project.js';
import { namesOfLiteral, parametrizationOf } from '../rows/parametrizations.js';
import { bare, calleeOf, lastName, positionalsOf, receiverOf, STRINGS } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { decoratorsOf, decoratorValue } from '../syntax/statements.js';
import type { Binding } from './bindings.js';
import { isParam } from './marks.js';
import { calledName, elementsOf, nodesOf } from './resolve.js';
import { lookUp } from './scopes.js';
import { constantsOf, valuesOf } from './uses.js';
import { words } from './well-known.js';

/** What the `parametrize` decorators of a test give one of its parameters. */
export function parametrizedValuesOf(project: Project, { site, name }: Binding): Node[] {
  return decoratorsOf(site).flatMap((decorator) => {
    const parametrization = parametrizationOf(project, decoratorValue(decorator));
    const [names = []] =
      (parametrization?.names && constantsOf(project, parametrization.names, namesOfLiteral)) ?? [];
    const index = names.indexOf(name.text);
    const rows = parametrization && index !== -1 ? elementsOf(project, parametrization.rows) : [];
    return rows.flatMap((row) => {
      if (row.kind !== 'node') return [];
      const values = isParam(project, row.node)
        ? positionalsOf(row.node)
        : names.length > 1
          ? row.node.children
          : [row.node];
      return values[index] ?? [];
    });
  });
}

/** The expressions that a value may come from, through variables, callers and rows; undefined if not all are seen. */
export function sourcesOf(project: Project, node: Node): Node[] | undefined {
  const sources = valuesOf(project, node).map((meaning) => {
    if (meaning.kind === 'node') return [meaning.node];
    return meaning.kind === 'parameter'
      ? parametrizedValuesOf(project, meaning.binding).flatMap((each) => nodesOf(project, each) ?? each)
      : [];
  });
  return sources.length > 0 && sources.every(({ length }) => length > 0) ? sources.flat() : undefined;
}

/** The literals that a text starts with, also under `%`, `+` and `format`; undefined if the value may be no text. */
export const templatesOf = perProject((project, node: Node): readonly Node[] | undefined => {
  const templates = sourcesOf(project, node)?.map((source) => {
    if (source.is(...STRINGS)) return [source];
    const isFormatted =
      source.is('call') && ['format', 'join', 'replace', 'strip'].includes(lastName(calleeOf(source)) ?? '');
    const start = isFormatted
      ? receiverOf(source)
      : source.is('binary_operator')
        ? source.child('left')
        : undefined;
    return start && templatesOf(project, start);
  });
  return templates?.every(isDefined) ? templates.flat() : undefined;
}, undefined);

export const isText = (project: Project, node: Node): boolean => templatesOf(project, node) !== undefined;

const PATH_STEPS = words(
  'parent parents resolve absolute joinpath expanduser with_name with_suffix cwd home',
);

/** Whether a value is surely a `pathlib` path. */
export const isPathlibValue = perProject((project, node: Node): boolean => {
  const inner = bare(node);
  const step = inner.is('call') ? calleeOf(inner) : inner.is('subscript') ? inner.child('value') : inner;
  if (calledName(project, inner)?.startsWith('pathlib.')) return true;
  const start = PATH_STEPS.has(lastName(step) ?? '')
    ? step?.child('object')
    : inner.is('binary_operator')
      ? inner.child('left')
      : undefined;
  if (start) return isPathlibValue(project, start);
  const bindings = inner.is('identifier') ? lookUp(inner.text, inner) : [];
  const isPath = ({ kind, value, path }: Binding): boolean =>
    kind === 'assignment' && path.length === 0 && value !== undefined && isPathlibValue(project, value);
  if (bindings.length > 0 && bindings.every(isPath)) return true;
  return (
    inner.is('identifier', 'attribute') &&
    (nodesOf(project, inner)?.every((each) => isPathlibValue(project, each)) ?? false)
  );
}, false);
