import { memoized } from '../engine/collections.js';
import type { Document } from '../engine/types.js';
import type { Workspace } from '../engine/workspace.js';
import { AliasNames } from '../project/alias-names.js';
import { ImportGraph } from '../project/import-graph.js';
import { questionsAbout } from '../project/questions.js';
import { Modules } from './modules.js';
import { PYTHON_IMPORTS } from './names/imports.js';
import { PythonFile } from './syntax/file.js';

/** The lazy index of the Python files in a workspace. */
export class Project {
  static readonly of = memoized((workspace: Workspace) => new Project(workspace));

  readonly graph: ImportGraph;
  readonly aliases: AliasNames;
  readonly modules: Modules;

  private constructor(readonly workspace: Workspace) {
    const origin = workspace.origin === workspace ? undefined : Project.of(workspace.origin);
    this.graph = new ImportGraph(workspace, PYTHON_IMPORTS, origin?.graph);
    this.aliases = origin?.aliases ?? new AliasNames(this.graph);
    this.modules = origin?.modules ?? new Modules(workspace, this.graph);
  }

  /** The oldest view that gives the same answers about this file, and so may have them already. */
  viewFor(document: Document): Project {
    return this.graph.isAsInOrigin(document) ? Project.of(this.workspace.origin) : this;
  }

  /** Undefined for a file that cannot be read; it is reported when its own turn comes. */
  parsed(document: Document | undefined): PythonFile | undefined {
    try {
      return document && PythonFile.of(document);
    } catch {
      return undefined;
    }
  }

  file(path: string): PythonFile | undefined {
    return this.parsed(this.workspace.document(path));
  }

  files(documents: readonly Document[]): PythonFile[] {
    return documents.flatMap((document) => this.parsed(document) ?? []);
  }

  fileOfModule(module: string | undefined): PythonFile | undefined {
    return module === undefined ? undefined : this.file(this.modules.pathOf(module));
  }
}

export const perProject = questionsAbout<Project>();
