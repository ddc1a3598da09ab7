import { dirname, relative, resolve } from 'node:path';
import { ts } from 'ts-morph';
import { compareText, reachable } from '../../engine/collections.js';
import { hasWord } from '../../engine/text.js';
import type { Edit } from '../../engine/types.js';
import { toPosix } from '../../files/walk.js';
import { insertItem, removeItem } from '../../layout/listing.js';
import type { Source } from '../../layout/source.js';
import { freshName, quoted } from '../../layout/style.js';
import type { Spelling } from '../../marks/row-reports.js';
import { exportsOf, importedBy, requiredBy } from '../names/modules.js';
import { type Api, originsOf } from '../names/resolve.js';
import { isReference, lookUp } from '../names/scopes.js';
import { perProject, type Project } from '../project.js';
import { isAccess, keyOf, lastName, listingOf } from '../syntax/expressions.js';
import { rangeOf, ScriptFile } from '../syntax/file.js';

type Specifier = ts.StringLiteralLike | undefined;

/** Adds a name to `import { … }` or `const { … } = require(…)`, in order if the names are. */
export function addImportedName(
  source: Source,
  list: ts.NamedImports | ts.ObjectBindingPattern,
  name: string,
  local = name,
): Spelling {
  const keys = list.elements.map((each) => keyOf(each) ?? '');
  const index = keys.findIndex((key) => compareText(key.toLowerCase(), name.toLowerCase()) > 0);
  const text = local === name ? name : `${name}${ts.isNamedImports(list) ? ' as' : ':'} ${local}`;
  return {
    text: local,
    edits: insertItem(source, listingOf(list), index === -1 ? keys.length : index, text),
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

/** A module of the project must export `param`. One that cannot be read is taken on trust. */
function offersParam(project: Project, specifier: Specifier): boolean {
  const file = specifier && project.imported(specifier.text, specifier);
  const sources = (each: ScriptFile | undefined): (ScriptFile | undefined)[] =>
    each ? exportsOf(each).starred.map((star) => project.imported(star.text, star)) : [];
  const offers = (each: ScriptFile): boolean => {
    const { named } = exportsOf(each);
    const isOpaque =
      !['mark', 'parametrize', 'fixture'].some((name) => named.has(name)) && sources(each).length === 0;
    return named.has('param') || (isOpaque && hasWord(each.document.text, 'param'));
  };
  return reachable([file], sources).some((each) => !each || offers(each));
}

/** The module itself, or the one that it re-exports `mark` or `parametrize` from. */
function supplierOfParam(project: Project, specifier: ts.StringLiteralLike): Specifier {
  const behind = (each: ts.StringLiteralLike): ts.StringLiteralLike[] => {
    const file = project.imported(each.text, each);
    const targets = ['mark', 'parametrize'].flatMap(
      (name) => (file && exportsOf(file).named.get(name)) ?? [],
    );
    const references = targets.map((target) =>
      'kind' in target ? (ts.isIdentifier(target) ? importedBy(target) : undefined) : target,
    );
    return references.flatMap((reference) => reference?.specifier ?? []);
  };
  return reachable([specifier], behind).find((each) => offersParam(project, each));
}

/** The places where a file names the marks API: imported names, and members of a namespace. */
const apiMentionsOf = perProject((project, file: ScriptFile): readonly (readonly [ts.Node, Api])[] => {
  const candidates = file.nodes.filter((node) =>
    isAccess(node)
      ? /^(?:mark|parametrize|fixture)$/.test(lastName(node) ?? '')
      : ts.isImportSpecifier(node) || ts.isBindingElement(node),
  );
  return candidates.flatMap((node) => {
    const [origin] = originsOf(project, isAccess(node) ? node : (node as ts.ImportSpecifier).name);
    const isTypeOnly = ts.isImportSpecifier(node) && ts.isTypeOnlyImportDeclaration(node);
    return origin?.kind === 'api' && !origin.name.includes('.') && !isTypeOnly
      ? [[node, origin] as const]
      : [];
  });
}, []);

function newImport(
  source: Source,
  file: ScriptFile,
  specifier: ts.StringLiteralLike,
  local: string,
): Spelling {
  const { tree, document } = file;
  const target = toPosix(
    relative(dirname(document.path), resolve(dirname(specifier.getSourceFile().fileName), specifier.text)),
  );
  const path = quoted(
    specifier.text.startsWith('.') ? target.replace(/^(?!\.\.?\/)/, './') : specifier.text,
    source.style.quote,
  );
  const isRequire = (statement: ts.Statement): boolean =>
    ts.isVariableStatement(statement) && /\brequire\(/.test(statement.getText());
  const last =
    tree.statements.findLast((statement) => ts.isImportDeclaration(statement)) ??
    tree.statements.find(isRequire);
  const semicolon = last?.getText().endsWith(';') === false ? '' : ';';
  const line =
    last && isRequire(last)
      ? `const { ${local === 'param' ? local : `param: ${local}`} } = require(${path})`
      : `import { ${local === 'param' ? local : `param as ${local}`} } from ${path}`;
  return {
    text: local,
    edits: [
      source.insert(
        last ? source.wholeLines(rangeOf(last)).end : (tree.statements[0]?.getStart() ?? 0),
        `${line}${semicolon}\n`,
      ),
    ],
  };
}

/** How to write `param` at `place`: from wherever the file takes the rest of the API, or else from `fallback`. */
export function spellParam(
  project: Project,
  source: Source,
  place: ts.Node,
  fallback: Specifier,
): Spelling | undefined {
  const file = ScriptFile.holding(place);
  const mentions = apiMentionsOf(project, file);
  const isVisible = (name: ts.Node): boolean => ts.isIdentifier(name) && lookUp(name.text, place) === name;
  const imported = mentions
    .map(([node, api]) => (api.name === 'param' ? (node as ts.ImportSpecifier).name : node))
    .find(isVisible);
  if (imported) return { text: imported.getText(), edits: [] };

  const isTaken = (name: string): boolean =>
    file.identifiers(name).some((each) => isReference(each) || lookUp(name, each) === each);
  const local = freshName(['param', 'markParam'], isTaken);
  const [mention] =
    mentions.find(([node, api]) => {
      const root = isAccess(node) ? node.expression : (node as ts.ImportSpecifier).name;
      const isInScope = isAccess(node)
        ? !ts.isIdentifier(root) || lookUp(root.text, place) === lookUp(root.text, root)
        : isVisible(root);
      const isSameLibrary =
        !fallback ||
        fallback.getSourceFile() !== file.tree ||
        fallback.text === api.specifier?.text ||
        !offersParam(project, fallback);
      return isInScope && isSameLibrary && offersParam(project, api.specifier);
    }) ?? [];
  if (mention && isAccess(mention)) {
    if (!requiredBy(mention.expression)) return { text: `${mention.expression.getText()}.param`, edits: [] };
  } else if (mention) return addImportedName(source, mention.parent as ts.NamedImports, 'param', local);
  if (!fallback) return lookUp('param', place) ? undefined : { text: 'param', edits: [] };
  const supplier = supplierOfParam(project, fallback);
  return supplier && newImport(source, file, supplier, local);
}
