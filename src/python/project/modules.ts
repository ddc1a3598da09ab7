import { basename, dirname, join, resolve, sep } from 'node:path';
import { listOption, pytestConfigOf } from '../../config/pytest-config.js';
import { cached, memoizedBy, theOnly, unique } from '../../engine/collections.js';
import type { Document } from '../../engine/types.js';
import type { Workspace } from '../../engine/workspace.js';
import { ancestorsOf, isInside } from '../../files/walk.js';
import { type ImportGraph, isPackageIndex, type Resolver, stemOf } from '../../project/import-graph.js';
import { importsOf, PYTEST_PACKAGES } from '../names/imports.js';
import { STANDARD_LIBRARY } from '../names/well-known.js';

const ROOT_FILES = ['pytest.ini', 'pytest.toml', 'pyproject.toml', 'setup.py', 'setup.cfg', 'tox.ini'];

export const isConftest = (path: string): boolean => basename(path) === 'conftest.py';

/** Finds modules as Python would under pytest. A module is named by its path without `.py`. */
export class Modules implements Resolver {
  private readonly conftests = new Map<string, string[]>();
  private readonly roots = new Map<string, string>();
  private readonly searchPaths = new Map<string, string[]>();
  private readonly modules = new Map<string, string | undefined>();

  constructor(
    private readonly workspace: Workspace,
    private readonly graph: ImportGraph,
  ) {}

  pathOf(module: string): string {
    return this.isPackage(module) ? `${module}${sep}__init__.py` : `${module}.py`;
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
      const candidates = this.searchPath(importer)
        .filter(this.foldersWith(top))
        .map((folder) => join(folder, ...parts));
      return (
        candidates.find((each) => this.hasCode(each)) ??
        this.soleTopLevelModule(parts, importer) ??
        candidates.find((each) => this.exists(each))
      );
    });
  }

  mayImport(importer: Document, home: string): boolean {
    const stem = stemOf(home);
    const isNear = this.rootOf(importer.path) === this.rootOf(home);
    return importsOf(importer).dotted.some((dotted) => {
      // A relative import may reach a package by its dots alone.
      const index = dotted.includes(stem) ? dotted.split('.').lastIndexOf(stem) : -1;
      if (index === -1)
        return (
          dotted.startsWith('.') && isNear && isPackageIndex(home) && isInside(dirname(home), importer.path)
        );
      const upTo = (count: number): string | undefined =>
        this.find(dotted.split('.').slice(0, count).join('.'), importer.path);
      const module = upTo(index + 1);
      if (module !== undefined && this.hasCode(module)) return this.pathOf(module) === home;
      // What cannot be found may be reached through `sys.path`, or as a name that a package passes on.
      return isNear && (index === 0 || !this.hasCode(upTo(index) ?? ''));
    });
  }

  rootOf(path: string): string {
    return cached(this.roots, dirname(path), () => {
      const folders = this.foldersAbove(path);
      const isRoot = (folder: string): boolean =>
        !this.isPackage(folder) && ROOT_FILES.some((name) => this.workspace.isFile(join(folder, name)));
      return folders.find(isRoot) ?? folders.at(-1) ?? dirname(path);
    });
  }

  /** A suite's own files, the `conftest.py` files above it, and the suites that import from it. */
  membersOf(root: string, paths: readonly string[]): readonly string[] {
    const own = paths.filter((path) => isInside(root, path));
    if (own.length === paths.length) return paths;
    const tops = own.filter((path) => !this.isPackage(dirname(isPackageIndex(path) ? dirname(path) : path)));
    const users = tops
      .flatMap((path) => this.graph.importersOf({ path }))
      .map(({ path }) => this.rootOf(path));
    const roots = unique([root, ...users]);
    const conftests = this.conftestsOf(join(root, 'conftest.py'));
    return paths.filter((path) => conftests.includes(path) || roots.some((each) => isInside(each, path)));
  }

  /** The `conftest.py` files that apply to a file, nearest first. */
  conftestsOf(path: string): string[] {
    return cached(this.conftests, dirname(path), () =>
      this.foldersAbove(path)
        .map((folder) => join(folder, 'conftest.py'))
        .filter((conftest) => this.workspace.isFile(conftest)),
    );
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

  private readonly isPackage = memoizedBy((folder) => this.workspace.isFile(join(folder, '__init__.py')));

  private readonly foldersWith = memoizedBy((top) => memoizedBy((folder) => this.exists(join(folder, top))));

  private hasCode(module: string): boolean {
    return this.isPackage(module) || this.workspace.isFile(`${module}.py`);
  }

  private exists(module: string): boolean {
    return this.hasCode(module) || this.workspace.storage.kindOf(module) === 'directory';
  }
}
