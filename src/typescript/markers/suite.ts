import { basename } from 'node:path';
import { ts } from 'ts-morph';
import { reachable } from '../../engine/collections.js';
import { hasWord, lineAt } from '../../engine/text.js';
import { type AppliedMark, type MarkedTest, type Suite, suiteOf } from '../../marks/stacking.js';
import { isParam, markOf, type MarkValue, optionsOf, positionalsOf } from '../names/marks.js';
import { nodesOf } from '../names/resolve.js';
import { lookUp } from '../names/scopes.js';
import { perProject, type Project } from '../project.js';
import { parametrizationOf } from '../rows/parametrizations.js';
import {
  bare,
  callOf,
  callTaking,
  isCallable,
  keyOf,
  lastName,
  propertyOf,
  valueOf,
} from '../syntax/expressions.js';
import type { ScriptFile } from '../syntax/file.js';

function applied({ name, calls }: MarkValue, without?: ts.Node): AppliedMark[] {
  const positionals = calls.flatMap(positionalsOf).filter((argument) => argument !== without);
  const options = calls.flatMap((call) => optionsOf(call)?.properties ?? []);
  const kwargs = new Map(options.map((each) => [keyOf(each) ?? '', valueOf(each)?.getText() ?? '']));
  const argCount = positionals.some(ts.isSpreadElement) ? undefined : positionals.length;
  return name === undefined ? [] : [{ name, argCount, kwargs: kwargs.has('') ? undefined : kwargs }];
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
  return one ? applied(one) : elementsOf(project, node).flatMap((each) => marksIn(project, each));
}

function marksOfRow(project: Project, written: ts.Node): AppliedMark[] {
  const row = bare(written);
  if (isParam(project, row)) return marksIn(project, valueOf(propertyOf(optionsOf(row), 'marks')));
  const value = ts.isCallExpression(row) ? positionalsOf(row).at(-1) : undefined;
  const mark = value && markOf(project, row);
  return mark ? [...applied(mark, value), ...marksOfRow(project, value)] : [];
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

/** What is called on a function, innermost first: `outer(…)(inner(…)(fn))`. */
function wrappersOf(node: ts.Node): ts.Node[] {
  const call = callTaking(node);
  return call && !callOf(call) ? [call.expression, ...wrappersOf(call)] : [];
}

/** Marks listed beside a function, as in `test('name', { marks }, fn)`. */
function optionMarksOf(node: ts.Node): ts.Node[] {
  return (
    callTaking(node)?.arguments.flatMap((argument) => valueOf(propertyOf(bare(argument), 'marks')) ?? []) ??
    []
  );
}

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
      id: `${basename(file.document.path)}::${keyOf(node) ?? `line ${lineAt(file.document, node.getStart()).number}`}`,
      own: appliers.flatMap((each) => marksIn(project, each)),
      rows: sites.map(({ rows }) => elementsOf(project, rows).map((row) => marksOfRow(project, row))),
      inherited: [...inherited, ...moduleMarks],
    };
  };
  const appliersOf = (node: ts.Node): ts.Node[] => [...optionMarksOf(node), ...wrappersOf(node)];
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
      .filter(({ expression }) => /^(?:addMarker|apply[mM]arker)$/.test(lastName(expression) ?? ''))
      .flatMap((call) => marksIn(project, call.arguments[0])),
  [],
);

/** The tests that may carry marks of these names: those whose file names one, or imports a file that does. */
export function suiteAround(project: Project, file: ScriptFile, names: readonly string[] | undefined): Suite {
  const { path } = file.document;
  const { graph } = project;
  return graph.once(`suite ${JSON.stringify(names)}`, path, () => {
    const naming = graph.where(
      `names ${JSON.stringify(names)}`,
      path,
      ({ text }) => hasWord(text, 'mark') && (names?.some((name) => hasWord(text, name)) ?? true),
    );
    const files = project.files(graph.withImporters(naming));
    return suiteOf(
      names,
      files.flatMap((each) => testsOf(project.viewFor(each.document), each)),
      files.flatMap((each) => addedIn(project.viewFor(each.document), each)),
    );
  });
}
