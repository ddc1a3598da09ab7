import { dirname, join } from 'node:path';
import { ts } from 'ts-morph';
import { cached, memoized } from '../engine/collections.js';
import type { Workspace } from '../engine/workspace.js';
import { ancestorsOf } from '../files/walk.js';
import type { ImportGraph } from '../project/import-graph.js';
import { ProjectView } from '../project/project-view.js';
import { questionsAbout } from '../project/questions.js';
import { ScriptFile } from './syntax/file.js';
import { indexOf } from './text-index.js';

const BASE_OPTIONS: ts.CompilerOptions = {
  allowJs: true,
  jsx: ts.JsxEmit.Preserve,
  module: ts.ModuleKind.Preserve,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  target: ts.ScriptTarget.ESNext,
  lib: ['lib.es2023.d.ts'],
  types: [],
  noEmit: true,
  skipLibCheck: true,
};

/** The lazy index of the scripts in a workspace. */
export class Project extends ProjectView<ScriptFile> {
  static readonly of = memoized((workspace: Workspace) => new Project(workspace));

  readonly graph: ImportGraph;
  readonly host: ts.ModuleResolutionHost;
  private readonly options = new Map<string | undefined, ts.CompilerOptions>();
  private readonly modules = new Map<string, string | undefined>();

  private constructor(workspace: Workspace) {
    super(workspace, ScriptFile.of);
    this.graph = indexOf(workspace).graph;
    this.host = {
      fileExists: (path) => workspace.isFile(path),
      readFile: (path) => workspace.document(path)?.text,
      directoryExists: (path) => workspace.storage.kindOf(path) === 'directory',
      realpath: (path) => ts.sys.realpath?.(path) ?? path,
    };
  }

  /** The nearest tsconfig.json's path mapping and strictness, over settings that read any kind of module. */
  optionsFor(path: string): ts.CompilerOptions {
    const config = ancestorsOf(dirname(path))
      .map((folder) => join(folder, 'tsconfig.json'))
      .find((each) => this.workspace.isFile(each));
    return cached(this.options, config, () => {
      const json: unknown = config && ts.readConfigFile(config, (each) => this.host.readFile(each)).config;
      if (!config || !json) return BASE_OPTIONS;
      const host = { ...this.host, useCaseSensitiveFileNames: true, readDirectory: () => [] };
      return { ...ts.parseJsonConfigFileContent(json, host, dirname(config)).options, ...BASE_OPTIONS };
    });
  }

  /** The file that an import refers to. Installed packages are not part of the project. */
  imported(specifier: string, importer: ts.Node): ScriptFile | undefined {
    const { fileName } = importer.getSourceFile();
    const path = cached(
      this.modules,
      `${dirname(fileName)} ${specifier}`,
      () =>
        ts.resolveModuleName(specifier, fileName, this.optionsFor(fileName), this.host).resolvedModule
          ?.resolvedFileName,
    );
    return path && !path.includes('/node_modules/') ? this.parsed(this.workspace.document(path)) : undefined;
  }

  protected viewOf(workspace: Workspace): Project {
    return Project.of(workspace);
  }
}

export const perProject = questionsAbout<Project>();
