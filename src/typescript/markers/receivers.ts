import { ts } from 'ts-morph';
import {
  type Guess,
  soundsLikeNode,
  soundsLikeNodes,
  soundsLikeRequest,
  strongest,
} from '../../marks/node-names.js';
import { assignedValues, originsOf } from '../names/resolve.js';
import { isReference, lookUp } from '../names/scopes.js';
import { argumentsPassedTo } from '../names/uses.js';
import { perProject, type Project } from '../project.js';
import {
  bare,
  callTaking,
  isAccess,
  isCallable,
  keyOf,
  lastName,
  objectOf,
  wrapped,
} from '../syntax/expressions.js';
import { checkerFor, isUnresolved } from '../types.js';
import { hasMarksApi } from './evidence.js';

/** `old`: a test node whose type does not have the new methods yet. */
type TypeVerdict = 'node' | 'old' | 'other' | undefined;

function rootOf(node: ts.Node): ts.Node {
  const inner = bare(node);
  return isAccess(inner) ? rootOf(inner.expression) : inner;
}

function parameterOf(node: ts.Node): ts.ParameterDeclaration | undefined {
  const declared = ts.isIdentifier(node) ? lookUp(node.text, node) : undefined;
  return declared && ts.isParameter(declared.parent) ? declared.parent : undefined;
}

function hasTypeComment(parameter: ts.ParameterDeclaration): boolean {
  return (ts.getJSDocType(parameter) ?? ts.getJSDocTypeTag(parameter.parent)) !== undefined;
}

/** A parameter with no annotation, default or context has no type, and asking the checker would be wasted. */
function isPlainlyUntyped(receiver: ts.Node): boolean {
  const parameter = parameterOf(rootOf(receiver));
  if (!parameter || parameter.type || parameter.initializer || hasTypeComment(parameter)) return false;
  const { parent } = wrapped(parameter.parent);
  return (
    ts.isFunctionDeclaration(parameter.parent) ||
    ts.isBinaryExpression(parent) ||
    (ts.isVariableDeclaration(parent) && !parent.type)
  );
}

/** A parameter annotated with an interface or class that lists the new method needs no checker either. */
function isPlainlyNode(project: Project, receiver: ts.Node): boolean {
  const type = parameterOf(bare(receiver))?.type;
  const [origin] = type && ts.isTypeReferenceNode(type) ? originsOf(project, type.typeName) : [];
  const declaration = origin?.kind === 'node' ? origin.node.parent : undefined;
  const members: readonly ts.Node[] =
    declaration && (ts.isInterfaceDeclaration(declaration) || ts.isClassDeclaration(declaration))
      ? declaration.members
      : [];
  return members.some((member) => keyOf(member) === 'getClosestMarker');
}

export const typeVerdictOf = perProject((project, receiver: ts.Node): TypeVerdict => {
  if (isPlainlyUntyped(receiver)) return undefined;
  if (isPlainlyNode(project, receiver)) return 'node';
  const checker = checkerFor(project, receiver);
  const type = checker.getApparentType(checker.getNonNullableType(checker.getTypeAtLocation(receiver)));
  if (isUnresolved(type)) return undefined;
  if (type.getProperty('getClosestMarker')) return 'node';
  const method = type.getProperty('getMarker');
  const [signature] = method
    ? checker.getNonNullableType(checker.getTypeOfSymbol(method)).getCallSignatures()
    : [];
  const result = signature && checker.getNonNullableType(signature.getReturnType());
  const args = result?.getProperty('args');
  const isList = (type: ts.Type): boolean => isUnresolved(type) || checker.isArrayLikeType(type);
  const hasMarkArgs = args && isList(checker.getNonNullableType(checker.getTypeOfSymbol(args)));
  if (result?.getProperty('kwargs') ?? (hasMarkArgs && hasMarksApi(project, receiver))) return 'old';
  return method && (!result || !isUnresolved(result)) ? 'other' : undefined;
}, undefined);

/** Where a type declares its `getMarker`. */
export function declarationsOfGetMarker(project: Project, receiver: ts.Node): readonly ts.Declaration[] {
  const checker = checkerFor(project, receiver);
  return (
    checker.getNonNullableType(checker.getTypeAtLocation(receiver)).getProperty('getMarker')?.declarations ??
    []
  );
}

function guessElements(iterable: ts.Node | undefined): Guess {
  return soundsLikeNodes(lastName(iterable) ?? '') ? 'named' : 'unknown';
}

function guessVariable(project: Project, name: ts.Identifier): Guess {
  const { parent } = name;
  const byName = soundsLikeNode(name.text) ? 'named' : 'unknown';
  if (ts.isParameter(parent)) {
    const callable = parent.parent;
    const hook = isCallable(callable) ? (keyOf(callable) ?? keyOf(callable.parent)) : undefined;
    if (byName === 'named' && hook?.startsWith('pytest')) return 'yes';
    const iterated = objectOf(callTaking(callable)?.expression);
    if (iterated) return guessElements(iterated);
    return strongest([
      byName,
      ...(argumentsPassedTo(project, parent) ?? []).map((each) => guessTestNode(project, each)),
    ]);
  }
  if (ts.isBindingElement(parent)) {
    const source = ts.isVariableDeclaration(parent.parent.parent)
      ? parent.parent.parent.initializer
      : undefined;
    return keyOf(parent) === 'node' && soundsLikeRequest(lastName(source) ?? '') ? 'yes' : byName;
  }
  if (!ts.isVariableDeclaration(parent)) return 'unknown';
  const loop = parent.parent.parent;
  if (ts.isForOfStatement(loop)) return guessElements(loop.expression);
  return strongest(['unknown', ...assignedValues(name).map((value) => guessTestNode(project, value))]);
}

/** For a receiver with no type: goes by where it comes from and what it is called. */
export const guessTestNode = perProject((project, written: ts.Node): Guess => {
  const node = bare(written);
  const name = lastName(node) ?? '';
  if (isAccess(node)) {
    if (name === 'node' && soundsLikeRequest(lastName(node.expression) ?? '')) return 'yes';
    if (name === 'definition' && lastName(node.expression) === 'metafunc') return 'yes';
    if (name === 'parent') return guessTestNode(project, node.expression);
    if (name === '') return guessElements(node.expression);
  }
  const declared = ts.isIdentifier(node) && isReference(node) ? lookUp(node.text, node) : undefined;
  if (declared) return guessVariable(project, declared);
  return soundsLikeNode(name) ? 'named' : 'unknown';
}, 'unknown');
