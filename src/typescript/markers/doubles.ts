import { ts } from 'ts-morph';
import { hasWord } from '../../engine/text.js';
import type { Report } from '../../engine/types.js';
import { soundsLikeNode, soundsLikeNodeDouble } from '../../marks/node-names.js';
import type { Context } from '../context.js';
import { functionsCalledBy, readsThroughVariable, variableFedBy } from '../names/uses.js';
import type { Project } from '../project.js';
import {
  bare,
  callTaking,
  enclosingFunction,
  isAccess,
  isCallable,
  isReturned,
  keyOf,
  lastName,
  objectOf,
  propertyOf,
  returnedBy,
  stringOf,
  valueOf,
  wrapped,
} from '../syntax/expressions.js';
import { descendantsOf, rangeOf, type ScriptFile } from '../syntax/file.js';
import { keepsTypeChecking } from '../type-faults.js';
import { anyFile, hasMarksApi } from './evidence.js';
import { guessTestNode, typeVerdictOf } from './receivers.js';
import { MODERN_METHODS } from './shims.js';

/** A method that returns an object with neither `args` nor `kwargs` is some other library's. */
function returnsOtherThings(member: ts.Node): boolean {
  const method = bare(valueOf(member) ?? member);
  const isOther = (value: ts.Node): boolean =>
    ts.isObjectLiteralExpression(value) && !['args', 'kwargs', 'name'].some((key) => propertyOf(value, key));
  return isCallable(method) && returnedBy(method).map(bare).some(isOther);
}

function callsMethod(node: ts.Node, method: string): boolean {
  const receiver =
    ts.isCallExpression(node) && lastName(node.expression) === method && objectOf(node.expression);
  return receiver ? receiver.kind !== ts.SyntaxKind.ThisKeyword : false;
}

function reachesLookup(project: Project, object: ts.Node): boolean {
  const calls = [object, ...(readsThroughVariable(project, wrapped(object)) ?? [])].flatMap(
    (each) => callTaking(each) ?? [],
  );
  return calls.some((call) =>
    functionsCalledBy(project, call)?.some((callee) =>
      descendantsOf(callee).some((node) =>
        ['getMarker', ...MODERN_METHODS].some((method) => callsMethod(node, method)),
      ),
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

const REPLACERS = new Set(['spyOn', 'spy', 'stub', 'method', 'replace', 'replaceProperty', 'defineProperty']);

/** The name in `spyOn(node, 'getMarker')` and its kin. */
function isSpiedName(project: Project, name: ts.Node): boolean {
  const call = callTaking(name);
  const [target, second] = call?.arguments ?? [];
  if (!target || second !== name || !REPLACERS.has(lastName(call?.expression) ?? '')) return false;
  const byType = typeVerdictOf(project, target);
  return byType ? byType !== 'other' : ['yes', 'named'].includes(guessTestNode(project, target));
}

/** Assertions on a mock name the method too, as in `expect(item.getMarker)`. */
export function isAssertedOn({ parent }: ts.Node): boolean {
  return isAccess(parent) && ['expect', 'mocked'].includes(lastName(callTaking(parent)?.expression) ?? '');
}

/**
 * `callers` are the reports for the project's legacy lookups. A double follows them a pass later, so that it is
 * never renamed while one of them stays.
 */
export function reportDoubles(
  { project, file, source }: Context,
  callers: () => readonly Report[],
): Report[] {
  const identifiers = file.identifiers('getMarker');
  const strings = file.nodes.filter((node) => ts.isStringLiteralLike(node) && stringOf(node) === 'getMarker');
  const mentions = [...identifiers, ...strings];
  const doubles = mentions.filter(
    (name) =>
      ((name.parent as ts.NamedDeclaration).name === name && isDouble(project, name.parent)) ||
      isSpiedName(project, name),
  );
  if (doubles.length === 0 || !hasMarksApi(project, file.tree)) return [];
  const isCalled = (method: string): boolean =>
    anyFile(
      project,
      file.tree,
      `calls ${method}`,
      ({ text }) => hasWord(text, method),
      ({ nodes }: ScriptFile) => nodes.some((node) => callsMethod(node, method)),
    );
  const hasLegacyCallers = callers().length > 0;
  if (!hasLegacyCallers && !MODERN_METHODS.some(isCalled)) return [];

  const renamed = [...doubles, ...identifiers.filter(isAssertedOn)];
  const edits = renamed.map((name) =>
    source.replace(rangeOf(name), name.getText().replace('getMarker', 'getClosestMarker')),
  );
  const isTitle = (name: ts.Node): boolean =>
    strings.includes(name) &&
    callTaking(name)?.arguments[0] === name &&
    callTaking(name)?.arguments.some(isCallable) === true;
  const isPlain =
    !hasLegacyCallers &&
    !isCalled('iterMarkers') &&
    mentions.every((name) => renamed.includes(name) || isTitle(name)) &&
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
