import { cached } from '../engine/collections.js';
import type { Document } from '../engine/types.js';

export interface ModuleName {
  readonly stem: string;
  /** The name of the folder that holds it, where the import tells. */
  readonly folder?: string | undefined;
}

/** What a file imports, read from its text without parsing. It is plain data, so that threads can share it. */
export interface Imports {
  /** Every word that may name an imported module. */
  readonly stems: readonly string[];
  /** The words that it binds, so modules and names alike; undefined where the text does not tell. */
  readonly bound: readonly string[] | undefined;
  /** Those whose every name it takes in, and so passes on without mentioning any. */
  readonly starred: readonly ModuleName[];
  /** Whether the word `mark` can be the library's in this file. */
  readonly mayNameMark: boolean;
}

export function takesAllOf({ starred }: Imports, stem: string): boolean {
  return starred.some((module) => module.stem === stem);
}

/** Whether a file that imports from the module `stem` may reach that module's `name`. */
export function reaches(imports: Imports, stem: string, name: string): boolean {
  const { bound } = imports;
  return !bound || bound.includes(name) || bound.includes(stem) || takesAllOf(imports, stem);
}

/** Reads the imports of one language's files, each once. */
export class ImportReader<T extends Imports = Imports> {
  private readonly known = new WeakMap<Document, T>();

  constructor(
    readonly owns: (path: string) => boolean,
    private readonly read: (document: Document) => T,
  ) {}

  importsOf(document: Document): T {
    return cached(this.known, document, () => this.read(document));
  }

  /** Takes what another thread has read, so that this one may never need the file's text. */
  adopt(document: Document, imports: T): void {
    this.known.set(document, imports);
  }
}
