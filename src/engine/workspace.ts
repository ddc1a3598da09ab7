import { cached } from './collections.js';
import type { Document } from './types.js';

/** The stored files, as the engine needs them. */
export interface Storage {
  /** The same object each time; undefined for a file that is missing or cannot be read. */
  read(path: string): Document | undefined;
  kindOf(path: string): 'file' | 'directory' | undefined;
  projectRoot(path: string): string;
  /** The source files below a project root. */
  list(root: string): readonly string[];
}

/** A read-only view of the project at one moment. Changed text makes a new view. */
export class Workspace {
  /** The view before any fix or keystroke. These move no file, so its indexes serve the later views too. */
  readonly origin: Workspace;
  private readonly listings = new Map<string, readonly string[]>();

  constructor(
    readonly storage: Storage,
    /** The files being migrated. */
    readonly targets: readonly string[],
    readonly overlay: ReadonlyMap<string, Document> = new Map(),
    origin?: Workspace,
    /** The files and folders that the user named. */
    readonly given: readonly string[] = origin?.given ?? [],
  ) {
    this.origin = origin ?? this;
  }

  document(path: string): Document | undefined {
    return this.overlay.get(path) ?? this.storage.read(path);
  }

  isFile(path: string): boolean {
    return this.overlay.has(path) || this.storage.kindOf(path) === 'file';
  }

  /** Every file of the project that holds `path`. The same array for every file of one project. */
  projectFiles(path: string): readonly string[] {
    if (this.origin !== this) return this.origin.projectFiles(path);
    const root = this.storage.projectRoot(path);
    return cached(this.listings, root, () => {
      // Files that were named outright belong to the project even where a walk would skip them.
      const named = [...this.targets, ...this.overlay.keys()];
      const listed = new Set(this.storage.list(root));
      const members = named.filter((other) => !listed.has(other) && this.storage.projectRoot(other) === root);
      return [...new Set([...listed, ...members])].sort();
    });
  }

  /** The view after fixes have changed these files. */
  with(documents: readonly Document[]): Workspace {
    return new Workspace(
      this.storage,
      this.targets,
      new Map([...this.overlay, ...byPath(documents)]),
      this.origin,
    );
  }
}

export function byPath(documents: readonly Document[]): Map<string, Document> {
  return new Map(documents.map((document) => [document.path, document]));
}
