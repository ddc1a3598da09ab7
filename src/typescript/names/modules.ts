import { ts } from 'ts-morph';
import { memoized } from '../../engine/collections.js';
import {
  bare,
  isBinary,
  keyOf,
  lastName,
  objectOf,
  stringOf,
  valueOf,
  wrapped,
} from '../syntax/expressions.js';
import type { ScriptFile } from '../syntax/file.js';
import { lookUp } from './scopes.js';

/** A module, or one name of it, as an import or re-export refers to it. */
export interface ModuleReference {
  readonly specifier: ts.StringLiteralLike;
  readonly member?: string | undefined;
}

/** The specifier of `require('…')` or `await import('…')`. */
export function requiredBy(node: ts.Node): ts.StringLiteralLike | undefined {
  const inner = bare(ts.isAwaitExpression(node) ? node.expression : node);
  const [specifier] =
    ts.isCallExpression(inner) && /^(?:require|import)$/.test(inner.expression.getText())
      ? inner.arguments
      : [];
  return specifier && ts.isStringLiteralLike(specifier) ? specifier : undefined;
}

/** What an identifier declared by an `import` statement refers to. */
export function importedBy({ parent }: ts.Identifier): ModuleReference | undefined {
  const statement = ts.findAncestor(
    parent,
    (node) => ts.isImportDeclaration(node) || ts.isImportEqualsDeclaration(node),
  );
  const reference =
    statement && ts.isImportEqualsDeclaration(statement) ? statement.moduleReference : undefined;
  const specifier =
    reference && ts.isExternalModuleReference(reference)
      ? reference.expression
      : (statement as ts.ImportDeclaration | undefined)?.moduleSpecifier;
  if (!specifier || !ts.isStringLiteralLike(specifier)) return undefined;
  if (ts.isImportSpecifier(parent)) return { specifier, member: (parent.propertyName ?? parent.name).text };
  return { specifier, member: ts.isImportClause(parent) ? 'default' : undefined };
}

interface Exports {
  /** A declared name, an expression, or a reference to another module. */
  readonly named: ReadonlyMap<string, ts.Node | ModuleReference>;
  readonly starred: readonly ts.StringLiteralLike[];
}

const isExportsObject = (node: ts.Node | undefined): boolean =>
  /^(?:module\.)?exports$/.test(node?.getText() ?? '');

/** Whether the value of `node` is what a CommonJS assignment or `export default` hands out. */
export function isExportedValue(node: ts.Node): boolean {
  const outer = wrapped(node);
  const { parent } = outer;
  if (ts.isShorthandPropertyAssignment(parent) || ts.isPropertyAssignment(parent))
    return isExportedValue(parent.parent);
  if (isBinary(parent, '=') && parent.right === outer)
    return isExportsObject(parent.left) || isExportsObject(objectOf(parent.left));
  return ts.isExportAssignment(parent);
}

export const exportsOf = memoized(({ tree }: ScriptFile): Exports => {
  const named = new Map<string, ts.Node | ModuleReference>();
  const starred: ts.StringLiteralLike[] = [];
  const add = (name: string | undefined, target: ts.Node | ModuleReference | undefined): void => {
    if (name && target) named.set(name, target);
  };
  const addAll = (value: ts.Node): void => {
    const specifier = requiredBy(value);
    if (specifier) starred.push(specifier);
    for (const property of ts.isObjectLiteralExpression(value) ? value.properties : []) {
      if (ts.isSpreadAssignment(property)) addAll(bare(property.expression));
      else add(keyOf(property), valueOf(property) ?? property);
    }
  };

  for (const statement of tree.statements) {
    const flags = ts.canHaveModifiers(statement)
      ? (ts.getModifiers(statement)?.map(({ kind }) => kind) ?? [])
      : [];
    const assignment =
      ts.isExpressionStatement(statement) && isBinary(statement.expression, '=')
        ? statement.expression
        : undefined;
    if (ts.isExportDeclaration(statement)) {
      const { exportClause, moduleSpecifier } = statement;
      const specifier =
        stringOf(moduleSpecifier) === undefined ? undefined : (moduleSpecifier as ts.StringLiteral);
      if (!exportClause) starred.push(...(specifier ? [specifier] : []));
      else if (ts.isNamespaceExport(exportClause)) add(exportClause.name.text, specifier && { specifier });
      else {
        for (const { name, propertyName = name } of exportClause.elements) {
          add(
            name.text,
            specifier ? { specifier, member: propertyName.text } : lookUp(propertyName.text, tree),
          );
        }
      }
    } else if (ts.isExportAssignment(statement)) add('default', statement.expression);
    else if (assignment && isExportsObject(assignment.left)) {
      add('default', assignment.right);
      addAll(bare(assignment.right));
    } else if (assignment && isExportsObject(objectOf(assignment.left)))
      add(lastName(assignment.left), assignment.right);
    else if (flags.includes(ts.SyntaxKind.ExportKeyword)) {
      const declarations: readonly ts.Node[] = ts.isVariableStatement(statement)
        ? statement.declarationList.declarations
        : [statement];
      const names = declarations.flatMap((each) => (each as ts.NamedDeclaration).name ?? each);
      for (const name of names.flatMap((each) =>
        ts.isObjectBindingPattern(each) ? each.elements.map((element) => element.name) : each,
      )) {
        add(flags.includes(ts.SyntaxKind.DefaultKeyword) ? 'default' : lastName(name), name);
      }
    }
  }
  return { named, starred };
});
