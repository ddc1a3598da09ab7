import { memoized } from '../../engine/collections.js';
import type { Workspace } from '../../engine/workspace.js';
import { ImportGraph } from '../../project/import-graph.js';
import { ProjectView } from '../../project/project-view.js';
import { questionsAbout } from '../../project/questions.js';
import { PYTHON_IMPORTS } from '../names/imports.js';
import { PythonFile } from '../syntax/file.js';
import type { Node } from '../syntax/node.js';
import { Word } from '../syntax/word.js';
import { MarkAliases } from './mark-aliases.js';
import { Modules } from './modules.js';

/** The lazy index of the Python files in a workspace. */
export class Project extends ProjectView<PythonFile> {
  static readonly of = memoized((workspace: Workspace) => new Project(workspace));

  readonly graph: ImportGraph;
  readonly aliases: MarkAliases;
  readonly modules: Modules;
  readonly origin: Project;

  private constructor(workspace: Workspace) {
    super(workspace, PythonFile.of);
    const origin = workspace.origin === workspace ? undefined : Project.of(workspace.origin);
    this.origin = origin ?? this;
    this.graph = new ImportGraph(workspace, PYTHON_IMPORTS, origin?.graph, () => this.modules);
    this.aliases = origin?.aliases ?? new MarkAliases(this.graph);
    this.modules = origin?.modules ?? new Modules(workspace, this.graph);
  }

  /** Notes on a whole project are about its files as they were given, so later views need not work them out. */
  get isOrigin(): boolean {
    return this.origin === this;
  }

  file(path: string): PythonFile | undefined {
    return this.parsed(this.workspace.document(path));
  }

  fileOfModule(module: string | undefined): PythonFile | undefined {
    return module === undefined ? undefined : this.file(this.modules.pathOf(module));
  }

  /** The module scopes of the `conftest.py` files that apply to a file, nearest first. */
  conftestRootsOf(path: string): Node[] {
    return this.modules.conftestsOf(path).flatMap((conftest) => this.file(conftest)?.root ?? []);
  }

  /** Whether `name` stands anywhere in the suite around `path` in a way that passes `test`. */
  hasWord(name: string, path: string, test: (word: Word) => boolean): boolean {
    return this.graph.mentioning(name, path).some((document) => Word.all(document, name).some(test));
  }

  /** The nodes of these kinds in the statements that hold `words`, which stand in one file. */
  nodesAround(words: readonly Word[], kinds: readonly string[]): Node[] {
    return (
      this.parsed(words[0]?.document)?.nodesAround(
        words.map(({ start }) => start),
        kinds,
      ) ?? []
    );
  }

  protected viewOf(workspace: Workspace): Project {
    return Project.of(workspace);
  }
}

export const perProject = questionsAbout<Project>();
