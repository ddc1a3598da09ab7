import { ts } from 'ts-morph';
import { reachable, theOnly, unique } from '../../engine/collections.js';
import { BUILT_IN_MARKS } from '../../marks/known-marks.js';
import { perProject, type Project } from '../project.js';
import {
  accessOn,
  bare,
  isAccess,
  isBinary,
  isNullish,
  isTarget,
  keyOf,
  lastName,
  propertyOf,
  valueOf,
  wrapped,
} from '../syntax/expressions.js';
import type { ScriptFile } from '../syntax/file.js';
import { exportsOf, importedBy, type ModuleReference, requiredBy } from './modules.js';
import { isReference, lookUp, referencesTo } from './scopes.js';
import { objectOffersParam } from './suppliers.js';

export const API: ReadonlySet<string> = new Set(['mark', 'parametrize', 'param', 'fixture']);

/** A part of the marks API, such as `mark.xfail`. `specifier` is where it was imported from, if it was. */
export interface Api {
  readonly kind: 'api';
  readonly name: string;
  readonly specifier: ts.StringLiteralLike | undefined;
  readonly isGlobal?: true;
}

export type Meaning =
  | Api
  | { readonly kind: 'module'; readonly specifier: ts.StringLiteralLike | undefined }
  /** An expression, a function, a class, or the name of a parameter. */
  | { readonly kind: 'node'; readonly node: ts.Node }
  | { readonly kind: 'unknown' };

const UNKNOWN = [{ kind: 'unknown' }] as const;

const globalApi = (name: string): Api[] => [{ kind: 'api', name, specifier: undefined, isGlobal: true }];

const isNode = (target: ts.Node | ModuleReference): target is ts.Node => 'kind' in target;

function exportedBy(project: Project, file: ScriptFile, name: string): ts.Node | ModuleReference | undefined {
  const starred = (each: ScriptFile): ScriptFile[] =>
    exportsOf(each).starred.flatMap((specifier) => project.imported(specifier.text, specifier) ?? []);
  return reachable([file], starred)
    .map((each) => exportsOf(each).named.get(name))
    .find(Boolean);
}

/** Whichever module a project takes `mark` or `parametrize` from is its marks library. */
function followReference(
  project: Project,
  { specifier, member }: ModuleReference,
  seen: readonly ts.Node[] = [],
): readonly Meaning[] {
  if (member === undefined) return [{ kind: 'module', specifier }];
  if (API.has(member)) return [{ kind: 'api', name: member, specifier }];
  const file = seen.includes(specifier) ? undefined : project.imported(specifier.text, specifier);
  const target = file && exportedBy(project, file, member);
  const exportedName = member === 'default' && target && isNode(target) ? lastName(target) : undefined;
  if (exportedName && API.has(exportedName)) return [{ kind: 'api', name: exportedName, specifier }];
  const isWholeModule =
    member === 'default' && (!target || (isNode(target) && ts.isObjectLiteralExpression(bare(target))));
  if (isWholeModule) return [{ kind: 'module', specifier }];
  if (!target) return UNKNOWN;
  return isNode(target) ? originsOf(project, target) : followReference(project, target, [...seen, specifier]);
}

function memberOf(project: Project, owner: Meaning, name: string | undefined): readonly Meaning[] {
  if (owner.kind === 'api') return [{ ...owner, name: `${owner.name}.${name ?? '?'}` }];
  if (name === undefined || owner.kind === 'unknown') return UNKNOWN;
  if (owner.kind === 'module') {
    if (owner.specifier) return followReference(project, { specifier: owner.specifier, member: name });
    return API.has(name) ? globalApi(name) : UNKNOWN;
  }
  if (API.has(name) && ts.isIdentifier(owner.node) && ts.isParameter(owner.node.parent))
    return receivesApi(project, owner.node) ? [{ kind: 'api', name, specifier: undefined }] : UNKNOWN;
  if (ts.isEnumDeclaration(owner.node)) return [owner];
  if (ts.isModuleDeclaration(owner.node)) {
    const { body } = owner.node;
    const declared = body && lookUp(name, body);
    return declared && declared.pos >= body.pos && declared.end <= body.end
      ? originsOf(project, declared)
      : UNKNOWN;
  }
  const property = ts.isClassLike(owner.node)
    ? owner.node.members.find((each) => keyOf(each) === name)
    : propertyOf(owner.node, name);
  const value =
    property && ts.isPropertyDeclaration(property) ? property.initializer : (valueOf(property) ?? property);
  return value ? originsOf(project, value) : UNKNOWN;
}

/** Whether a parameter, or a pattern such as `({ mark })`, is given the marks API. Editors hand out a `mark` too. */
const receivesApi = perProject((project, holder: ts.Identifier | ts.ObjectBindingPattern): boolean => {
  const usesOfMember = (key: string): readonly ts.Node[] =>
    ts.isIdentifier(holder)
      ? referencesTo(holder)
          .flatMap((each) => accessOn(each) ?? [])
          .filter((access) => lastName(access) === key)
      : holder.elements.flatMap((each) =>
          keyOf(each) === key && ts.isIdentifier(each.name) ? referencesTo(each.name) : [],
        );
  const marks = usesOfMember('mark').flatMap((each) => lastName(accessOn(each)) ?? []);
  if (marks.length === 0) return !ts.isIdentifier(holder) && usesOfMember('parametrize').length > 0;
  return (
    usesOfMember('parametrize').length > 0 ||
    marks.some((name) => BUILT_IN_MARKS.has(name)) ||
    objectOffersParam(project, holder)
  );
}, false);

/** Where a name or property is defined, once imports have been followed: a declared identifier, or a value. */
export const originsOf = perProject((project, written: ts.Node): readonly Meaning[] => {
  const node = bare(written);
  if (isAccess(node))
    return meaningsOf(project, node.expression).flatMap((owner) => memberOf(project, owner, lastName(node)));
  if (!ts.isIdentifier(node) || isNullish(node)) return [{ kind: 'node', node }];
  const declared = isReference(node) ? lookUp(node.text, node) : node;
  if (!declared) {
    if (API.has(node.text)) return globalApi(node.text);
    return /^(?:pytest|globalThis)$/.test(node.text) ? [{ kind: 'module', specifier: undefined }] : UNKNOWN;
  }
  const { parent } = declared;
  const reference = importedBy(declared);
  if (reference) {
    const meanings = followReference(project, reference);
    // A default export has no name of its own, so the importer's says what it is.
    const isNamedHere =
      reference.member === 'default' &&
      API.has(declared.text) &&
      meanings.every(({ kind }) => kind !== 'api');
    return isNamedHere ? [{ kind: 'api', name: declared.text, specifier: reference.specifier }] : meanings;
  }
  const isAmbient = ts.getCombinedModifierFlags(parent as ts.Declaration) & ts.ModifierFlags.Ambient;
  if (isAmbient && API.has(declared.text)) return globalApi(declared.text);
  if (isAmbient && declared.text === 'pytest') return [{ kind: 'module', specifier: undefined }];
  const source =
    ts.isBindingElement(parent) && ts.isVariableDeclaration(parent.parent.parent)
      ? parent.parent.parent.initializer
      : undefined;
  const owners = source && ts.isObjectBindingPattern(parent.parent) ? meaningsOf(project, source) : [];
  const isLibrary = owners.length > 0 && owners.every(({ kind }) => kind === 'module' || kind === 'api');
  if (isLibrary) return owners.flatMap((owner) => memberOf(project, owner, keyOf(parent)));
  const name = ts.isBindingElement(parent) && !parent.dotDotDotToken ? keyOf(parent) : undefined;
  const isHandedIn =
    name && API.has(name) && ts.isObjectBindingPattern(parent.parent) && receivesApi(project, parent.parent);
  return isHandedIn ? [{ kind: 'api', name, specifier: undefined }] : [{ kind: 'node', node: declared }];
}, []);

/** The initial value of a variable, and everything that is assigned to it. */
export function assignedValues(declared: ts.Identifier): ts.Node[] {
  const initial =
    ts.isVariableDeclaration(declared.parent) || ts.isParameter(declared.parent)
      ? declared.parent.initializer
      : undefined;
  const assignments = referencesTo(declared)
    .filter(isTarget)
    .map((target) => wrapped(target).parent);
  return [
    ...(initial ? [initial] : []),
    ...assignments.flatMap((each) => (ts.isBinaryExpression(each) ? each.right : [])),
  ];
}

const meaningsOfDeclared = perProject((project, declared: ts.Identifier): readonly Meaning[] => {
  const { parent } = declared;
  if (ts.isParameter(parent)) return [{ kind: 'node', node: declared }];
  if (!ts.isVariableDeclaration(parent))
    return ts.isBindingElement(parent) ? UNKNOWN : [{ kind: 'node', node: parent }];
  const values = assignedValues(declared);
  return values.length > 0 ? unique(values.flatMap((value) => meaningsOf(project, value))) : UNKNOWN;
}, []);

/** What an expression may evaluate to. */
export const meaningsOf = perProject((project, written: ts.Node): readonly Meaning[] => {
  const node = bare(written);
  const specifier = requiredBy(node);
  if (specifier) return [{ kind: 'module', specifier }];
  const [frozen] =
    ts.isCallExpression(node) && node.expression.getText() === 'Object.freeze' ? node.arguments : [];
  if (frozen) return meaningsOf(project, frozen);
  if (ts.isConditionalExpression(node))
    return [node.whenTrue, node.whenFalse].flatMap((each) => meaningsOf(project, each));
  if (isBinary(node, '||', '??')) return [node.left, node.right].flatMap((each) => meaningsOf(project, each));
  if (node.kind === ts.SyntaxKind.ThisKeyword)
    return [{ kind: 'node', node: ts.findAncestor(node, ts.isClassLike) ?? node }];
  return originsOf(project, node).flatMap((origin) => {
    if (origin.kind !== 'node' || origin.node === node || isNullish(origin.node)) return origin;
    return ts.isIdentifier(origin.node)
      ? meaningsOfDeclared(project, origin.node)
      : meaningsOf(project, origin.node);
  });
}, []);

/** The nodes that an expression may evaluate to; undefined if it may be anything else. */
export function nodesOf(project: Project, node: ts.Node): ts.Node[] | undefined {
  const meanings = meaningsOf(project, node);
  const nodes = meanings.flatMap((meaning) => (meaning.kind === 'node' ? meaning.node : []));
  return nodes.length > 0 && nodes.length === meanings.length ? nodes : undefined;
}

export function apiNameOf(project: Project, node: ts.Node): string | undefined {
  return theOnly(
    meaningsOf(project, node).map((meaning) => (meaning.kind === 'api' ? meaning.name : undefined)),
  );
}
