import { ts } from 'ts-morph';
import { cached, isDefined } from '../../engine/collections.js';
import type { Source } from '../../layout/source.js';
import { freshName } from '../../layout/style.js';
import type { Spelling } from '../../marks/row-reports.js';
import { packageAround } from '../local-modules.js';
import { importedBy, requiredBy } from '../names/modules.js';
import { type Api, API, originsOf } from '../names/resolve.js';
import { isReference, isScope, lookUp } from '../names/scopes.js';
import {
  isParamGlobal,
  isParamOf,
  moduleOffersParam,
  objectOffersParam,
  supplierOfParam,
} from '../names/suppliers.js';
import { perProject, type Project } from '../project.js';
import { type Access, isAccess, lastName } from '../syntax/expressions.js';
import { ScriptFile } from '../syntax/file.js';
import { addImportedName, newImport } from './imports.js';

/** A place where a file names the marks API: a name that it binds, or a member of a namespace. */
interface Mention {
  readonly node: ts.Identifier | Access;
  readonly api: Api;
}

function namingOf(node: ts.Node): Mention['node'] | undefined {
  if (isAccess(node)) return API.has(lastName(node) ?? '') ? node : undefined;
  const binds =
    ts.isBindingElement(node) ||
    ((ts.isImportSpecifier(node) || ts.isImportClause(node)) && !ts.isTypeOnlyImportDeclaration(node));
  return binds && node.name && ts.isIdentifier(node.name) ? node.name : undefined;
}

const mentionsIn = perProject(
  (project, file: ScriptFile): readonly Mention[] =>
    file.nodes
      .map(namingOf)
      .filter(isDefined)
      .flatMap((node) => {
        const [api] = originsOf(project, node);
        return api?.kind === 'api' && API.has(api.name) ? { node, api } : [];
      }),
  [],
);

function isVisibleAt(node: ts.Node, place: ts.Node): boolean {
  if (isAccess(node)) return isVisibleAt(node.expression, place);
  return ts.isIdentifier(node) && lookUp(node.text, place) === lookUp(node.text, node);
}

/** `param` taken from the same object or import as the mention, if that has it. */
function beside(project: Project, source: Source, { node }: Mention, local: string): Spelling | undefined {
  if (isAccess(node)) {
    const isOffered = !requiredBy(node.expression) && objectOffersParam(project, node.expression);
    return isOffered ? { text: `${node.expression.getText()}.param`, edits: [] } : undefined;
  }
  const list = node.parent.parent;
  const specifier = importedBy(node)?.specifier;
  const isOffered = ts.isNamedImports(list)
    ? specifier && moduleOffersParam(project, specifier)
    : ts.isObjectBindingPattern(list) && objectOffersParam(project, list);
  return isOffered ? addImportedName(source, list as ts.NamedImports, 'param', local) : undefined;
}

/** Whether the import is of the other package, which holds `target`. */
function leadsTo(project: Project, specifier: ts.StringLiteralLike, target: ScriptFile): boolean {
  const path = project.imported(specifier.text, specifier)?.document.path;
  const home = packageAround(target.document.path);
  return (
    path !== undefined &&
    !specifier.text.startsWith('.') &&
    packageAround(path) === home &&
    home !== packageAround(specifier.getSourceFile().fileName)
  );
}

/** Whether something called `param` belongs with `origin`, or with the rest of the API in the file around `place`. */
export function isLibraryParam(
  project: Project,
  place: ts.Node,
  param: Api,
  origin: Api | undefined,
): boolean {
  const apis = mentionsIn(project, ScriptFile.holding(place)).map(({ api }) => api);
  const libraries = [origin, ...apis].flatMap((api) => (api?.name !== 'param' && api?.specifier) || []);
  return !param.specifier || libraries.length === 0 || isParamOf(project, param.specifier, libraries);
}

/** How to write `param` at `place`, from the library that `origin` belongs to. Undefined if it would not resolve. */
export function spellParam(
  project: Project,
  source: Source,
  place: ts.Node,
  origin: Api | undefined,
): Spelling | undefined {
  const known = spellingsIn(project, ts.findAncestor(place, isScope) ?? place.getSourceFile());
  return cached(known, origin?.specifier ?? origin?.isGlobal, () =>
    findSpelling(project, source, place, origin),
  );
}

/** All places of one scope see the same names. */
const spellingsIn = perProject((_, _scope: ts.Node) => new Map<unknown, Spelling | undefined>(), new Map());

function findSpelling(
  project: Project,
  source: Source,
  place: ts.Node,
  origin: Api | undefined,
): Spelling | undefined {
  const file = ScriptFile.holding(place);
  const mentions = mentionsIn(project, file).filter(({ node }) => isVisibleAt(node, place));
  const known = mentions.find(
    ({ api }) => api.name === 'param' && isLibraryParam(project, place, api, origin),
  );
  if (known) return { text: known.node.getText(), edits: [] };

  const isTaken = (name: string): boolean =>
    file.identifiers(name).some((each) => isReference(each) || lookUp(name, each) === each);
  const local = freshName(['param', 'markParam'], isTaken);
  const others = mentions.filter(({ api }) => api.name !== 'param');
  const isSameLibrary = ({ api }: Mention): boolean => api.specifier?.text === origin?.specifier?.text;
  // Many libraries have a `fixture`, so it speaks only for itself.
  const ranked = [
    ...others.filter(isSameLibrary),
    ...others.filter((mention) => !isSameLibrary(mention) && mention.api.name !== 'fixture'),
  ];
  for (const mention of ranked) {
    const spelling = beside(project, source, mention, local);
    if (spelling) return spelling;
  }
  const specifiers = [origin, ...ranked.map(({ api }) => api)].flatMap((api) => api?.specifier ?? []);
  // An alias may come from a package that also passes on the library behind it.
  const gateways = file.tree.statements
    .filter(ts.isImportDeclaration)
    .map(({ moduleSpecifier }) => moduleSpecifier)
    .filter(ts.isStringLiteral)
    .filter(
      (specifier) => origin?.specifier && leadsTo(project, specifier, ScriptFile.holding(origin.specifier)),
    );
  const module = supplierOfParam(project, file.document.path, [...specifiers, ...gateways]);
  if (module) return newImport(source, file, module, 'param', local);
  return origin?.isGlobal && isParamGlobal(project, place) ? { text: 'param', edits: [] } : undefined;
}
