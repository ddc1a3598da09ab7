import { basename, dirname } from 'node:path';
import { cached, groupBy, isDefined, memoized, reachable } from '../engine/collections.js';
import { hasWord } from '../engine/text.js';
import type { Document } from '../engine/types.js';
import type { Workspace } from '../engine/workspace.js';

/** What a file imports, read from its text without parsing. */
export interface Imports {
  /** Every word that may name an imported module. */
  readonly stems: ReadonlySet<string>;
  /** Those whose every name it takes in, and so passes on without mentioning any. */
  readonly starred: ReadonlySet<string>;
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

/**
 * Who may import whom, by module names alone. It errs only towards too many edges, so it can choose the
 * files that are worth parsing.
 */
export class ImportGraph {
  private readonly documentsOf = memoized((files: readonly string[]) =>
    files
      .filter((path) => this.syntax.owns(path))
      .map((path) => this.workspace.document(path))
      .filter(isDefined),
  );

  private readonly filesByStem = memoized((files: readonly string[]) =>
    groupBy(
      files.filter((path) => this.syntax.owns(path)),
      stemOf,
    ),
  );

  private readonly importersByStem = memoized((files: readonly string[]) => {
    const importers = new Map<string, Document[]>();
    for (const document of this.documentsOf(files)) {
      for (const stem of this.syntax.importsOf(document).stems)
        cached(importers, stem, () => []).push(document);
    }
    return importers;
  });

  constructor(
    readonly workspace: Workspace,
    readonly syntax: ImportSyntax,
  ) {}

  /** The files of the project around `path` that are imported as `stem`. */
  filesCalled(stem: string, path: string): readonly string[] {
    return this.filesByStem(this.workspace.projectFiles(path)).get(stem) ?? NO_FILES;
  }

  /** Reads the whole project, once. */
  documents(path: string): readonly Document[] {
    return this.documentsOf(this.workspace.projectFiles(path));
  }

  mentioning(word: string, path: string): Document[] {
    return this.documents(path).filter(({ text }) => hasWord(text, word));
  }

  importersOf({ path }: Document): readonly Document[] {
    return this.importersByStem(this.workspace.projectFiles(path)).get(stemOf(path)) ?? [];
  }

  /** The other files that may use `name` of `home`, directly or through re-exports. */
  usersOf(home: Document, name: string): Document[] {
    const mentions = memoized((document: Document) => hasWord(document.text, name));
    const passesOn = (document: Document): boolean =>
      document === home || isPackageIndex(document.path) || this.syntax.importsOf(document).starred.size > 0 || mentions(document);
    const candidates = reachable([home], (document) =>
      passesOn(document) ? this.importersOf(document) : [],
    );
    return candidates.filter((document) => document !== home && mentions(document));
  }
}
