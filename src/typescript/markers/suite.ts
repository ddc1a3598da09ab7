import { basename } from 'node:path';
import { ts } from 'ts-morph';
import { reachable, theOnly, uniqueBy } from '../../engine/collections.js';
import { hasWord, lineAt, wordOffsets } from '../../engine/text.js';
import { ADDING_METHODS } from '../../marks/known-marks.js';
import { type AppliedMark, type MarkedTest, type Suite, suiteOf } from '../../marks/stacking.js';
import { isParam, markOf, type MarkValue } from '../names/marks.js';
import { roleOf, writtenOptionsOf } from '../names/options.js';
import { nodesOf } from '../names/resolve.js';
import { lookUp } from '../names/scopes.js';
import { readsThroughParameter, readsThroughVariable, resultsOf, usesOf } from '../names/uses.js';
import { perProject, type Project } from '../project.js';
import { parametrizationOf } from '../rows/parametrizations.js';
import { layerOf } from '../rows/wrapped.js';
import {
  bare,
  callOf,
  callTaking,
  enclosingFunction,
  isCallable,
  isReturned,
  keyOf,
  lastName,
  propertyOf,
  valueOf,
  wrapped,
} from '../syntax/expressions.js';
import type { ScriptFile } from '../syntax/file.js';

/** The call that first gave each mark its arguments. */
const callsOfMarks = new WeakMap<AppliedMark, ts.Node | undefined>();

function applied(project: Project, { name, calls }: MarkValue, without?: ts.Node): AppliedMark[] {
  const lasts = calls.flatMap((call) => call.arguments.slice(-1)).filter((last) => last !== without);
  const options = lasts.filter((last) => roleOf(project, last) !== 'value');
  const positionals = calls
    .flatMap((call) => call.arguments)
    .filter((argument) => argument !== without && !options.includes(argument));
  // A helper or a parameter may give other values at each use, so only a constant's are known.
  const properties = options.map((each) => {
    const object = theOnly(nodesOf(project, each) ?? []);
    return object && ts.isObjectLiteralExpression(object) ? object.properties : undefined;
  });
  const kwargs = new Map(
    properties
      .flatMap((each) => each ?? [])
      .map((each) => [keyOf(each) ?? '', valueOf(each)?.getText() ?? '']),
  );
  const isCounted =
    !positionals.some(ts.isSpreadElement) && options.every((each) => roleOf(project, each) === 'options');
  const isListed = !kwargs.has('') && !properties.includes(undefined) && !lasts.some(ts.isSpreadElement);
  if (name === undefined) return [];
  const mark = {
    name,
    argCount: isCounted ? positionals.length : undefined,
    kwargs: isListed ? kwargs : undefined,
  };
  callsOfMarks.set(mark, calls[0]);
  return [mark];
}

function elementsOf(project: Project, list: ts.Node | undefined): ts.Node[] {
  const arrays = (node: ts.Node): ts.ArrayLiteralExpression[] =>
    nodesOf(project, node)?.filter(ts.isArrayLiteralExpression) ?? [];
  const spread = (array: ts.ArrayLiteralExpression): ts.ArrayLiteralExpression[] =>
    array.elements.filter(ts.isSpreadElement).flatMap(({ expression }) => arrays(expression));
  return reachable(list ? arrays(list) : [], spread).flatMap(({ elements }) =>
    elements.filter((each) => !ts.isSpreadElement(each)),
  );
}

/** The marks of an expression that is one mark or an array of them. */
function marksIn(project: Project, node: ts.Node | undefined): AppliedMark[] {
  const one = node && markOf(project, node);
  return one ? applied(project, one) : elementsOf(project, node).flatMap((each) => marksIn(project, each));
}

function marksOfRow(project: Project, written: ts.Node): AppliedMark[] {
  const row = bare(written);
  if (isParam(project, row)) return marksIn(project, valueOf(propertyOf(writtenOptionsOf(row), 'marks')));
  const value = layerOf(project, row)?.value;
  const mark = value && markOf(project, row);
  return mark ? [...applied(project, mark, value), ...marksOfRow(project, value)] : [];
}

const decoratorsOf = (node: ts.Node): ts.Node[] =>
  (ts.canHaveDecorators(node) ? (ts.getDecorators(node) ?? []) : [])
    .map(({ expression }) => expression)
    .reverse();

function lineageOf(project: Project, start: ts.ClassLikeDeclaration): ts.ClassLikeDeclaration[] {
  const basesOf = ({ heritageClauses }: ts.ClassLikeDeclaration): ts.ClassLikeDeclaration[] =>
    (heritageClauses?.[0]?.types ?? []).flatMap(
      ({ expression }) => nodesOf(project, expression)?.filter(ts.isClassLike) ?? [],
    );
  return reachable([start], basesOf);
}

function marksOfClass(project: Project, owner: ts.ClassLikeDeclaration): AppliedMark[] {
  const assigned = owner.members
    .filter(ts.isPropertyDeclaration)
    .find((member) => keyOf(member) === 'pytestmark')?.initializer;
  return [assigned, ...decoratorsOf(owner)].flatMap((each) => marksIn(project, each));
}

/** Where a test function, or the test made from it, goes next. */
function nextHolders(project: Project, holder: ts.Node): readonly ts.Node[] {
  const node = wrapped(holder);
  const call = callTaking(node);
  if (call) return callOf(call) ? [] : [call, ...(readsThroughParameter(project, call, node) ?? [])];
  const maker = isReturned(node) ? enclosingFunction(node) : undefined;
  return (maker ? resultsOf(project, maker) : readsThroughVariable(project, node)) ?? [];
}

/** What is called on a test, innermost first: `outer(…)(inner(…)(fn))`, in one statement or in several. */
function wrappersOf(project: Project, body: ts.Node): ts.Node[] {
  const declared = ts.isIdentifier(body) ? lookUp(body.text, body) : undefined;
  const isMarked = (use: ts.Node): boolean =>
    markOf(project, callTaking(use)?.expression ?? use) !== undefined;
  // A function that is itself marked keeps those marks in every test that is made from it.
  const marked = declared ? usesOf(project, declared).filter(isMarked) : [];
  return reachable([...marked, body], (holder) => nextHolders(project, holder))
    .flatMap((holder) => callTaking(holder) ?? [])
    .filter((call) => !callOf(call))
    .map(({ expression }) => expression);
}

/** Marks listed beside a function, as in `test('name', { marks }, fn)`. */
function optionMarksOf(node: ts.Node): ts.Node[] {
  return (
    callTaking(node)?.arguments.flatMap((argument) => valueOf(propertyOf(bare(argument), 'marks')) ?? []) ??
    []
  );
}

const idOf = ({ document }: ScriptFile, node: ts.Node): string =>
  `${basename(document.path)}::${keyOf(node) ?? `line ${lineAt(document, node.getStart()).number}`}`;

const testsOf = perProject((project, file: ScriptFile): readonly MarkedTest[] => {
  const declared = lookUp('pytestmark', file.tree);
  const assigned = file
    .identifiers('pytestmark')
    .map(({ parent }) => parent.parent)
    .find(ts.isBinaryExpression)?.right;
  const moduleMarks = marksIn(project, declared ?? assigned);
  const testOf = (
    node: ts.Node,
    appliers: readonly ts.Node[],
    inherited: readonly AppliedMark[],
  ): MarkedTest => {
    const sites = appliers
      .map(bare)
      .filter(ts.isCallExpression)
      .flatMap((call) => parametrizationOf(project, call) ?? []);
    return {
      id: idOf(file, node),
      own: appliers.flatMap((each) => marksIn(project, each)),
      rows: sites.map(({ rows }) => elementsOf(project, rows).map((row) => marksOfRow(project, row))),
      inherited: [...inherited, ...moduleMarks],
    };
  };
  const appliersOf = (node: ts.Node): ts.Node[] => [...optionMarksOf(node), ...wrappersOf(project, node)];
  const isTestBody = (node: ts.Node): boolean =>
    (isCallable(node) || ts.isIdentifier(node)) && callTaking(node) !== undefined;
  const functions = file.nodes
    .filter(isTestBody)
    .filter((node) => isCallable(node) || nodesOf(project, node)?.some(isCallable));
  const methods = file.nodes.filter(ts.isClassLike).flatMap((owner) => {
    const lineage = lineageOf(project, owner);
    const inherited = lineage.toReversed().flatMap((each) => marksOfClass(project, each));
    return lineage
      .flatMap(({ members }) => members.filter(ts.isMethodDeclaration))
      .map((method) => testOf(method, decoratorsOf(method), inherited));
  });
  const enclosingMarks = (node: ts.Node): AppliedMark[] => {
    const outer = ts.findAncestor(node.parent, isCallable);
    return outer
      ? [...appliersOf(outer).flatMap((each) => marksIn(project, each)), ...enclosingMarks(outer)]
      : [];
  };
  return [...functions.map((node) => testOf(node, appliersOf(node), enclosingMarks(node))), ...methods];
}, []);

const addedIn = perProject(
  (project, { nodes }: ScriptFile) =>
    nodes
      .filter(ts.isCallExpression)
      .filter(({ expression }) => ADDING_METHODS.script.includes(lastName(expression) ?? ''))
      .flatMap((call) => marksIn(project, call.arguments[0])),
  [],
);

/** Each mark that a file gives arguments to, as a test of its own. */
const madeIn = perProject(
  (project, file: ScriptFile): readonly MarkedTest[] =>
    file.nodes.filter(ts.isCallExpression).flatMap((call) => {
      const mark = markOf(project, call);
      const isMadeHere = mark?.calls.length === 1 && mark.calls[0] === call && mark.name !== 'parametrize';
      const isApplication = call.arguments.some((each) => nodesOf(project, each)?.some(isCallable));
      return isMadeHere && !isApplication
        ? { id: idOf(file, call), own: applied(project, mark), rows: [], inherited: [] }
        : [];
    }),
  [],
);

/** A name that stands only in lookups makes no mark. */
const mayMake = (text: string, name: string): boolean =>
  wordOffsets(text, name).some((at) => !text.endsWith('getMarker(', at - 1));

/** The tests that may carry marks of these names: those whose file names one, or imports a file that does. */
export function suiteAround(project: Project, file: ScriptFile, names: readonly string[] | undefined): Suite {
  const { path } = file.document;
  const { graph } = project;
  return graph.once(`suite ${JSON.stringify(names)}`, path, () => {
    const naming = graph.where(
      `names ${JSON.stringify(names)}`,
      path,
      ({ text }) => hasWord(text, 'mark') && (names?.some((name) => mayMake(text, name)) ?? true),
    );
    const files = project.files(graph.withImporters(naming));
    const tests = files.flatMap((each) => testsOf(project.viewFor(each.document), each));
    const added = files.flatMap((each) => addedIn(project.viewFor(each.document), each));
    const seen = [
      added,
      ...tests.flatMap(({ own, inherited, rows }) => [own, inherited, ...rows.flat()]),
    ].flat();
    const placed = new Set(seen.map((mark) => callsOfMarks.get(mark)));
    // A mark that could not be followed to its test may land on any, even beside another such mark.
    const strays = files
      .flatMap((each) => madeIn(project.viewFor(each.document), each))
      .filter(({ own }) => own.every((mark) => !placed.has(callsOfMarks.get(mark))));
    return suiteOf(names, { tests: [...tests, ...uniqueBy(strays, ({ own }) => own[0]?.name)] }, [
      ...added,
      ...strays.flatMap(({ own }) => own),
    ]);
  });
}
