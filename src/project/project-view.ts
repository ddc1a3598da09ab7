import type { Document } from '../engine/types.js';
import type { Workspace } from '../engine/workspace.js';
import type { ImportGraph } from './import-graph.js';

/** The files of one language in a workspace, each parsed when it is first needed. */
export abstract class ProjectView<File> {
  abstract readonly graph: ImportGraph;

  protected constructor(
    readonly workspace: Workspace,
    private readonly parse: (document: Document) => File,
  ) {}

  /** The oldest view that gives the same answers about this file, and so may have them already. */
  viewFor(document: Document): this {
    return this.graph.isAsInOrigin(document) ? (this.viewOf(this.workspace.origin) as this) : this;
  }

  /** Undefined for a file that cannot be read; it is reported when its own turn comes. */
  parsed(document: Document | undefined): File | undefined {
    try {
      return document && this.parse(document);
    } catch {
      return undefined;
    }
  }

  files(documents: readonly Document[]): File[] {
    return documents.flatMap((document) => this.parsed(document) ?? []);
  }

  protected abstract viewOf(workspace: Workspace): ProjectView<File>;
}
