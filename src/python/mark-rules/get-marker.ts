import { hasWord } from '../../engine/text.js';
import type { Report } from '../../engine/types.js';
import { readsMarkData } from '../../marks/marker-flow.js';
import { MAY_NOT_BE_NODE, weighEvidence } from '../../marks/node-names.js';
import { GET_MARKER } from '../../marks/rule-info.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { isInVersionShim } from '../checking/shims.js';
import { wordsWhere } from '../checking/triggers.js';
import { type Demand, reportDoubles, settledDemand } from '../markers/doubles.js';
import { isProjectMark, type Lookup, lookupOf } from '../markers/lookups.js';
import { guessTestNode, looksLikeTestNode, speaksOfPytest } from '../markers/receivers.js';
import { lookupsIn, MODERN_LOOKUP, namesOf, reportLookup, traceOf } from '../markers/report.js';
import {
  argumentsOf,
  calleeOf,
  callOf,
  isTarget,
  lastName,
  passingOf,
  receiverOf,
  stringOf,
} from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';

const PROBLEM = 'get_marker was removed';

function checkCall(context: Context, lookup: Lookup): Report[] {
  const { project } = context;
  const { node } = lookup;
  const isNode = weighEvidence({
    guess: guessTestNode(project, receiverOf(node) ?? node),
    isInTestCode: speaksOfPytest(node.file),
    readsMarkData: () => readsMarkData(traceOf(project, node)),
    asksForMark: () => namesOf(project, lookup)?.every((name) => isProjectMark(project, node, name)) ?? false,
    hasRival: () =>
      project.hasWord(
        'get_marker',
        node.file.path,
        (word) => word.lead === 'def' && word.heading?.isNested === true,
      ),
  });
  return isNode === 'no'
    ? []
    : reportLookup(context, lookup, PROBLEM, isNode === 'maybe' ? MAY_NOT_BE_NODE : undefined);
}

/** The method taken as a value, or probed for by name with no fallback beside it. */
function checkMention({ project, source }: Context, node: Node): Report[] {
  if (node.is('attribute')) {
    const isTaken =
      lastName(node) === 'get_marker' && !callOf(node) && !isTarget(node) && node.role !== 'object';
    if (!isTaken || !looksLikeTestNode(project, node.child('object'))) return [];
    return [
      report(
        node,
        `${PROBLEM}, and here it is passed on uncalled`,
        'Use get_closest_marker or iter_markers, as its callers need.',
      ),
    ];
  }
  const call = stringOf(node) === 'get_marker' ? passingOf(node)?.call : undefined;
  const probe = call && looksLikeTestNode(project, argumentsOf(call)[0]) ? calleeOf(call).text : undefined;
  const hasFallback = MODERN_LOOKUP.some((name) =>
    hasWord((node.enclosing('function_definition') ?? node.file.root).text, name),
  );
  if (hasFallback || (probe !== 'hasattr' && probe !== 'getattr')) return [];
  const renamed = source.replace(node, node.text.replace('get_marker', 'get_closest_marker'));
  return [
    report(
      node,
      `${PROBLEM}, so this probe never finds it`,
      'Ask for get_closest_marker.',
      probe === 'hasattr' ? [renamed] : undefined,
    ),
  ];
}

function demandOfCallers(context: Context): Demand {
  const { project, file } = context;
  const reports = project
    .files(project.graph.mentioning('get_marker', file.path))
    .flatMap((each) => each.identifiers('get_marker'))
    .flatMap((name) => lookupOf(project, callOf(name.parent) ?? name) ?? [])
    .filter(({ node }) => !isInVersionShim(project, node, MODERN_LOOKUP))
    .flatMap((lookup) => checkCall(context, lookup));
  if (reports.some(({ fix }) => !fix || fix.unsafe)) return 'unsettled';
  if (reports.some(({ advice }) => advice.includes('iter_markers'))) return 'all';
  return settledDemand(context) ?? (reports.length > 0 ? 'closest' : undefined);
}

export const getMarker: PythonRule = {
  ...GET_MARKER,
  failsWith: ['AttributeError'],
  trigger: wordsWhere(['get_marker'], (word) => !word.isCalled || word.arguments.length > 0),
  modern: MODERN_LOOKUP,
  check: (context) => [
    ...lookupsIn(context, 'get-marker').flatMap((lookup) => checkCall(context, lookup)),
    ...context.nodes('attribute', 'string').flatMap((node) => checkMention(context, node)),
    ...reportDoubles(context, () => demandOfCallers(context)),
  ],
};
