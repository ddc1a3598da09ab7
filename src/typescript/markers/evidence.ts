import { ts } from 'ts-morph';
import { hasWord, wordOffsets } from '../../engine/text.js';
import type { Document } from '../../engine/types.js';
import { BUILT_IN_MARKS } from '../../marks/known-marks.js';
import { soundsLikeRequest } from '../../marks/node-names.js';
import { markOf } from '../names/marks.js';
import { apiNameOf } from '../names/resolve.js';
import { perProject, type Project } from '../project.js';
import {
  accessOn,
  callOf,
  isAccess,
  isCallable,
  keyOf,
  lastName,
  objectOf,
  stringOf,
} from '../syntax/expressions.js';
import { ScriptFile } from '../syntax/file.js';
import { MODERN_METHODS } from './shims.js';

// `getMarker` is common in maps and editors. These say what else a file or its project shows of the marks API.

/** Names that nothing but the marks API has. */
const TELLTALES = [...MODERN_METHODS, 'parametrize', 'pytest', 'pytestmark'];

/** A script longer than this is a bundle, which has every common word and says nothing about the tests. */
const MAX_WITNESS_LENGTH = 500_000;

/** The words without which `showsMarksApi` is false. */
function mayShowApi({ text }: Document): boolean {
  const has = (word: string): boolean => hasWord(text, word);
  return (
    text.length <= MAX_WITNESS_LENGTH &&
    (text.includes('pytest') ||
      [...TELLTALES, 'mark', 'getMarker'].some(has) ||
      (has('node') && /req/i.test(text)))
  );
}

/** `mark.slow` on a test, as a decorator or among `marks`; an editor's `mark.type` is none of these. */
function isAppliedMark(project: Project, mention: ts.Node): boolean {
  const access = accessOn(
    isAccess(mention.parent) && mention.parent.expression !== mention ? mention.parent : mention,
  );
  const name = access && markOf(project, access)?.name;
  if (!access || name === undefined) return false;
  const call = callOf(access);
  const { parent } = call ?? access;
  return (
    BUILT_IN_MARKS.has(name) ||
    ts.isDecorator(parent) ||
    callOf(call) !== undefined ||
    keyOf(parent.parent) === 'marks' ||
    (call?.arguments.some((each) => isCallable(each) || ts.isCallExpression(each)) ?? false)
  );
}

/** A lookup of a mark that only test runners have, or one whose `kwargs` may be read. */
function isTellingLookup(file: ScriptFile, { parent }: ts.Identifier): boolean {
  const name = stringOf(callOf(parent)?.arguments[0]);
  return ['xfail', 'skipif', 'usefixtures'].includes(name ?? '') || file.identifiers('kwargs').length > 0;
}

export const showsMarksApi = perProject(
  (project, file: ScriptFile): boolean =>
    TELLTALES.some((name) => file.identifiers(name).length > 0) ||
    file.identifiers('node').some(({ parent }) => soundsLikeRequest(lastName(objectOf(parent)) ?? '')) ||
    file
      .identifiers('mark')
      .some((each) => isAppliedMark(project, each) || isImportedWithApi(project, each)) ||
    file.identifiers('getMarker').some((each) => isTellingLookup(file, each)) ||
    file.nodes.some((node) => isCallable(node) && (keyOf(node) ?? keyOf(node.parent))?.startsWith('pytest')),
  false,
);

/** An import of `mark` in a test file. */
function isImportedWithApi(project: Project, name: ts.Identifier): boolean {
  return ts.isImportSpecifier(name.parent) && isTestFile(name) && apiNameOf(project, name) === 'mark';
}

export function isTestFile(node: ts.Node): boolean {
  return /(?:\.(?:test|spec)|conftest)\.\w+$/.test(node.getSourceFile().fileName);
}

/** Whether any file of the project around `node` passes `test`. Only those that are worth reading are parsed. */
export function anyFile(
  project: Project,
  node: ts.Node,
  question: string,
  isWorthReading: (document: Document) => boolean,
  test: (file: ScriptFile) => boolean,
): boolean {
  const { path } = ScriptFile.holding(node).document;
  return project.graph.once(`any ${question}`, path, () =>
    project.graph
      .where(question, path, isWorthReading)
      .some((document) => project.files([document]).some(test)),
  );
}

export function hasMarksApi(project: Project, node: ts.Node): boolean {
  return (
    showsMarksApi(project, ScriptFile.holding(node)) ||
    anyFile(project, node, 'marks API', mayShowApi, (file) => showsMarksApi(project, file))
  );
}

export function appliesMark(project: Project, node: ts.Node, name: string): boolean {
  const applies = (file: ScriptFile): boolean =>
    file.identifiers(name).some(({ parent }) => isAccess(parent) && markOf(project, parent)?.name === name);
  const hasMember = ({ text }: Document): boolean =>
    wordOffsets(text, name).some((at) => text[at - 1] === '.');
  return anyFile(project, node, `mark ${name}`, hasMember, applies);
}

/** Whether the project has a `getMarker` method of its own, on something that is no test node. */
export function hasRivalMethod(project: Project, node: ts.Node): boolean {
  return anyFile(
    project,
    node,
    'rival',
    ({ text }) => hasWord(text, 'getMarker'),
    (file) =>
      file.identifiers('getClosestMarker').length === 0 &&
      file.identifiers('getMarker').some(({ parent }) => ts.isMethodDeclaration(parent) && parent.body),
  );
}
