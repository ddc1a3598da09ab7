import { extended, firstOf, isDefined, uniqueBy } from '../../engine/collections.js';
import { rangeOf } from '../../engine/text.js';
import type { Edit, Report } from '../../engine/types.js';
import { editsForAllMarks } from '../../marks/all-marks.js';
import { type MarkerTrace, traceMarker } from '../../marks/marker-flow.js';
import { decideLookups } from '../../marks/marker-reports.js';
import { type AppliedMark, findNoticedStack } from '../../marks/stacking.js';
import { describe } from '../checking/describe.js';
import type { Context } from '../checking/rule.js';
import { isInVersionShim } from '../checking/shims.js';
import { insertLineAbove, removeStatement } from '../edit/statements.js';
import { type Binding, isReference } from '../names/bindings.js';
import { lookUp, readersOf } from '../names/scopes.js';
import { isConftest } from '../project/modules.js';
import { perProject, type Project } from '../project/project.js';
import { isCollectedFile } from '../suite/discovery.js';
import { suiteAround } from '../suite/stacking.js';
import { isTested, lastName, standsFree } from '../syntax/expressions.js';
import { descendantsOf, type Node } from '../syntax/node.js';
import { statementOf } from '../syntax/statements.js';
import { ListsOfMarks } from './as-all.js';

import { boundInGuard, variableFor } from './bound-once.js';
import { repeatedLookupGuard } from './dead-guards.js';
import { markerSyntax } from './flow.js';
import { callOn, type Lookup, lookupOf, markNamesOf, nameText } from './lookups.js';
import { repairHandler } from './missing.js';

export const MODERN_LOOKUP = ['get_closest_marker', 'iter_markers', 'own_markers', 'definition'];

export const traceOf = perProject((project, lookup: Node): MarkerTrace<Node> | undefined => {
  // The lookup in a guard that is about to go shares the fate of the one in its loop.
  const looped = repeatedLookupGuard(lookup)?.child('consequence')?.children[0]?.child('right');
  return traceMarker(looped && lookupOf(project, looped) ? looped : lookup, markerSyntax(project));
}, undefined);

export function namesOf(project: Project, { name }: Lookup): string[] | undefined {
  return typeof name === 'string' ? [name] : markNamesOf(project, name);
}

const readsOneMark = (project: Project, { node }: Lookup): boolean =>
  traceOf(project, node)?.uses.every(({ kind }) => kind !== 'iterate' && kind !== 'all-args') ?? false;

function closestEdits(context: Context, lookup: Lookup): Edit[] | string {
  const { project } = context;
  const { node } = lookup;
  const source = context.sourceOf(node);
  const call = `${lookup.receiver}.get_closest_marker(${nameText(lookup, source)})`;
  const handler = repairHandler(lookup, source, variableFor(lookup));
  if (typeof handler === 'string') return handler;
  if (handler.variable) return [source.replace(node, handler.variable), ...handler.edits];
  const bound = boundInGuard(project, lookup, (other) => readsOneMark(project, other));
  const edit = bound ? source.replace(node, bound.variable) : callOn(lookup, 'get_closest_marker', source);
  const others = [
    ...handler.edits,
    ...(bound ? [insertLineAbove(source, bound.guard, `${bound.variable} = ${call}`)] : []),
  ];
  if (!lookup.isProbe || isTested(node)) return [edit, ...others];
  const test = `${edit.text} is not None`;
  return [
    { ...edit, text: standsFree(node) || node.parent?.is('boolean_operator') ? test : `(${test})` },
    ...others,
  ];
}

/** `keywords = item.keywords` goes with its only use. */
function dropVariable(context: Context, { node, rule }: Lookup): Edit[] {
  const names =
    rule === 'get-marker'
      ? []
      : descendantsOf(node).filter((each) => each.is('identifier') && isReference(each));
  const isSpent = (binding: Binding): boolean =>
    binding.scope.is('function_definition') &&
    /^(?:keywords|function|obj)$/.test(lastName(binding.value) ?? '') &&
    readersOf(binding).length === 1;
  const spent = names
    .flatMap((name) => lookUp(name.text, name))
    .filter(({ site }) => site.is('assignment'))
    .filter(isSpent);
  return spent.flatMap(({ site }) => removeStatement(context.sourceOf(site), statementOf(site)));
}

/** All edits of a group of lookups, or the first reason why there are none. */
function joined(
  context: Context,
  lookups: readonly Lookup[],
  parts: readonly (readonly Edit[] | string)[],
): readonly Edit[] | string {
  const edits = [
    ...parts.flatMap((part) => (typeof part === 'string' ? [] : part)),
    ...lookups.flatMap((lookup) => dropVariable(context, lookup)),
  ];
  return parts.find((part) => typeof part === 'string') ?? uniqueBy(edits, (edit) => JSON.stringify(edit));
}

function handlerEdits(context: Context, lookup: Lookup): readonly Edit[] | string {
  const handler = repairHandler(lookup, context.sourceOf(lookup.node));
  return typeof handler === 'string' ? handler : handler.edits;
}

/** The report for one lookup. Its fix covers every lookup whose result meets this one's. */
export function reportLookup(context: Context, lookup: Lookup, problem: string, doubt?: string): Report[] {
  const { project, file, settings } = context;
  const trace = traceOf(project, lookup.node);
  if (!trace) return [];
  const lookups = trace.lookups.map((node) => lookupOf(project, node)).filter(isDefined);
  const wanted = lookups.filter(
    ({ rule, node }) => context.isWanted(rule, node) && !isInVersionShim(project, node, MODERN_LOOKUP),
  );
  const decision = decideLookups<Node>(
    {
      trace,
      doubt,
      isInPlugin: context.declared.isPlugin && !isConftest(file.path) && !isCollectedFile(project, file.path),
      isWhole: wanted.length === lookups.length,
      names() {
        const names = lookups.map((each) => namesOf(project, each));
        return names.includes(undefined) ? undefined : names.filter(isDefined).flat();
      },
      suite: (names) => suiteAround(project, file, names),
      describe: (node) => describe(node, file),
      asClosest: () =>
        joined(
          context,
          wanted,
          wanted.map((each) => closestEdits(context, each)),
        ),
      asAll: () =>
        joined(context, lookups, [
          editsForAllMarks(trace, new ListsOfMarks(context, trace, lookups)),
          ...lookups.map((each) => handlerEdits(context, each)),
        ]),
    },
    settings.mergedMarks,
    { problem, closest: 'get_closest_marker', all: 'iter_markers' },
  );
  return [extended(rangeOf(lookup.node), decision)];
}

/** The lookups of one rule among the statements where its trigger hit. */
export function lookupsIn(context: Context, rule: Lookup['rule']): Lookup[] {
  return context
    .nodes('call', 'subscript', 'attribute')
    .flatMap((node) => lookupOf(context.project, node) ?? [])
    .filter((lookup) => lookup.rule === rule);
}

/** Which row or run-time call applies the lookup's mark, if one does. With `isStacked`, only beside a decorator. */
export function lateSourceOfMark(
  { project, file }: Context,
  lookup: Lookup,
  isStacked: boolean,
): string | undefined {
  const names = namesOf(project, lookup);
  const { tests, crowded, withRows, addedAtRunTime } = suiteAround(project, file, names);
  const has = (marks: readonly AppliedMark[]): boolean =>
    marks.some(({ name }) => names?.includes(name) ?? true);
  const byRow = firstOf(isStacked ? crowded : withRows, ({ rows, own, inherited }) => {
    const meetsDecorator = (mark: AppliedMark): boolean =>
      [...own, ...inherited].some(({ name }) => name === mark.name);
    return has(rows.flat(2).filter((mark) => !isStacked || meetsDecorator(mark)));
  });
  if (byRow) return `a row of ${byRow.id}`;
  const isAdded =
    has(addedAtRunTime.filter(({ isDecorator }) => !isDecorator)) &&
    (!isStacked || firstOf(tests, ({ own, inherited }) => has([...own, ...inherited])) !== undefined);
  return isAdded ? 'a call at run time' : undefined;
}

/** Whether some test has marks whose merged value differs from the closest one, in what the code reads. */
export function noticesStacking({ project, file }: Context, lookup: Lookup): boolean {
  const names = namesOf(project, lookup);
  return (
    findNoticedStack(suiteAround(project, file, names), names, traceOf(project, lookup.node)?.uses ?? []) !==
    undefined
  );
}
