import { dirname, join } from 'node:path';
import { ts } from 'ts-morph';
import { cached, memoized } from '../engine/collections.js';
import type { Document } from '../engine/types.js';
import type { Workspace } from '../engine/workspace.js';
import { ancestorsOf } from '../files/walk.js';
import type { ImportGraph } from '../project/import-graph.js';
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
export class Project {
  static readonly of = memoized((workspace: Workspace) => new Project(workspace));

  readonly graph: ImportGraph;
  readonly host: ts.ModuleResolutionHost;
  private readonly options = new Map<string | undefined, ts.CompilerOptions>();
  private readonly modules = new Map<string, string | undefined>();

  private constructor(readonly workspace: Workspace) {
    this.graph = indexOf(workspace).graph;
    this.host = {
      fileExists: (path) => workspace.isFile(path),
      readFile: (path) => workspace.document(path)?.text,
      directoryExists: (path) => workspace.storage.kindOf(path) === 'directory',
      realpath: (path) => ts.sys.realpath?.(path) ?? path,
    };
  }

  /** The oldest view that gives the same answers about this file, and so may have them already. */
  viewFor(document: Document): Project {
    return this.graph.isAsInOrigin(document) ? Project.of(this.workspace.origin) : this;
  }

  /** Undefined for a file that cannot be read; it is reported when its own turn comes. */
  parsed(document: Document | undefined): ScriptFile | undefined {
    try {
      return document && ScriptFile.of(document);
    } catch {
      return undefined;
    }
  }

  files(documents: readonly Document[]): ScriptFile[] {
    return documents.flatMap((document) => this.parsed(document) ?? []);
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
}

export const perProject = questionsAbout<Project>();
