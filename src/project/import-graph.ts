import { basename, dirname } from 'node:path';
import { cached, compareText, groupBy, memoized, reachable, unique } from '../engine/collections.js';
import { hasWord } from '../engine/text.js';
import type { Document } from '../engine/types.js';
import type { Workspace } from '../engine/workspace.js';
import { type ImportReader, reaches, takesAllOf } from './imports.js';

const NO_FILES: readonly string[] = [];

export const byPathOrder = (a: Document, b: Document): number => compareText(a.path, b.path);
const bareName = (path: string): string => basename(path).replace(/\.\w+$/, '');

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

/**
 * Who may import whom, by module names alone. It errs only towards too many edges, so it can choose the
 * files that are worth parsing. A later view of the workspace reads only the files that differ from its origin.
 */
export class ImportGraph {
  /** How many characters `usersOf` has searched, so that a caller can bound its work. */
  searched = 0;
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
  ) {
    this.changed = [...workspace.overlay.values()].filter(
      (each) => reader.owns(each.path) && each !== workspace.origin.document(each.path),
    );
  }

  /** The files of the project around `path` that are imported as `stem`. */
  filesCalled(stem: string, path: string): readonly string[] {
    return this.indexAround(path).files.get(stem) ?? NO_FILES;
  }

  /** Answers a question about the whole project around `path` once, however many places ask it. */
  once<T>(question: string, path: string, answer: () => T): T {
    return cached(this.answersOf(this.indexAround(path)), question, answer) as T;
  }

  /** The project's files that pass `test`, in path order. `question` names the test. */
  where(question: string, path: string, test: (document: Document) => boolean): readonly Document[] {
    return this.once(question, path, () => {
      if (!this.origin) return this.documentsOf(this.indexAround(path).paths).filter(test);
      const kept = this.origin
        .where(question, path, test)
        .filter((each) => each === this.workspace.document(each.path));
      return [...kept, ...this.changedAround(path).filter(test)].sort(byPathOrder);
    });
  }

  mentioning(word: string, path: string): readonly Document[] {
    return this.where(`word ${word}`, path, ({ text }) => hasWord(text, word));
  }

  /** `part`, which every match holds, spares most files the pattern. */
  anyMatches(part: string, pattern: RegExp, path: string): boolean {
    const test = ({ text }: Document): boolean => text.includes(part) && pattern.test(text);
    return this.where(`pattern ${pattern.source}`, path, test).length > 0;
  }

  importersOf({ path }: Document): readonly Document[] {
    const stem = stemOf(path);
    const known = this.documentsOf(this.indexAround(path).importersOf(stem));
    const changedImporters = this.once('changed importers', path, () =>
      groupBy(
        this.changedAround(path).flatMap((document) =>
          this.reader.importsOf(document).stems.map((each) => ({ stem: each, document })),
        ),
        (edge) => edge.stem,
      ),
    ).get(stem);
    return changedImporters ? unique([...known, ...changedImporters.map(({ document }) => document)]) : known;
  }

  /** `documents` and all that import them, in path order. */
  withImporters(documents: readonly Document[]): Document[] {
    return reachable(documents, (document) => this.importersOf(document)).sort(byPathOrder);
  }

  /** Whether a file and all that it imports are as in the origin, so that what was learned there holds. */
  isAsInOrigin(document: Document): boolean {
    const { path } = document;
    return !this.once('affected', path, () => new Set(this.withImporters(this.changedAround(path)))).has(
      document,
    );
  }

  /** The other files that may use `name` of `home`, directly or through re-exports. */
  usersOf(home: Document, name: string): Document[] {
    const mentions = memoized(({ text }: Document) => {
      this.searched += text.length;
      return hasWord(text, name);
    });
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

  private changedAround(path: string): readonly Document[] {
    return this.once('changed', path, () =>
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
