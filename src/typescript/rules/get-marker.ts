import { ts } from 'ts-morph';
import { extended, isDefined } from '../../engine/collections.js';
import type { Report } from '../../engine/types.js';
import { BUILT_IN_MARKS } from '../../marks/known-marks.js';
import { type MarkerTrace, readsMarkData, traceMarker } from '../../marks/marker-flow.js';
import { decideLookups } from '../../marks/marker-reports.js';
import { MAY_NOT_BE_NODE, weighEvidence } from '../../marks/node-names.js';
import { GET_MARKER } from '../../marks/rule-info.js';
import type { Context } from '../context.js';
import { withTypes } from '../markers/annotations.js';

import { editsForAllMarks } from '../../marks/all-marks.js';
import { ArraySpeller } from '../markers/as-all.js';
import { isAssertedOn, reportDoubles } from '../markers/doubles.js';
import { appliesMark, hasMarksApi, hasRivalMethod, isTestFile, showsMarksApi } from '../markers/evidence.js';
import { markerSyntax, receiverOfLookup } from '../markers/flow.js';
import { renameLookup } from '../markers/mark-arrays.js';
import { guessTestNode, typeVerdictOf } from '../markers/receivers.js';
import { isInVersionShim, isShimMention } from '../markers/shims.js';
import { suiteAround } from '../markers/suite.js';
import { constantsOf } from '../names/uses.js';
import { perProject, type Project } from '../project.js';
import {
  accessOn,
  callOf,
  describe,
  enclosingFunction,
  isAccess,
  lastName,
  objectOf,
  stringOf,
} from '../syntax/expressions.js';
import { descendantsOf, rangeOf, ScriptFile } from '../syntax/file.js';

const WORDING = { problem: 'getMarker was removed', closest: 'getClosestMarker', all: 'iterMarkers' };

const traceOf = perProject((project, lookup: ts.Node): MarkerTrace<ts.Node> | undefined => {
  const isLookup = (node: ts.Node): boolean =>
    [receiverOfLookup(node)].some((receiver) => receiver && typeVerdictOf(project, receiver) !== 'other');
  return traceMarker(lookup, markerSyntax(project, isLookup));
}, undefined);

function namesOf(project: Project, lookups: readonly ts.Node[]): string[] | undefined {
  const names = lookups.map((lookup) =>
    constantsOf(project, (lookup as ts.CallExpression).arguments[0] ?? lookup, stringOf),
  );
  return names.includes(undefined) ? undefined : names.filter(isDefined).flat();
}

/** A mark's `args` is an array, so `args.size` shows something else. */
function readsForeignArgs({ uses }: MarkerTrace<ts.Node>): boolean {
  return uses.some(({ read }) => {
    const member = read && lastName(read) === 'args' ? lastName(accessOn(read)) : undefined;
    return member !== undefined && !(member in Array.prototype);
  });
}

function isNodeCall(project: Project, call: ts.Node): 'yes' | 'maybe' | 'no' {
  const receiver = receiverOfLookup(call);
  if (!receiver || isInVersionShim(project, call)) return 'no';
  const byType = typeVerdictOf(project, receiver);
  if (byType) return byType === 'other' ? 'no' : 'yes';
  const guess = guessTestNode(project, receiver);
  if (guess === 'yes') return 'yes';
  const trace = traceOf(project, call);
  if (!trace || readsForeignArgs(trace) || !hasMarksApi(project, call)) return 'no';
  const isInTestCode = isTestFile(call) || showsMarksApi(project, ScriptFile.holding(call));
  const asksForMark = (): boolean =>
    namesOf(project, [call])?.every((name) => BUILT_IN_MARKS.has(name) || appliesMark(project, call, name)) ??
    false;
  // Others have `args` too, so reading only these needs a second witness.
  const isLoneRead =
    readsMarkData(trace) &&
    !trace.uses.some(({ kind }) => kind === 'kwargs') &&
    guess !== 'named' &&
    !isInTestCode &&
    !asksForMark();
  if (isLoneRead) return 'maybe';
  const readsNearby = (): boolean =>
    descendantsOf(enclosingFunction(call) ?? call).some(
      (node) => isAccess(node) && ['args', 'kwargs'].includes(lastName(node) ?? ''),
    );
  return weighEvidence({
    guess,
    isInTestCode,
    readsMarkData: () => readsMarkData(trace) || (guess === 'named' && readsNearby()),
    asksForMark,
    hasRival: () => hasRivalMethod(project, call),
  });
}

function checkCall(context: Context, call: ts.Node): Report[] {
  const { project, file, settings } = context;
  const isNode = isNodeCall(project, call);
  const trace = isNode === 'no' ? undefined : traceOf(project, call);
  if (!trace) return [];
  const wanted = trace.lookups.filter(
    (lookup) => context.isWanted(GET_MARKER.id, lookup) && !isInVersionShim(project, lookup),
  );
  const decision = decideLookups<ts.Node>(
    {
      trace,
      doubt: isNode === 'maybe' ? MAY_NOT_BE_NODE : undefined,
      isWhole: wanted.length === trace.lookups.length,
      names: () => namesOf(project, trace.lookups),
      suite: (names) => suiteAround(project, file, names),
      describe: (node) => describe(node, file),
      asClosest: () =>
        withTypes(
          context,
          trace,
          'getClosestMarker',
          wanted.map((lookup) => renameLookup(context, lookup, 'getClosestMarker')),
        ),
      asAll: () =>
        withTypes(context, trace, 'iterMarkers', editsForAllMarks(trace, new ArraySpeller(context, trace))),
    },
    settings.mergedMarks,
    WORDING,
  );
  return [extended(rangeOf(call), decision)];
}

/** The method taken as a value, or probed for with no fallback beside it. */
function checkMention({ project }: Context, name: ts.Identifier): Report[] {
  const { parent } = name;
  const pattern = ts.isBindingElement(parent) ? parent.parent.parent : undefined;
  const receiver =
    pattern && ts.isVariableDeclaration(pattern)
      ? pattern.initializer
      : callOf(parent)
        ? undefined
        : objectOf(parent);
  if (!receiver || receiver === name || isAssertedOn(name) || isShimMention(project, name)) return [];
  const byType = typeVerdictOf(project, receiver);
  if (byType ? byType === 'other' : guessTestNode(project, receiver) !== 'yes') return [];
  const advice = 'Use getClosestMarker or iterMarkers, as its callers need.';
  return [{ ...rangeOf(name), message: `${WORDING.problem}, and here it is not plainly called`, advice }];
}

export function checkGetMarker(context: Context): Report[] {
  const { project, file, nodes } = context;
  const checkCalls = (among: readonly ts.Node[]): Report[] =>
    among.filter(receiverOfLookup).flatMap((call) => checkCall(context, call));
  const projectCalls = (): Report[] =>
    checkCalls(
      project.files(project.graph.mentioning('getMarker', file.document.path)).flatMap((each) => each.nodes),
    );
  return [
    ...checkCalls(nodes),
    ...file.identifiers('getMarker').flatMap((name) => checkMention(context, name)),
    ...reportDoubles(context, projectCalls),
  ];
}
