import { basename, dirname, sep } from 'node:path';
import { cached, compareText, groupBy, memoized, reachable, unique } from '../engine/collections.js';
import { hasWord } from '../engine/text.js';
import type { Document } from '../engine/types.js';
import type { Workspace } from '../engine/workspace.js';
import { type ImportReader, reaches, takesAllOf } from './imports.js';

const NO_FILES: readonly string[] = [];

export const byPathOrder = (a: Document, b: Document): number => compareText(a.path, b.path);
function bareName(path: string): string {
  const name = path.slice(path.lastIndexOf(sep) + 1);
  return name.includes('.') ? name.slice(0, name.lastIndexOf('.')) : name;
}

/** The word by which other files import this one. */
export function stemOf(path: string): string {
  if (!isPackageIndex(path)) return bareName(path);
  // A script package is imported by the name of the folder around its `src`.
  return basename(path.endsWith('.py') ? dirname(path) : dirname(path).replace(/[\\/]src$/, ''));
}

/** The name of the package that holds this module. */
export function folderOf(path: string): string {
  return basename(dirname(isPackageIndex(path) ? dirname(path) : path));
}

export function isPackageIndex(path: string): boolean {
  return bareName(path) === (path.endsWith('.py') ? '__init__' : 'index');
}

/** Which files of one project go by each stem, and which import it. */
class StemIndex {
  readonly paths: readonly string[];
  readonly files: ReadonlyMap<string, readonly string[]>;
  private importers: Map<string, string[]> | undefined;

  constructor(
    private readonly workspace: Workspace,
    private readonly reader: ImportReader,
    projectFiles: readonly string[],
  ) {
    this.paths = projectFiles.filter((path) => reader.owns(path));
    this.files = groupBy(this.paths, stemOf);
  }

  /** Reads the whole project, once. */
  importersOf(stem: string): readonly string[] {
    if (!this.importers) {
      this.importers = new Map();
      for (const document of this.paths.flatMap((path) => this.workspace.document(path) ?? [])) {
        for (const each of this.reader.importsOf(document).stems) {
          if (this.files.has(each)) cached(this.importers, each, () => []).push(document.path);
        }
      }
    }
    return this.importers.get(stem) ?? NO_FILES;
  }
}

/** What a language knows beyond the names of modules. */
export interface Resolver {
  /** Whether `importer`, which names the stem of `home`, may mean that file. */
  mayImport(importer: Document, home: string): boolean;
  /** The folder of the suite that holds a file. */
  rootOf(path: string): string;
  /** Those of the project's files that can bear on the suite in `root`. */
  membersOf(root: string, paths: readonly string[]): readonly string[];
}

/**
 * Who may import whom. It errs only towards too many edges, so it can choose the
 * files that are worth parsing. A later view of the workspace reads only the files that differ from its origin.
 */
export class ImportGraph {
  private readonly documentsOf = memoized((paths: readonly string[]) =>
    paths.flatMap((path) => this.workspace.document(path) ?? []),
  );
  private readonly indexOf = memoized(
    (files: readonly string[]) => new StemIndex(this.workspace, this.reader, files),
  );
  private readonly answersOf = memoized((_: StemIndex) => new Map<string, unknown>());
  private readonly changed: readonly Document[];
  private last: { readonly path: string; readonly index: StemIndex } | undefined;

  constructor(
    readonly workspace: Workspace,
    readonly reader: ImportReader,
    private readonly origin: ImportGraph | undefined,
    private readonly resolver?: () => Resolver,
  ) {
    this.changed = [...workspace.overlay.values()].filter(
      (each) => reader.owns(each.path) && each !== workspace.origin.document(each.path),
    );
  }

  /** The files of the project around `path` that are imported as `stem`. */
  filesCalled(stem: string, path: string): readonly string[] {
    return this.indexAround(path).files.get(stem) ?? NO_FILES;
  }

  /** Answers a question about the suite around `path` once, however many places ask it. */
  once<T>(question: string, path: string, answer: () => T): T {
    return this.oncePerProject(`${question} ${this.resolver?.().rootOf(path)}`, path, answer);
  }

  /** The suite's files that pass `test`, in path order. `question` names the test. */
  where(question: string, path: string, test: (document: Document) => boolean): readonly Document[] {
    return this.once(question, path, () => {
      const members = this.membersAround(path);
      if (!this.origin) return this.documentsOf(members).filter((each) => each.passes?.(test) ?? test(each));
      const kept = this.origin
        .where(question, path, test)
        .filter((each) => each === this.workspace.document(each.path));
      const changed = this.changedAround(path).filter((each) => members.includes(each.path));
      return [...kept, ...changed.filter(test)].sort(byPathOrder);
    });
  }

  mentioning(word: string, path: string): readonly Document[] {
    return this.where(`word ${word}`, path, ({ text }) => hasWord(text, word));
  }

  importersOf({ path }: Pick<Document, 'path'>): readonly Document[] {
    return this.oncePerProject(`importers ${path}`, path, () => {
      const mayImport = (importer: Document): boolean => this.resolver?.().mayImport(importer, path) ?? true;
      const stem = stemOf(path);
      if (!this.origin) return this.documentsOf(this.indexAround(path).importersOf(stem)).filter(mayImport);
      const known = this.origin
        .importersOf({ path })
        .flatMap((each) => this.workspace.document(each.path) ?? []);
      const changed = this.oncePerProject('changed importers', path, () =>
        groupBy(
          this.changedAround(path).flatMap((document) =>
            this.reader.importsOf(document).stems.map((each) => ({ stem: each, document })),
          ),
          (edge) => edge.stem,
        ),
      );
      return unique([
        ...known,
        ...(changed.get(stem) ?? []).map(({ document }) => document).filter(mayImport),
      ]);
    });
  }

  /** `documents` and all that import them, in path order. */
  withImporters(documents: readonly Document[]): Document[] {
    return reachable(documents, (document) => this.importersOf(document)).sort(byPathOrder);
  }

  /** Whether a file and all that it imports are as in the origin, so that what was learned there holds. */
  isAsInOrigin(document: Document): boolean {
    const { path } = document;
    return !this.oncePerProject(
      'affected',
      path,
      () => new Set(this.withImporters(this.changedAround(path))),
    ).has(document);
  }

  /** The other files that may use `name` of `home`, directly or through re-exports. */
  usersOf(home: Document, name: string): Document[] {
    const mentions = memoized(({ text }: Document) => hasWord(text, name));
    const users = new Set<Document>();
    reachable([home], (offerer) => {
      const stem = stemOf(offerer.path);
      const importers = this.importersOf(offerer);
      for (const importer of importers) {
        const isReached = importer !== home && reaches(this.reader.importsOf(importer), stem, name);
        if (isReached && mentions(importer)) users.add(importer);
      }
      // Whoever imports the module itself offers it as an attribute, and so does a package its submodule.
      const offersHome = (importer: Document): boolean =>
        offerer === home &&
        (this.reader.importsOf(importer).bound?.includes(stem) === true ||
          (isPackageIndex(importer.path) && home.path.startsWith(dirname(importer.path))));
      return importers.filter(
        (each) => users.has(each) || takesAllOf(this.reader.importsOf(each), stem) || offersHome(each),
      );
    });
    return [...users];
  }

  private oncePerProject<T>(question: string, path: string, answer: () => T): T {
    return cached(this.answersOf(this.indexAround(path)), question, answer) as T;
  }

  private membersAround(path: string): readonly string[] {
    const [{ paths }, resolver] = [this.indexAround(path), this.resolver?.()];
    return (this.origin ?? this).once(
      'members',
      path,
      () => resolver?.membersOf(resolver.rootOf(path), paths) ?? paths,
    );
  }

  /** The files of the project around `path` that differ from the origin. */
  changedAround(path: string): readonly Document[] {
    return this.oncePerProject('changed', path, () =>
      this.changed.filter((each) => this.filesCalled(stemOf(each.path), path).includes(each.path)),
    );
  }

  private indexAround(path: string): StemIndex {
    // Questions come in long runs about one file.
    if (this.last?.path !== path)
      this.last = { path, index: (this.origin ?? this).indexOf(this.workspace.projectFiles(path)) };
    return this.last.index;
  }
}
