import { Project as MorphProject, ts } from 'ts-morph';
import { cached, memoized } from '../engine/collections.js';
import { hasWord } from '../engine/text.js';
import type { Project } from './project.js';
import { SCRIPT_IMPORTS } from './text-index.js';
import type { Compilation } from './tsconfig.js';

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
export function programOf(project: Project, roots: readonly string[], { options }: Compilation): ts.Program {
  const ambient = roots.slice(0, 1).flatMap((path) => project.ambientFor(path));
  return ts.createProgram([...roots, ...ambient], options, {
    ...project.host,
    getSourceFile: (path) =>
      path.startsWith(LIBRARY_FOLDER) ? libraryFile(path) : project.fileAt(path)?.tree,
    resolveModuleNames: (specifiers, importer) =>
      specifiers.map((specifier) => {
        const resolvedFileName = project.resolve(specifier, importer);
        return resolvedFileName === undefined ? undefined : { resolvedFileName };
      }),
    getDefaultLibLocation: () => LIBRARY_FOLDER,
    getDefaultLibFileName: () => `${LIBRARY_FOLDER}/${ts.getDefaultLibFileName(options)}`,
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
  const compilation = project.compilations.of(tree.fileName);
  const peers = (): string[] =>
    workspace.targets.filter((path) => {
      const document = SCRIPT_IMPORTS.owns(path) ? workspace.document(path) : undefined;
      const other =
        document && hasWord(document.text, 'getMarker') ? project.parsed(document)?.tree : undefined;
      return (
        other !== undefined && ts.isExternalModule(other) && project.compilations.of(path) === compilation
      );
    });
  const shared = ts.isExternalModule(tree)
    ? cached(checkersOf(project), compilation, () =>
        programOf(project, [tree.fileName, ...peers()], compilation),
      )
    : undefined;
  if (shared?.getSourceFile(tree.fileName) === tree) return shared.getTypeChecker();
  return cached(checkersOf(project), tree, () =>
    programOf(project, [tree.fileName], compilation),
  ).getTypeChecker();
}

export function isUnresolved(type: ts.Type): boolean {
  return Boolean(type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown | ts.TypeFlags.Never));
}
