import { basename, dirname } from 'node:path';
import { cached, compareText, groupBy, memoized, reachable } from '../engine/collections.js';
import { hasWord } from '../engine/text.js';
import type { Document } from '../engine/types.js';
import type { Workspace } from '../engine/workspace.js';

/** What a file imports, read from its text without parsing. */
export interface Imports {
  /** Every word that may name an imported module. */
  readonly stems: ReadonlySet<string>;
  /** The words that it binds, so modules and names alike; undefined where the text does not tell. */
  readonly bound: ReadonlySet<string> | undefined;
  /** Those whose every name it takes in, and so passes on without mentioning any. */
  readonly starred: ReadonlySet<string>;
}

/** Whether a file that imports from the module `stem` may reach that module's `name`. */
export function reaches({ bound, starred }: Imports, stem: string, name: string): boolean {
  return !bound || bound.has(name) || bound.has(stem) || starred.has(stem);
}

export interface ImportSyntax {
  owns(path: string): boolean;
  importsOf(document: Document): Imports;
}

const NO_FILES: readonly string[] = [];
const INDEX_FILE = /^(?:__init__|index)$/;

const bareName = (path: string): string => basename(path).replace(/\.\w+$/, '');

/** The word by which other files import this one. */
export function stemOf(path: string): string {
  return INDEX_FILE.test(bareName(path)) ? basename(dirname(path).replace(/[\\/]src$/, '')) : bareName(path);
}

export function isPackageIndex(path: string): boolean {
  return INDEX_FILE.test(bareName(path));
}

/** Which files of one project go by each stem, and which import it. */
class StemIndex {
  readonly paths: readonly string[];
  readonly files: ReadonlyMap<string, readonly string[]>;
  private importers: Map<string, string[]> | undefined;

  constructor(
    private readonly workspace: Workspace,
    private readonly syntax: ImportSyntax,
    projectFiles: readonly string[],
  ) {
    this.paths = projectFiles.filter((path) => syntax.owns(path));
    this.files = groupBy(this.paths, stemOf);
  }

  /** Reads the whole project, once. */
  importersOf(stem: string): readonly string[] {
    if (!this.importers) {
      this.importers = new Map();
      for (const document of this.paths.flatMap((path) => this.workspace.document(path) ?? [])) {
        for (const each of this.syntax.importsOf(document).stems) {
          if (this.files.has(each)) cached(this.importers, each, () => []).push(document.path);
        }
      }
    }
    return this.importers.get(stem) ?? NO_FILES;
  }
}

const indexesOf = memoized((origin: Workspace) =>
  memoized((syntax: ImportSyntax) =>
    memoized((files: readonly string[]) => new StemIndex(origin, syntax, files)),
  ),
);

/**
 * Who may import whom, by module names alone. It errs only towards too many edges, so it can choose the
 * files that are worth parsing.
 */
export class ImportGraph {
  private readonly documentsOf = memoized((paths: readonly string[]) =>
    paths.flatMap((path) => this.workspace.document(path) ?? []),
  );
  private readonly answersOf = memoized((_: readonly Document[]) => new Map<string, unknown>());
  private last: { readonly path: string; readonly index: StemIndex } | undefined;

  constructor(
    readonly workspace: Workspace,
    readonly syntax: ImportSyntax,
  ) {}

  /** The files of the project around `path` that are imported as `stem`. */
  filesCalled(stem: string, path: string): readonly string[] {
    return this.indexAround(path).files.get(stem) ?? NO_FILES;
  }

  /** Reads the whole project, once. */
  documents(path: string): readonly Document[] {
    return this.documentsOf(this.indexAround(path).paths);
  }

  /** Answers a question about the whole project around `path` once, however many places ask it. */
  once<T>(question: string, path: string, answer: (documents: readonly Document[]) => T): T {
    const documents = this.documents(path);
    return cached(this.answersOf(documents), question, () => answer(documents)) as T;
  }

  mentioning(word: string, path: string): readonly Document[] {
    return this.once(`word ${word}`, path, (documents) =>
      documents.filter(({ text }) => hasWord(text, word)),
    );
  }

  /** `word`, which every match holds, spares most files the pattern. */
  anyMatches(word: string, pattern: RegExp, path: string): boolean {
    return this.once(`pattern ${pattern.source}`, path, (documents) =>
      documents.some(({ text }) => text.includes(word) && pattern.test(text)),
    );
  }

  /** The files that may apply a mark of these names: those that name one, and their importers. In path order. */
  applying(names: readonly string[] | undefined, path: string): Document[] {
    const candidates = names?.flatMap((name) => this.mentioning(name, path)) ?? this.documents(path);
    const naming = candidates.filter(({ text }) => text.includes('mark'));
    return reachable(naming, (document) => this.importersOf(document)).sort((a, b) =>
      compareText(a.path, b.path),
    );
  }

  importersOf({ path }: Document): readonly Document[] {
    return this.documentsOf(this.indexAround(path).importersOf(stemOf(path)));
  }

  /** The other files that may use `name` of `home`, directly or through re-exports. */
  usersOf(home: Document, name: string): Document[] {
    const mentions = memoized((document: Document) => hasWord(document.text, name));
    const users = new Set<Document>();
    reachable([home], (offerer) => {
      const stem = stemOf(offerer.path);
      const importers = this.importersOf(offerer);
      for (const importer of importers) {
        const isReached = importer !== home && reaches(this.syntax.importsOf(importer), stem, name);
        if (isReached && mentions(importer)) users.add(importer);
      }
      // A package that imports its own submodule offers it as an attribute.
      const isParent = ({ path }: Document): boolean =>
        offerer === home && isPackageIndex(path) && home.path.startsWith(dirname(path));
      return importers.filter(
        (each) => users.has(each) || this.syntax.importsOf(each).starred.has(stem) || isParent(each),
      );
    });
    return [...users];
  }

  private indexAround(path: string): StemIndex {
    const { workspace, syntax } = this;
    // Questions come in long runs about one file.
    if (this.last?.path !== path)
      this.last = { path, index: indexesOf(workspace.origin)(syntax)(workspace.projectFiles(path)) };
    return this.last.index;
  }
}
