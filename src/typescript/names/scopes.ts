import { ts } from 'ts-morph';
import { groupBy, memoized } from '../../engine/collections.js';
import { descendantsOf, ScriptFile } from '../syntax/file.js';

/** Whether the identifier is the name that its parent declares. */
function isDeclarationName(name: ts.Identifier): boolean {
  const { parent } = name;
  const declares =
    ts.isVariableDeclaration(parent) ||
    ts.isParameter(parent) ||
    ts.isBindingElement(parent) ||
    ts.isFunctionDeclaration(parent) ||
    ts.isClassDeclaration(parent) ||
    ts.isEnumDeclaration(parent) ||
    (ts.isModuleDeclaration(parent) && !(parent.flags & ts.NodeFlags.GlobalAugmentation)) ||
    ts.isInterfaceDeclaration(parent) ||
    ts.isTypeAliasDeclaration(parent) ||
    ts.isImportSpecifier(parent) ||
    ts.isImportClause(parent) ||
    ts.isNamespaceImport(parent) ||
    ts.isImportEqualsDeclaration(parent);
  return declares && parent.name === name;
}

const takesHoisted = (node: ts.Node): boolean => ts.isFunctionLike(node) || ts.isModuleBlock(node);

export const isScope = (node: ts.Node): boolean =>
  takesHoisted(node) ||
  ts.isBlock(node) ||
  ts.isCaseBlock(node) ||
  ts.isCatchClause(node) ||
  ts.isIterationStatement(node, false);

function scopeOfDeclaration(name: ts.Identifier): ts.Node {
  const root = ts.isBindingElement(name.parent)
    ? ts.walkUpBindingElementsAndPatterns(name.parent)
    : name.parent;
  if (ts.isParameter(root)) return root.parent;
  const isHoisted =
    ts.isVariableDeclarationList(root.parent) && !(root.parent.flags & ts.NodeFlags.BlockScoped);
  return ts.findAncestor(root.parent, isHoisted ? takesHoisted : isScope) ?? name.getSourceFile();
}

const declarationsByScope = memoized(
  (sameName: readonly ts.Identifier[]) =>
    new Map(
      sameName
        .filter(isDeclarationName)
        .reverse()
        .map((name) => [scopeOfDeclaration(name), name]),
    ),
);

/** The declaration that `name` would refer to where `place` stands; undefined for a global. */
export function lookUp(name: string, place: ts.Node): ts.Identifier | undefined {
  const declarations = declarationsByScope(ScriptFile.holding(place).identifiers(name));
  const scope = declarations.size > 0 ? ts.findAncestor(place, (node) => declarations.has(node)) : undefined;
  return scope && declarations.get(scope);
}

/** Whether an identifier reads or assigns a variable. */
export function isReference(name: ts.Identifier): boolean {
  const { parent } = name;
  if (ts.isShorthandPropertyAssignment(parent)) return true;
  if (ts.isImportSpecifier(parent) || ts.isExportSpecifier(parent)) return false;
  return (
    (parent as ts.NamedDeclaration).name !== name &&
    !(ts.isBindingElement(parent) && parent.propertyName === name)
  );
}

const referencesByDeclaration = memoized((sameName: readonly ts.Identifier[]) =>
  groupBy(sameName.filter(isReference), (name) => lookUp(name.text, name)),
);

export function referencesTo(declaration: ts.Identifier): readonly ts.Identifier[] {
  return (
    referencesByDeclaration(ScriptFile.holding(declaration).identifiers(declaration.text)).get(declaration) ??
    []
  );
}

/** Whether a new variable called `name` would hide one that is visible at `place`, or used inside it. */
export function isNameTaken(name: string, place: ts.Node): boolean {
  return (
    lookUp(name, place) !== undefined ||
    descendantsOf(place).some((node) => ts.isIdentifier(node) && node.text === name && isReference(node))
  );
}
