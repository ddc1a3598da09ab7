import { ts } from 'ts-morph';
import { reachable } from '../../engine/collections.js';
import { perProject, type Project } from '../project.js';
import {
  bare,
  type Callable,
  callOf,
  isAccess,
  isBinary,
  isCallable,
  isTarget,
  keyOf,
  wrapped,
} from '../syntax/expressions.js';
import { ScriptFile } from '../syntax/file.js';
import { exportsOf, isExportedValue } from './modules.js';
import { meaningsOf, nodesOf, originsOf } from './resolve.js';
import { isReference, lookUp, referencesTo } from './scopes.js';

function usesIn(project: Project, files: readonly ScriptFile[], target: ts.Node): ts.Node[] {
  const isUse = (node: ts.Node): boolean =>
    (isAccess(node) || (ts.isIdentifier(node) && isReference(node))) &&
    originsOf(project, node).some((origin) => origin.kind === 'node' && origin.node === target);
  return files.flatMap(({ nodes }) => nodes.filter(isUse));
}

/** Every expression in the project that reads a declared name, an exported value or a method. */
export const usesOf = perProject((project, target: ts.Node): readonly ts.Node[] => {
  const home = ScriptFile.holding(target);
  const namespace = ts.findAncestor(target, ts.isModuleDeclaration);
  const own = ts.isIdentifier(target) && !namespace ? referencesTo(target) : usesIn(project, [home], target);
  const isExported =
    namespace !== undefined ||
    ts.isPropertyDeclaration(wrapped(target).parent) ||
    isExportedValue(target) ||
    own.some(isExportedValue) ||
    [...exportsOf(home).named.values()].includes(target);
  const passesOn = (file: ScriptFile): boolean =>
    file === home || exportsOf(file).named.size + exportsOf(file).starred.length > 0;
  const importers = isExported
    ? reachable([home], (file) =>
        passesOn(file) ? project.files(project.graph.importersOf(file.document)) : [],
      )
    : [];
  const others = usesIn(project, importers.slice(1), target);
  return [...own, ...others].filter(
    (use) => !isExportedValue(use) && !(ts.isIdentifier(use) && isTarget(use)),
  );
}, []);

/** The variable that takes the whole value of `node`. */
export function variableFedBy(node: ts.Node): ts.Identifier | undefined {
  const { parent } = node;
  if (ts.isVariableDeclaration(parent))
    return parent.initializer === node && ts.isIdentifier(parent.name) ? parent.name : undefined;
  const isAssigned = isBinary(parent, '=', '??=', '||=') && parent.right === node;
  return isAssigned && ts.isIdentifier(parent.left) ? lookUp(parent.left.text, node) : undefined;
}

/** The reads of the variable or export that takes the value of `node`; undefined if it is not simply stored. */
export function readsThroughVariable(project: Project, node: ts.Node): readonly ts.Node[] | undefined {
  const variable = variableFedBy(node) ?? (isExportedValue(node) ? bare(node) : undefined);
  return variable && usesOf(project, variable);
}

/** The calls of a function; undefined if it is also passed around uncalled. */
export function resultsOf(project: Project, callable: Callable): ts.CallExpression[] | undefined {
  const name = ts.isMethodDeclaration(callable)
    ? callable
    : ts.isFunctionDeclaration(callable)
      ? (callable.name ?? callable)
      : undefined;
  const mentions = name
    ? usesOf(project, name)
    : (readsThroughVariable(project, wrapped(callable)) ?? [callable]);
  const calls = mentions.flatMap((mention) => callOf(mention) ?? []);
  // A method may also be called on instances that cannot be followed.
  const method = ts.isMethodDeclaration(callable) ? keyOf(callable) : undefined;
  const hasOtherCallers =
    method !== undefined &&
    (ScriptFile.holding(callable).identifiers(method).length > mentions.length + 1 ||
      project.graph.usersOf(ScriptFile.holding(callable).document, method).length > 0);
  return calls.length === mentions.length && !hasOtherCallers ? calls : undefined;
}

/** The project's functions that a call may run; undefined if it may run anything else. */
export function functionsCalledBy(project: Project, call: ts.CallExpression): Callable[] | undefined {
  const targets = nodesOf(project, call.expression);
  return targets?.every(isCallable) && targets.every(({ body }) => body) ? targets : undefined;
}

/** The parameters that receive an argument; undefined if the callee is not the project's. */
export function parametersTaking(
  project: Project,
  call: ts.CallExpression,
  argument: ts.Node,
): ts.ParameterDeclaration[] | undefined {
  const index = call.arguments.findIndex((each) => each === argument);
  const parameters = functionsCalledBy(project, call)?.map((callable) => callable.parameters[index]);
  const isPlain = (parameter: ts.ParameterDeclaration | undefined): parameter is ts.ParameterDeclaration =>
    parameter !== undefined && !parameter.dotDotDotToken;
  return parameters?.every(isPlain) && !call.arguments.slice(0, index).some(ts.isSpreadElement)
    ? parameters
    : undefined;
}

export function readsThroughParameter(
  project: Project,
  call: ts.CallExpression,
  argument: ts.Node,
): ts.Node[] | undefined {
  const names = parametersTaking(project, call, argument)?.map(({ name }) => name);
  return names?.every(ts.isIdentifier) ? names.flatMap((name) => usesOf(project, name)) : undefined;
}

/** The reads of the rest parameter that collects an argument; undefined if none does. */
export function readsThroughRest(
  project: Project,
  call: ts.CallExpression,
  argument: ts.Node,
): ts.Node[] | undefined {
  const index = call.arguments.findIndex((each) => each === argument);
  const names = functionsCalledBy(project, call)?.map(
    ({ parameters }) => parameters.find((each, at) => each.dotDotDotToken && at <= index)?.name,
  );
  return names?.every((name) => name !== undefined && ts.isIdentifier(name))
    ? names.flatMap((name) => usesOf(project, name))
    : undefined;
}

/** What callers pass for a parameter; undefined if some of it cannot be seen. An omitted argument gives the parameter. */
export function argumentsPassedTo(
  project: Project,
  parameter: ts.ParameterDeclaration,
): ts.Node[] | undefined {
  const callable = parameter.parent;
  const calls = isCallable(callable) ? resultsOf(project, callable) : undefined;
  if (!calls?.length || calls.some((call) => call.arguments.some(ts.isSpreadElement))) return undefined;
  return calls.map(
    (call) => call.arguments[callable.parameters.indexOf(parameter)] ?? parameter.initializer ?? parameter,
  );
}

/** What an expression may be, seen through the callers of a parameter. What cannot be followed stands for itself. */
export function valuesOf(project: Project, node: ts.Node): ts.Node[] {
  const passedFor = (each: ts.Node): ts.Node[] | undefined =>
    ts.isIdentifier(each) && ts.isParameter(each.parent) && !each.parent.dotDotDotToken
      ? argumentsPassedTo(project, each.parent)
      : undefined;
  const direct = (each: ts.Node): ts.Node[] =>
    meaningsOf(project, each).map((meaning) => (meaning.kind === 'node' ? meaning.node : each));
  return reachable(direct(node), (value) => passedFor(value)?.flatMap(direct) ?? []).filter(
    (value) => !passedFor(value),
  );
}

/** What `read` makes of each literal that an expression may be; undefined if it may be anything else. */
export function constantsOf<T>(
  project: Project,
  node: ts.Node,
  read: (literal: ts.Node) => T | undefined,
): T[] | undefined {
  const constants = valuesOf(project, node).map(read);
  return constants.length > 0 && !constants.includes(undefined) ? (constants as T[]) : undefined;
}
