import { ts } from 'ts-morph';
import { unique } from '../../engine/collections.js';
import { contains } from '../../engine/text.js';
import type { Edit } from '../../engine/types.js';
import type { MarkerTrace } from '../../marks/marker-flow.js';
import type { Context } from '../context.js';
import { addImportedName } from '../edit/imports.js';
import { lookUp } from '../names/scopes.js';
import { parametersTaking, variableFedBy } from '../names/uses.js';
import { callTaking, enclosingFunction, isEmptyArray, isReturned, keyOf } from '../syntax/expressions.js';
import { descendantsOf, rangeOf } from '../syntax/file.js';
import { keepsTypeChecking } from '../type-faults.js';
import { checkerFor } from '../types.js';
import { receiverOfLookup } from './flow.js';
import { declarationsOfGetMarker, typeVerdictOf } from './receivers.js';

type Method = 'getClosestMarker' | 'iterMarkers';

const OPEN_TYPES = new Set([
  ts.SyntaxKind.AnyKeyword,
  ts.SyntaxKind.UnknownKeyword,
  ts.SyntaxKind.JSDocAllType,
]);

/** The type of a variable or parameter, or of a function's result. JavaScript has it in a comment. */
function writtenTypeOf(declaration: ts.Node): ts.TypeNode | undefined {
  const { type, flags } = declaration as ts.VariableDeclaration;
  if (type ?? !(flags & ts.NodeFlags.JavaScriptFile)) return type;
  return ts.isFunctionLike(declaration) ? ts.getJSDocReturnType(declaration) : ts.getJSDocType(declaration);
}

/** The written types that the result passes through. */
function annotationsOn({ project }: Context, { holders }: MarkerTrace<ts.Node>): ts.TypeNode[] {
  const declarations = holders.flatMap((holder): readonly (ts.Node | undefined)[] => {
    const call = callTaking(holder);
    if (call) return parametersTaking(project, call, holder) ?? [];
    return [isReturned(holder) ? enclosingFunction(holder) : variableFedBy(holder)?.parent];
  });
  const types = declarations.flatMap((each) => (each && writtenTypeOf(each)) ?? []);
  return unique(types).filter(({ kind }) => !OPEN_TYPES.has(kind));
}

function markTypeName({ project }: Context, receiver: ts.Node): string | undefined {
  const checker = checkerFor(project, receiver);
  const method = checker
    .getNonNullableType(checker.getTypeAtLocation(receiver))
    .getProperty('getClosestMarker');
  const result =
    method && checker.getTypeOfSymbol(method).getCallSignatures()[0]?.getReturnType().getNonNullableType();
  return [result?.aliasSymbol?.name ?? result?.getSymbol()?.name].find((name) => !name?.startsWith('__'));
}

/** What stands before the name of a type from the same module, as in `marks.` or `import('marks').`. */
function qualifierFor({ project }: Context, annotation: ts.TypeNode): string | undefined {
  const isNamed = (node: ts.Node): node is ts.ImportTypeNode | ts.TypeReferenceNode =>
    ts.isImportTypeNode(node) || ts.isTypeReferenceNode(node);
  const named = descendantsOf(annotation).find(isNamed);
  if (!named) return undefined;
  if (ts.isImportTypeNode(named)) return `import(${named.argument.getText()}).`;
  if (ts.isQualifiedName(named.typeName)) return `${named.typeName.left.getText()}.`;
  if (!(named.flags & ts.NodeFlags.JSDoc)) return undefined;
  const [declaration] = checkerFor(project, named).getSymbolAtLocation(named.typeName)?.declarations ?? [];
  const tag =
    declaration &&
    ts.findAncestor(declaration, (node) => ts.isJSDocImportTag(node) || ts.isJSDocTypedefTag(node));
  const module = tag && descendantsOf(tag).find(ts.isStringLiteral);
  return module && `import(${module.getText()}).`;
}

/** Names the type of one mark in place of the merged one, importing it from beside the old name. */
function retype(context: Context, annotation: ts.TypeNode, name: string, method: Method): Edit[] {
  const source = context.sourceOf(annotation);
  const qualifier = qualifierFor(context, annotation);
  const isCertain = ts.isTypeReferenceNode(annotation) || ts.isImportTypeNode(annotation);
  const suffix = method === 'iterMarkers' ? '[]' : isCertain ? '' : ' | undefined';
  const edit = source.replace(rangeOf(annotation), `${qualifier ?? ''}${name}${suffix}`);
  if (qualifier ?? lookUp(name, annotation)) return [edit];
  const imported = descendantsOf(annotation)
    .filter(ts.isIdentifier)
    .map((each) => lookUp(each.text, each)?.parent)
    .find((each) => each && ts.isImportSpecifier(each));
  if (!imported || !ts.isImportSpecifier(imported)) return [edit];
  const { edits } = addImportedName(source, imported.parent, name);
  return [
    edit,
    ...edits.map((each) => ({
      ...each,
      text: imported.isTypeOnly ? each.text.replace(name, `type ${name}`) : each.text,
    })),
  ];
}

/** An interface of the project that lists only the old method gets the new one beside it. */
function declareMethod(context: Context, receiver: ts.Node, method: Method): Edit[] {
  return declarationsOfGetMarker(context.project, receiver).flatMap((declaration) => {
    const source = context.sourceOf(declaration);
    const old = ts.isMethodSignature(declaration) && keyOf(declaration) ? declaration : undefined;
    if (!old?.type || old.getSourceFile().isDeclarationFile) return [];
    const type =
      method === 'iterMarkers' ? `Iterable<NonNullable<${old.type.getText()}>>` : old.type.getText();
    const head = source.text.slice(old.name.end, old.type.getStart());
    const separator = source.startsLine(old.getStart()) ? `\n${source.indentAt(old.getStart())}` : ' ';
    return source.insert(
      old.getStart(),
      `${method}${head}${type}${/[;,]$/.exec(old.getText())?.[0] ?? (separator === ' ' ? ';' : '')}${separator}`,
    );
  });
}

/** Completes a rewrite so that code that type-checked still does, or says why that failed. */
export function withTypes(
  context: Context,
  trace: MarkerTrace<ts.Node>,
  method: Method,
  edits: readonly Edit[] | string,
): readonly Edit[] | string {
  if (typeof edits === 'string') return edits;
  const { project } = context;
  const receivers = trace.lookups.flatMap((lookup) => receiverOfLookup(lookup) ?? []);
  const outdated = receivers.filter((receiver) => typeVerdictOf(project, receiver) === 'old');
  const isGone = (type: ts.Node): boolean =>
    edits.some((edit) => edit.path === context.sourceOf(type).document.path && contains(edit, rangeOf(type)));
  const annotations = annotationsOn(context, trace).filter((type) => !isGone(type));
  // A variable that is also undefined at times takes its type from its first value.
  const mayRetype = method === 'iterMarkers' && trace.nothings.some((node) => !isEmptyArray(node));
  if (annotations.length === 0 && outdated.length === 0 && !mayRetype) return edits;

  const declared = outdated.map((receiver) => declareMethod(context, receiver, method));
  if (declared.some((each) => each.length === 0)) return `the receiver's type has no ${method} yet`;
  const base = [
    ...edits,
    ...new Map(declared.flat().map((edit) => [`${edit.path} ${edit.start}`, edit])).values(),
  ];
  const name = receivers[0] && annotations.length > 0 ? markTypeName(context, receivers[0]) : undefined;
  const retyped = name
    ? [...base, ...annotations.flatMap((annotation) => retype(context, annotation, name, method))]
    : undefined;
  const candidates = method === 'iterMarkers' && annotations.length > 0 ? [retyped] : [base, retyped];
  return (
    candidates.find((candidate) => candidate && keepsTypeChecking(project, candidate)) ??
    'the rewrite would not type-check'
  );
}
