import { dirname } from 'node:path';
import { ts } from 'ts-morph';
import { cached, memoized } from '../engine/collections.js';
import { hasWord } from '../engine/text.js';
import type { Document } from '../engine/types.js';
import type { Workspace } from '../engine/workspace.js';
import { fromPosix, toPosix } from '../files/walk.js';
import type { ImportGraph } from '../project/import-graph.js';
import { ProjectView } from '../project/project-view.js';
import { questionsAbout } from '../project/questions.js';
import { localModule } from './local-modules.js';
import { ScriptFile } from './syntax/file.js';
import { graphOf, isTypeScript } from './text-index.js';
import { Compilations } from './tsconfig.js';

const mayDeclareGlobals = (document: Document): boolean =>
  isTypeScript(document.path) &&
  (/\bdeclare (?:global|module)\b/.test(document.text) ||
    (hasWord(document.text, 'declare') && !/^(?:import|export)\b/m.test(document.text)));

/** The lazy index of the scripts in a workspace. The compiler's paths have `/` on Windows too, and ours do not. */
export class Project extends ProjectView<ScriptFile> {
  static readonly of = memoized((workspace: Workspace) => new Project(workspace));

  readonly graph: ImportGraph;
  readonly host: ts.ModuleResolutionHost;
  readonly compilations: Compilations;
  private readonly modules = new Map<string, string | undefined>();

  private constructor(workspace: Workspace) {
    super(workspace, ScriptFile.of);
    this.graph = graphOf(workspace);
    this.compilations =
      workspace.origin === workspace
        ? new Compilations(workspace)
        : Project.of(workspace.origin).compilations;
    this.host = {
      fileExists: (path) => workspace.isFile(fromPosix(path)),
      readFile: (path) => workspace.document(fromPosix(path))?.text,
      directoryExists: (path) => workspace.storage.kindOf(path) === 'directory',
      realpath: (path) => ts.sys.realpath?.(path) ?? path,
    };
  }

  /** The path of the file that `importer` gets by this specifier, in the project or installed. */
  resolve(specifier: string, importer: string): string | undefined {
    const { options } = this.compilations.of(importer);
    const path = cached(
      this.modules,
      `${dirname(importer)} ${options.configFilePath as string} ${specifier}`,
      () =>
        localModule(specifier, fromPosix(importer)) ??
        ts.resolveModuleName(specifier, importer, options, this.host).resolvedModule?.resolvedFileName,
    );
    return path && fromPosix(path);
  }

  /** The file that an import refers to. Installed packages are not part of the project. */
  imported(specifier: string, importer: ts.Node): ScriptFile | undefined {
    const path = this.resolve(specifier, importer.getSourceFile().fileName);
    return path && toPosix(path).includes('/node_modules/') ? undefined : this.fileAt(path);
  }

  fileAt(path: string | undefined): ScriptFile | undefined {
    return path === undefined ? undefined : this.parsed(this.workspace.document(fromPosix(path)));
  }

  /** The files that may declare globals or other packages' modules for `path`. */
  ambientFor(path: string): string[] {
    const declaring = this.graph.where('ambient', fromPosix(path), mayDeclareGlobals);
    return [...this.compilations.of(path).declarations, ...declaring.map((each) => each.path)];
  }

  protected viewOf(workspace: Workspace): Project {
    return Project.of(workspace);
  }
}

export const perProject = questionsAbout<Project>();
