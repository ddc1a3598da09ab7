import { Project as MorphProject, ts } from 'ts-morph';
import { cached, groupBy, memoized, unique } from '../engine/collections.js';
import { applyEdits } from '../engine/edits.js';
import type { Edit } from '../engine/types.js';
import { Project } from './project.js';
import { SCRIPT_IMPORTS } from './text-index.js';

const LIBRARY_FOLDER = '/node_modules/typescript/lib';
const libraries = new Map<string, ts.SourceFile | undefined>();

// ts-morph carries the compiler's own declaration files in memory.
const libraryHost = memoized((_: object) =>
  new MorphProject({ useInMemoryFileSystem: true }).getModuleResolutionHost(),
);

function libraryFile(path: string): ts.SourceFile | undefined {
  return cached(libraries, path, () => {
    const text = libraryHost(libraries).readFile(path);
    const options = {
      languageVersion: ts.ScriptTarget.Latest,
      jsDocParsingMode: ts.JSDocParsingMode.ParseNone,
    };
    return text === undefined ? undefined : ts.createSourceFile(path, text, options);
  });
}

/** The program reuses the trees that the rules already hold, so their nodes can be put to the checker. */
function programOf(project: Project, roots: readonly string[], options: ts.CompilerOptions): ts.Program {
  return ts.createProgram(roots, options, {
    ...project.host,
    getSourceFile: (path) =>
      path.startsWith(LIBRARY_FOLDER)
        ? libraryFile(path)
        : project.parsed(project.workspace.document(path))?.tree,
    getDefaultLibLocation: () => LIBRARY_FOLDER,
    getDefaultLibFileName: () => `${LIBRARY_FOLDER}/lib.d.ts`,
    getCurrentDirectory: () => '/',
    getCanonicalFileName: (path) => path,
    useCaseSensitiveFileNames: () => true,
    getNewLine: () => '\n',
    writeFile: () => undefined,
  });
}

const checkersOf = memoized((_: Project) => new Map<object, ts.Program>());

/** Starting a checker is slow, so all modules that ask under one configuration share one. Scripts share globals, and do not. */
export function checkerFor(project: Project, node: ts.Node): ts.TypeChecker {
  const tree = node.getSourceFile();
  const { workspace } = project;
  const options = project.optionsFor(tree.fileName);
  const peers = (): string[] =>
    workspace.targets.filter((path) => {
      const document = SCRIPT_IMPORTS.owns(path) ? workspace.document(path) : undefined;
      const other = document?.text.includes('.getMarker') ? project.parsed(document)?.tree : undefined;
      return other !== undefined && ts.isExternalModule(other) && project.optionsFor(path) === options;
    });
  const shared = ts.isExternalModule(tree)
    ? cached(checkersOf(project), options, () => programOf(project, peers(), options))
    : undefined;
  if (shared?.getSourceFile(tree.fileName) === tree) return shared.getTypeChecker();
  return cached(checkersOf(project), tree, () =>
    programOf(project, [tree.fileName], options),
  ).getTypeChecker();
}

export function isUnresolved(type: ts.Type): boolean {
  return Boolean(type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown | ts.TypeFlags.Never));
}

/** Whether the edited files, and those that import them, have no more type errors than before. Unused imports go later. */
export function keepsTypeChecking(project: Project, edits: readonly Edit[]): boolean {
  const { workspace, graph } = project;
  const changes = [...groupBy(edits, ({ path }) => path)].flatMap(([path, own]) => {
    const before = workspace.document(path);
    return before ? { before, after: { path, text: applyEdits(before.text, own) } } : [];
  });
  const affected = changes.flatMap(({ before }) => [before, ...graph.importersOf(before)]);
  const paths = unique(affected.map(({ path }) => path)).filter((path) => /\.[cm]?tsx?$/.test(path));
  const errorsIn = (view: Project): number => {
    const program = programOf(view, paths, view.optionsFor(paths[0] ?? ''));
    return paths
      .flatMap((path) => program.getSourceFile(path) ?? [])
      .flatMap((tree) => program.getSemanticDiagnostics(tree))
      .filter(({ reportsUnnecessary }) => !reportsUnnecessary).length;
  };
  return (
    paths.length === 0 ||
    errorsIn(Project.of(workspace.with(changes.map(({ after }) => after)))) <= errorsIn(project)
  );
}
