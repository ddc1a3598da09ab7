import { ts } from 'ts-morph';
import type { Report } from '../../engine/types.js';
import { soundsLikeNode, soundsLikeNodeDouble } from '../../marks/node-names.js';
import type { Context } from '../context.js';
import { functionsCalledBy, readsThroughVariable, variableFedBy } from '../names/uses.js';
import type { Project } from '../project.js';
import {
  bare,
  callTaking,
  enclosingFunction,
  isCallable,
  isReturned,
  keyOf,
  lastName,
  propertyOf,
  returnedBy,
  valueOf,
  wrapped,
} from '../syntax/expressions.js';
import { rangeOf } from '../syntax/file.js';
import { keepsTypeChecking } from '../types.js';

/** A method that returns an object with neither `args` nor `kwargs` is some other library's. */
function returnsOtherThings(member: ts.Node): boolean {
  const method = bare(valueOf(member) ?? member);
  const isOther = (value: ts.Node): boolean =>
    ts.isObjectLiteralExpression(value) && !['args', 'kwargs', 'name'].some((key) => propertyOf(value, key));
  return isCallable(method) && returnedBy(method).map(bare).some(isOther);
}

function reachesLookup(project: Project, object: ts.Node): boolean {
  const calls = [object, ...(readsThroughVariable(project, wrapped(object)) ?? [])].flatMap(
    (each) => callTaking(each) ?? [],
  );
  return calls.some((call) =>
    functionsCalledBy(project, call)?.some((callee) =>
      /\.(?:getMarker|getClosestMarker|iterMarkers)\(/.test(callee.getText()),
    ),
  );
}

/** An object or class that stands in for a test node and has only the old method. */
function isDouble(project: Project, member: ts.Node): boolean {
  const owner = member.parent;
  const isObject = ts.isObjectLiteralExpression(owner);
  const members: readonly ts.Node[] = isObject
    ? owner.properties
    : ts.isClassLike(owner)
      ? owner.members
      : [];
  if (
    members.length === 0 ||
    members.some((each) => keyOf(each) === 'getClosestMarker') ||
    returnsOtherThings(member)
  )
    return false;
  const holder = wrapped(owner);
  const maker = isReturned(holder) ? enclosingFunction(holder) : undefined;
  const name =
    keyOf(owner) ??
    variableFedBy(holder)?.text ??
    (maker && (keyOf(maker) ?? keyOf(maker.parent))) ??
    keyOf(holder.parent) ??
    '';
  const isInTests = /test|spec|mock|fake/.test(owner.getSourceFile().fileName.split('/').slice(-2).join('/'));
  return (
    soundsLikeNodeDouble(name) ||
    (isObject && ((isInTests && soundsLikeNode(name)) || reachesLookup(project, owner)))
  );
}

/** `callers` are the reports for the project's legacy lookups. */
export function reportDoubles(
  { project, file, source }: Context,
  callers: () => readonly Report[],
): Report[] {
  const mentions = file.identifiers('getMarker');
  const doubles = mentions.filter(
    (name) => (name.parent as ts.NamedDeclaration).name === name && isDouble(project, name.parent),
  );
  if (doubles.length === 0) return [];
  const isCalled = (method: string): boolean =>
    project.graph.anyMatches(method, new RegExp(`(?<!this)\\.${method}\\(`), file.document.path);
  const reports = callers();
  if (reports.length === 0 && !isCalled('getClosestMarker') && !isCalled('iterMarkers')) return [];

  // Assertions on a mock name the method too, as in `expect(item.getMarker)`.
  const asserted = mentions.filter(({ parent }) => lastName(callTaking(parent)?.expression) === 'expect');
  const edits = [...doubles, ...asserted].map((name) => source.replace(rangeOf(name), 'getClosestMarker'));
  const needsClosestOnly =
    !isCalled('iterMarkers') &&
    reports.every(({ fix }) => fix && !fix.unsafe && fix.title.includes('getClosestMarker'));
  const isAllRenamed =
    edits.length ===
    file.document.text.split('getMarker').length -
      1 -
      reports.filter(({ fix }) => fix?.edits[0]?.path === file.document.path).length;
  const isPlain =
    needsClosestOnly &&
    isAllRenamed &&
    !doubles.some(({ parent }) => ts.isShorthandPropertyAssignment(parent)) &&
    keepsTypeChecking(project, edits);
  const fix = isPlain ? { title: 'Rename it to getClosestMarker', edits } : undefined;
  return doubles.map((name) => ({
    ...rangeOf(name),
    message: 'this test double offers getMarker to callers that no longer use it',
    advice: 'Give it getClosestMarker(name), and iterMarkers(name) if its callers iterate.',
    fix,
  }));
}
