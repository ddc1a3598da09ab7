import { basename, dirname, join, resolve } from 'node:path';
import { listOption, pytestConfigOf } from '../../config/pytest-config.js';
import { cached, theOnly, unique } from '../../engine/collections.js';
import type { Workspace } from '../../engine/workspace.js';
import { ancestorsOf, isInside } from '../../files/walk.js';
import type { ImportGraph } from '../../project/import-graph.js';
import { PYTEST_PACKAGES } from '../names/imports.js';
import { STANDARD_LIBRARY } from '../names/well-known.js';

export const isConftest = (path: string): boolean => basename(path) === 'conftest.py';

/** Finds modules as Python would under pytest. A module is named by its path without `.py`. */
export class Modules {
  private readonly searchPaths = new Map<string, string[]>();
  private readonly modules = new Map<string, string | undefined>();

  constructor(
    private readonly workspace: Workspace,
    private readonly graph: ImportGraph,
  ) {}

  pathOf(module: string): string {
    return this.isPackage(module) ? join(module, '__init__.py') : `${module}.py`;
  }

  submodule(module: string, name: string): string | undefined {
    return this.exists(join(module, name)) ? join(module, name) : undefined;
  }

  /** The module that `from <dotted> import …` in `importer` reads, if the project holds it. */
  find(dotted: string, importer: string): string | undefined {
    const directory = dirname(importer);
    return cached(this.modules, `${directory} ${dotted}`, () => {
      const level = /^\.*/.exec(dotted)?.[0].length ?? 0;
      const parts = dotted.slice(level).split('.').filter(Boolean);
      const [top = ''] = parts;
      if (level > 0)
        return [join(directory, '../'.repeat(level - 1), ...parts, '.')].find((each) => this.exists(each));
      if (PYTEST_PACKAGES.has(top) || STANDARD_LIBRARY.has(top)) return undefined;
      const candidates = this.searchPath(importer).map((folder) => join(folder, ...parts));
      return (
        candidates.find((each) => this.hasCode(each)) ??
        this.soleTopLevelModule(parts, importer) ??
        candidates.find((each) => this.exists(each))
      );
    });
  }

  /** The `conftest.py` files that apply to a file, nearest first. */
  conftestsOf(path: string): string[] {
    return this.foldersAbove(path)
      .map((folder) => join(folder, 'conftest.py'))
      .filter((conftest) => this.workspace.isFile(conftest));
  }

  private foldersAbove(path: string): string[] {
    const root = this.workspace.storage.projectRoot(path);
    return ancestorsOf(dirname(path)).filter((folder) => isInside(root, folder));
  }

  /** What pytest puts on `sys.path` for this file, then where an installed copy of the project would come from. */
  private searchPath(importer: string): string[] {
    return cached(this.searchPaths, dirname(importer), () => {
      const baseOf = (path: string): string[] =>
        ancestorsOf(dirname(path))
          .filter((each) => !this.isPackage(each))
          .slice(0, 1);
      const config = pytestConfigOf(dirname(importer));
      const configured = ['pythonpath', 'python_paths'].flatMap((key) => listOption(config, key) ?? []);
      const above = this.foldersAbove(importer).filter((folder) => !this.isPackage(folder));
      return unique([
        ...[importer, ...this.conftestsOf(importer)].flatMap(baseOf),
        ...configured.map((entry) => resolve(config?.directory ?? '', entry)),
        ...above.flatMap((folder) => [folder, join(folder, 'src'), join(folder, 'lib')]),
        // Python 2 also looked beside the importing module.
        dirname(importer),
      ]);
    });
  }

  /** Covers `sys.path` changes and sibling packages of a monorepo, where only one file can be meant. */
  private soleTopLevelModule([top = '', ...rest]: readonly string[], importer: string): string | undefined {
    const modules = this.graph
      .filesCalled(top, importer)
      .map((path) => (basename(path) === '__init__.py' ? dirname(path) : path.slice(0, -'.py'.length)))
      .filter((module) => !this.isPackage(dirname(module)));
    return theOnly(modules.map((module) => join(module, ...rest)).filter((module) => this.exists(module)));
  }

  private isPackage(folder: string): boolean {
    return this.workspace.isFile(join(folder, '__init__.py'));
  }

  private hasCode(module: string): boolean {
    return this.isPackage(module) || this.workspace.isFile(`${module}.py`);
  }

  private exists(module: string): boolean {
    return this.hasCode(module) || this.workspace.storage.kindOf(module) === 'directory';
  }
}
