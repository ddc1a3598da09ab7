import { dirname, relative, resolve } from 'node:path';
import { ts } from 'ts-morph';
import { reachable } from '../../engine/collections.js';
import { toPosix } from '../../files/walk.js';
import { packageAround } from '../local-modules.js';
import { perProject, type Project } from '../project.js';
import { bare, isAccess, isTarget, keyOf, lastName, stringOf } from '../syntax/expressions.js';
import { ScriptFile } from '../syntax/file.js';
import { checkerFor, isUnresolved } from '../types.js';
import { exportsOf, importedBy } from './modules.js';
import { API, meaningsOf } from './resolve.js';
import { lookUp } from './scopes.js';
import { argumentsPassedTo } from './uses.js';

// Whether a module, an object or the global scope that has the marks API has `param` too.

const declaresModule = ({ tree }: ScriptFile, name: string): boolean =>
  tree.statements.some((each) => ts.isModuleDeclaration(each) && keyOf(each) === name);

/** Undefined where the type does not resolve. */
function typeHasParam(project: Project, node: ts.Node): boolean | undefined {
  const checker = checkerFor(project, node);
  const module = ts.isStringLiteralLike(node) ? checker.getSymbolAtLocation(node) : undefined;
  if (module && checker.getExportsOfModule(module).some(({ name }) => name === 'param')) return true;
  const whole =
    module?.exports?.get(ts.InternalSymbolName.ExportEquals) ??
    module?.exports?.get(ts.InternalSymbolName.Default);
  const typed = [module, whole].flatMap((each) => (each ? checker.getTypeOfSymbol(each) : []));
  const types = ts.isStringLiteralLike(node) ? typed : [checker.getTypeAtLocation(node)];
  return types.every(isUnresolved) ? undefined : types.some((type) => type.getProperty('param'));
}

/** A bundle or a factory hands out its names in ways that only its property names betray. */
function hasParamKey({ nodes }: ScriptFile): boolean {
  return nodes.some(
    (node) =>
      stringOf(node) === 'param' ||
      (ts.isObjectLiteralElementLike(node) && keyOf(node) === 'param') ||
      (isAccess(node) && lastName(node) === 'param' && isTarget(node)),
  );
}

const knowsMarks = (file: ScriptFile | undefined): boolean => Boolean(file?.identifiers('marks').length);

/** A barrel that passes the API on may have a `param` of its own, which is something else. */
function hasForeignParam(project: Project, file: ScriptFile): boolean {
  const isOwn = (name: string): boolean | undefined => {
    const target = exportsOf(file).named.get(name);
    return target && 'kind' in target && meaningsOf(project, target).every(({ kind }) => kind !== 'api');
  };
  return (
    isOwn('param') === true && [isOwn('mark'), isOwn('parametrize')].includes(false) && !knowsMarks(file)
  );
}

/** `import mark from '…'` shows nothing of the module's other names. */
function importsOnlyDefault({ parent }: ts.StringLiteralLike): boolean {
  const clause = ts.isImportDeclaration(parent) ? parent.importClause : undefined;
  return clause?.name !== undefined && API.has(clause.name.text) && !clause.namedBindings;
}

/** A module that can be read must export `param`. One that is not installed is taken on trust. */
export const moduleOffersParam = perProject((project, specifier: ts.StringLiteralLike): boolean => {
  const { fileName } = specifier.getSourceFile();
  const file = project.fileAt(project.resolve(specifier.text, fileName));
  if (!file) {
    const ambient = project.ambientFor(fileName).flatMap((path) => project.fileAt(path) ?? []);
    const isDeclared = ambient.some((each) => declaresModule(each, specifier.text));
    return (isDeclared ? typeHasParam(project, specifier) : undefined) ?? !importsOnlyDefault(specifier);
  }
  const { named, starred } = exportsOf(file);
  if (hasForeignParam(project, file)) return false;
  if (named.has('param') || starred.some((star) => moduleOffersParam(project, star))) return true;
  if ([...API].some((name) => named.has(name)) && !file.tree.isDeclarationFile) return false;
  return /\.[cm]?jsx?$/.test(file.document.path)
    ? hasParamKey(file)
    : typeHasParam(project, specifier) === true;
}, false);

/** Whether the object that an expression gives, or that a pattern takes apart, has `param`. */
export const objectOffersParam = perProject((project, node: ts.Node): boolean => {
  const { parent } = node;
  const areModules = (sources: readonly (ts.Node | undefined)[] | undefined): boolean =>
    sources?.every((each) => each && objectOffersParam(project, each)) ?? false;
  if (ts.isObjectBindingPattern(node)) {
    if (ts.isVariableDeclaration(parent) && parent.initializer) return areModules([parent.initializer]);
    return (
      typeHasParam(project, node) === true ||
      (ts.isParameter(parent) && areModules(argumentsPassedTo(project, parent)))
    );
  }
  const meanings = meaningsOf(project, node);
  return meanings.every((meaning) => {
    if (meaning.kind !== 'module') {
      const declaration = meaning.kind === 'node' ? meaning.node.parent : undefined;
      return (
        typeHasParam(project, node) === true ||
        (declaration !== undefined &&
          ts.isParameter(declaration) &&
          areModules(argumentsPassedTo(project, declaration)))
      );
    }
    if (meaning.specifier) return moduleOffersParam(project, meaning.specifier);
    return lastName(node) === 'pytest' ? typeHasParam(project, node) !== false : isParamGlobal(project, node);
  });
}, false);

const isGlobalObject = (node: ts.Node | undefined): boolean =>
  node !== undefined && ['globalThis', 'global', 'window'].includes(lastName(node) ?? '');

/** Whether the identifier is declared as a global, or put on the global object. */
function makesGlobal(name: ts.Identifier): boolean {
  const { parent } = name;
  if (ts.isPropertyAccessExpression(parent)) return isGlobalObject(parent.expression) && isTarget(parent);
  if (ts.isObjectLiteralElementLike(parent)) {
    const call = parent.parent.parent;
    return ts.isCallExpression(call) && isGlobalObject(call.arguments[0]);
  }
  const isAmbient = (node: ts.Node): boolean =>
    (node.flags & ts.NodeFlags.GlobalAugmentation) !== 0 ||
    (ts.isSourceFile(node) && node.isDeclarationFile && !ts.isExternalModule(node));
  const owner = ts.findAncestor(parent, (node) => ts.isModuleDeclaration(node) || ts.isSourceFile(node));
  return (
    (ts.isVariableDeclaration(parent) || ts.isFunctionDeclaration(parent)) &&
    parent.name === name &&
    owner !== undefined &&
    (isAmbient(owner) || (ts.getCombinedModifierFlags(parent) & ts.ModifierFlags.Ambient) !== 0)
  );
}

/** A runner's globals cannot be seen, so `param` is trusted unless the project lists them and leaves it out. */
export function isParamGlobal(project: Project, place: ts.Node): boolean {
  const { path } = ScriptFile.holding(place).document;
  const setters = project.graph.where(
    'globals',
    path,
    ({ text }) =>
      /\b(?:declare|global|globalThis|window)\b/.test(text) && /\b(?:mark|param|parametrize)\b/.test(text),
  );
  const files = [
    ...project.files(setters),
    ...project.ambientFor(path).flatMap((each) => project.fileAt(each) ?? []),
  ];
  const isListed = (name: string): boolean => files.some((file) => file.identifiers(name).some(makesGlobal));
  const declared = lookUp('param', place);
  if (declared) return makesGlobal(declared);
  return isListed('param') || !['mark', 'parametrize'].some(isListed);
}

/** How `importer` names the module that another file names by `specifier`; undefined if it cannot. */
function specifierFrom(
  project: Project,
  importer: string,
  specifier: ts.StringLiteralLike,
): string | undefined {
  const { fileName } = specifier.getSourceFile();
  if (!specifier.text.startsWith('.')) {
    const [there, here] = [fileName, importer].map((each) => project.resolve(specifier.text, each));
    return there === here ? specifier.text : undefined;
  }
  const path = toPosix(relative(dirname(importer), resolve(dirname(fileName), specifier.text)));
  // The inner files of another package are not its interface.
  const isInSamePackage = packageAround(fileName) === packageAround(importer);
  return isInSamePackage ? path.replace(/^(?!\.\.?(?:\/|$))/, './') : undefined;
}

/** These modules, and those that they take the API from. */
function withModulesBehind(
  project: Project,
  specifiers: readonly ts.StringLiteralLike[],
): ts.StringLiteralLike[] {
  const behind = (each: ts.StringLiteralLike): ts.StringLiteralLike[] => {
    const file = project.imported(each.text, each);
    if (!file) return [];
    const { named, starred } = exportsOf(file);
    const references = [...named].flatMap(([name, target]) => {
      const value = 'kind' in target ? bare(target) : undefined;
      const declared = value && ts.isIdentifier(value) ? lookUp(value.text, value) : undefined;
      const reference = 'kind' in target ? declared && importedBy(declared) : target;
      if (reference) return API.has(reference.member ?? '') || API.has(name) ? [reference.specifier] : [];
      return value && API.has(name)
        ? meaningsOf(project, value).flatMap((meaning) => (meaning.kind === 'api' && meaning.specifier) || [])
        : [];
    });
    return [...references, ...starred.filter((star) => project.imported(star.text, star))];
  };
  return reachable(specifiers, behind);
}

/** Whether the `param` of one module goes with the marks of others. Validators and routers have a `param` too. */
export function isParamOf(
  project: Project,
  specifier: ts.StringLiteralLike,
  libraries: readonly ts.StringLiteralLike[],
): boolean {
  const identify = (each: ts.StringLiteralLike): string | undefined =>
    project.imported(each.text, each)?.document.path ??
    each.text.split('/', each.text.startsWith('.') ? undefined : each.text.startsWith('@') ? 2 : 1).join('/');
  const known = withModulesBehind(project, libraries).map(identify);
  return (
    moduleOffersParam(project, specifier) &&
    withModulesBehind(project, [specifier]).some(
      (each) => known.includes(identify(each)) || knowsMarks(project.imported(each.text, each)),
    )
  );
}

/** Where `importer` can take `param` from: one of these modules, or one that they take the API from. */
export function supplierOfParam(
  project: Project,
  importer: string,
  specifiers: readonly ts.StringLiteralLike[],
): string | undefined {
  return withModulesBehind(project, specifiers)
    .filter((each) => moduleOffersParam(project, each))
    .map((each) => specifierFrom(project, importer, each))
    .find(Boolean);
}
