import { ts } from 'ts-morph';
import { isDefined } from '../../engine/collections.js';
import type { Report } from '../../engine/types.js';
import { BUILT_IN_MARKS } from '../../marks/known-marks.js';
import { type MarkerTrace, readsMarkData, traceMarker } from '../../marks/marker-flow.js';
import { decideLookups } from '../../marks/marker-reports.js';
import {
  MAY_NOT_BE_NODE,
  soundsLikeNode,
  soundsLikeNodeDouble,
  weighEvidence,
} from '../../marks/node-names.js';
import { GET_MARKER } from '../../marks/rule-info.js';
import type { Context } from '../context.js';
import { withTypes } from '../markers/annotations.js';
import { editsForAllMarks, renameLookup } from '../markers/as-all.js';
import { markerSyntax, receiverOfLookup } from '../markers/flow.js';
import { guessTestNode, typeVerdictOf } from '../markers/receivers.js';
import { isInVersionShim } from '../markers/shims.js';
import { suiteAround } from '../markers/suite.js';
import { constantsOf, variableFedBy } from '../names/uses.js';
import { perProject, type Project } from '../project.js';
import { describe, keyOf, stringOf, wrapped } from '../syntax/expressions.js';
import { rangeOf, ScriptFile } from '../syntax/file.js';
import { keepsTypeChecking } from '../types.js';

const WORDING = { problem: 'getMarker was removed', closest: 'getClosestMarker', all: 'iterMarkers' };
const TEST_CODE =
  /\bpytest|\bparametrize\b|\brequest\.node\b|\b(?:getClosestMarker|iterMarkers|addMarker)\b|\bimport\b[^;]{0,200}\bmark\b/;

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

function isNodeCall(project: Project, call: ts.Node): 'yes' | 'maybe' | 'no' {
  const receiver = receiverOfLookup(call);
  if (!receiver || isInVersionShim(call)) return 'no';
  const byType = typeVerdictOf(project, receiver);
  if (byType) return byType === 'other' ? 'no' : 'yes';
  const { path, text } = ScriptFile.holding(call).document;
  const anyFileHas = (pattern: RegExp): boolean =>
    project.graph.documents(path).some((document) => pattern.test(document.text));
  return weighEvidence({
    guess: guessTestNode(project, receiver),
    isInTestCode: TEST_CODE.test(text) || /(?:\.(?:test|spec)|conftest)\.\w+$/.test(path),
    readsMarkData: () => readsMarkData(traceOf(project, call)),
    asksForMark: () =>
      namesOf(project, [call])?.every(
        (name) =>
          BUILT_IN_MARKS.has(name) || (/^\w+$/.test(name) && anyFileHas(new RegExp(`\\bmark\\.${name}\\b`))),
      ) ?? false,
    hasRival: () =>
      project.graph
        .documents(path)
        .some(
          (each) => /^\s*getMarker\(.*\{\s*$/m.test(each.text) && !each.text.includes('getClosestMarker'),
        ),
  });
}

function checkCall(context: Context, call: ts.Node): Report[] {
  const { project, file, settings } = context;
  const isNode = isNodeCall(project, call);
  const trace = isNode === 'no' ? undefined : traceOf(project, call);
  if (!trace) return [];
  const wanted = trace.lookups.filter(
    (lookup) => context.isWanted(GET_MARKER.id, lookup) && !isInVersionShim(lookup),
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
      asAll: () => withTypes(context, trace, 'iterMarkers', editsForAllMarks(context, trace)),
    },
    settings.mergedMarks,
    WORDING,
  );
  return [{ ...rangeOf(call), ...decision }];
}

/** An object or class that stands in for a test node and has only the old method. */
function isDouble(member: ts.Node): boolean {
  const owner = member.parent;
  const members: readonly ts.Node[] = ts.isObjectLiteralExpression(owner)
    ? owner.properties
    : ts.isClassLike(owner)
      ? owner.members
      : [];
  if (members.length === 0 || members.some((each) => keyOf(each) === 'getClosestMarker')) return false;
  const name = keyOf(owner) ?? variableFedBy(wrapped(owner))?.text ?? keyOf(wrapped(owner).parent) ?? '';
  return (
    soundsLikeNodeDouble(name) ||
    (ts.isObjectLiteralExpression(owner) &&
      soundsLikeNode(name) &&
      /test|spec/.test(owner.getSourceFile().fileName))
  );
}

function checkDouble(context: Context, name: ts.Identifier): Report[] {
  const { project, file, source } = context;
  const documents = project.graph.documents(file.document.path);
  const calls = project
    .files(project.graph.mentioning('getMarker', file.document.path))
    .flatMap(({ nodes }) => nodes.filter(receiverOfLookup));
  const callers = calls.flatMap((call) => checkCall(context, call));
  const isCalled = (method: string): boolean =>
    documents.some(({ text }) => new RegExp(`(?<!this)\\.${method}\\(`).test(text));
  if (callers.length === 0 && !isCalled(WORDING.closest) && !isCalled(WORDING.all)) return [];
  const edits = [source.replace(rangeOf(name), WORDING.closest)];
  const needsClosestOnly =
    !isCalled(WORDING.all) &&
    callers.every(({ fix }) => fix && !fix.unsafe && fix.title.includes(WORDING.closest));
  const isPlain =
    needsClosestOnly && !ts.isShorthandPropertyAssignment(name.parent) && keepsTypeChecking(project, edits);
  return [
    {
      ...rangeOf(name),
      message: 'this test double offers getMarker to callers that no longer use it',
      advice: 'Give it getClosestMarker(name), and iterMarkers(name) if its callers iterate.',
      fix: isPlain ? { title: `Rename it to ${WORDING.closest}`, edits } : undefined,
    },
  ];
}

export function checkGetMarker(context: Context): Report[] {
  const doubles = context.file
    .identifiers('getMarker')
    .filter((name) => (name.parent as ts.NamedDeclaration).name === name && isDouble(name.parent));
  return [
    ...context.nodes.filter(receiverOfLookup).flatMap((call) => checkCall(context, call)),
    ...doubles.flatMap((name) => checkDouble(context, name)),
  ];
}
