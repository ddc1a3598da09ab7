import { dirname, join } from 'node:path';
import { ts } from 'ts-morph';
import { cached, isDefined, reachable } from '../engine/collections.js';
import type { Workspace } from '../engine/workspace.js';
import { ancestorsOf, fromPosix } from '../files/walk.js';

/** These read any kind of module, whatever the project builds. */
const READING_OPTIONS: ts.CompilerOptions = {
  allowJs: true,
  jsx: ts.JsxEmit.Preserve,
  module: ts.ModuleKind.Preserve,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  noEmit: true,
  skipLibCheck: true,
};
/** For a file that no configuration lists. */
const UNLISTED_OPTIONS: ts.CompilerOptions = { target: ts.ScriptTarget.ESNext, lib: ['lib.es2023.d.ts'] };
const DECLARATION_ENDINGS = ['.d.ts', '.d.mts', '.d.cts'];

/** How the compiler sees a file. The same object for all files that it sees alike. */
export interface Compilation {
  readonly options: ts.CompilerOptions;
  /** The declaration files, which count though nothing imports them. */
  readonly declarations: readonly string[];
}

interface Config extends Compilation {
  readonly files: ReadonlySet<string>;
  readonly references: readonly string[];
}

/** The tsconfig.json and jsconfig.json files of a workspace. */
export class Compilations {
  private readonly configs = new Map<string, Config | undefined>();
  private readonly configsByFolder = new Map<string, readonly Config[]>();
  private readonly unlisted = new Map<Config | string, Compilation>();

  constructor(private readonly workspace: Workspace) {}

  /** By the nearest configuration that lists the file. Failing that, the nearest still gives paths and strictness. */
  of(fileName: string): Compilation {
    const path = fromPosix(fileName);
    const configs = ancestorsOf(dirname(path)).flatMap((folder) => this.configsIn(folder));
    const listing = configs.find(({ files }) => files.has(path));
    if (listing) return listing;
    const nearest = configs.find(({ files }) => files.size > 0) ?? configs[0];
    const root = this.workspace.storage.projectRoot(path);
    return cached(this.unlisted, nearest ?? root, () => ({
      options: { ...nearest?.options, ...UNLISTED_OPTIONS, ...READING_OPTIONS },
      declarations: nearest?.declarations ?? ts.sys.readDirectory(root, DECLARATION_ENDINGS, [], ['**/*']),
    }));
  }

  /** The folder's own configuration, those that it references, then variants such as tsconfig.test.json. */
  private configsIn(folder: string): readonly Config[] {
    return cached(this.configsByFolder, folder, () => {
      const own = ['tsconfig.json', 'jsconfig.json']
        .map((name) => join(folder, name))
        .filter((path) => this.workspace.isFile(path));
      const referenced = reachable(own, (path) => this.config(path)?.references ?? []);
      const variants =
        own.length > 0 ? ts.sys.readDirectory(folder, ['.json'], [], ['tsconfig.*.json'], 1) : [];
      return [...referenced, ...variants].map((path) => this.config(fromPosix(path))).filter(isDefined);
    });
  }

  private config(path: string): Config | undefined {
    return cached(this.configs, path, () => {
      const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: () => undefined };
      const parsed = ts.getParsedCommandLineOfConfigFile(path, undefined, host);
      return (
        parsed && {
          options: { ...parsed.options, ...READING_OPTIONS },
          files: new Set(parsed.fileNames.map(fromPosix)),
          declarations: parsed.fileNames.filter((name) =>
            DECLARATION_ENDINGS.some((end) => name.endsWith(end)),
          ),
          references: parsed.projectReferences?.map(ts.resolveProjectReferencePath) ?? [],
        }
      );
    });
  }
}
