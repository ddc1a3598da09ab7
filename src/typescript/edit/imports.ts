import { ts } from 'ts-morph';
import { compareText } from '../../engine/collections.js';
import type { Edit } from '../../engine/types.js';
import { insertItem, removeItem } from '../../layout/listing.js';
import type { Source } from '../../layout/source.js';
import { quoted } from '../../layout/style.js';
import type { Spelling } from '../../marks/row-reports.js';
import { requiredBy } from '../names/modules.js';
import { keyOf, listingOf } from '../syntax/expressions.js';
import { descendantsOf, rangeOf, type ScriptFile } from '../syntax/file.js';

/** Adds a name to `import { … }` or `const { … } = require(…)`, in order if the names are. */
export function addImportedName(
  source: Source,
  list: ts.NamedImports | ts.ObjectBindingPattern,
  name: string,
  local = name,
): Spelling {
  const isRest = (each: ts.Node): boolean => ts.isBindingElement(each) && each.dotDotDotToken !== undefined;
  const index = list.elements.findIndex(
    (each) => isRest(each) || compareText((keyOf(each) ?? '').toLowerCase(), name.toLowerCase()) > 0,
  );
  const text = local === name ? name : `${name}${ts.isNamedImports(list) ? ' as' : ':'} ${local}`;
  return {
    text: local,
    edits: insertItem(source, listingOf(list), index === -1 ? list.elements.length : index, text),
  };
}

export function importedNames({ tree }: ScriptFile): string[] {
  const lists = tree.statements
    .filter(ts.isImportDeclaration)
    .flatMap(({ importClause }) => importClause?.namedBindings ?? []);
  return lists.filter(ts.isNamedImports).flatMap(({ elements }) => elements.map(({ name }) => name.text));
}

/** An import's only name stays, since the module may be wanted for its effects. */
export function removeImportOf(source: Source, file: ScriptFile, name: string): Edit[] {
  const specifier = file.identifiers(name)[0]?.parent;
  if (!specifier || !ts.isImportSpecifier(specifier) || specifier.parent.elements.length === 1) return [];
  return removeItem(source, listingOf(specifier.parent), specifier.parent.elements.indexOf(specifier));
}

const isLoading = (statement: ts.Statement): boolean =>
  ts.isImportDeclaration(statement) ||
  ts.isImportEqualsDeclaration(statement) ||
  (ts.isVariableStatement(statement) &&
    statement.declarationList.declarations.some(
      ({ initializer }) =>
        initializer && descendantsOf(initializer, (node) => !ts.isFunctionLike(node)).some(requiredBy),
    ));

const isDirective = (statement: ts.Statement): boolean =>
  ts.isExpressionStatement(statement) && ts.isStringLiteral(statement.expression);

/** A new `import`, or `require` in a file that is no ES module, placed before any code that could need it. */
export function newImport(
  source: Source,
  { tree }: ScriptFile,
  module: string,
  name: string,
  local: string,
): Spelling {
  const { statements } = tree;
  const isModule = ts.isExternalModule(tree) || /\.m[jt]s$/.test(tree.fileName);
  const codeStart = statements.findIndex((each) => !isLoading(each) && !isDirective(each));
  const head = statements.slice(0, codeStart === -1 ? undefined : codeStart);
  const last = isModule ? (statements.findLast(ts.isImportDeclaration) ?? head.at(-1)) : head.at(-1);
  const semicolon = last?.getText().endsWith(';') === false ? '' : ';';
  const binding = local === name ? name : `${name}${isModule ? ' as' : ':'} ${local}`;
  const names = source.style.bracketSpacing ? `{ ${binding} }` : `{${binding}}`;
  const path = quoted(module, source.style.quote);
  const line = isModule ? `import ${names} from ${path}` : `const ${names} = require(${path})`;
  const offset = last ? source.wholeLines(rangeOf(last)).end : (statements[0]?.getStart() ?? 0);
  const isLineShared = last && statements.some((each) => each.pos >= last.end && each.getStart() < offset);
  const edit = isLineShared
    ? source.insert(last.end, ` ${line};`)
    : source.insert(offset, `${line}${semicolon}\n`);
  return { text: local, edits: [edit] };
}
