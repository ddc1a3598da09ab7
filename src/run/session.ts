import type { Configuration } from '../config/configuration.js';
import { hasNews, type Hits, type Inspection, type Inspector } from '../engine/inspector.js';
import type { Workspace } from '../engine/workspace.js';
import type { Disk } from '../files/disk.js';
import type { Imports } from '../project/imports.js';
import { importReaderOf } from './catalogue.js';
import { workspaceOf } from './discover.js';
import { createInspector } from './inspector.js';

export interface Scope {
  readonly disk: Disk;
  readonly configuration: Configuration;
  readonly targets: readonly string[];
  readonly named: readonly string[];
  readonly anchors: readonly string[];
}

/** A file that needs a closer look, with the triggers' hits in the version that was searched. */
export interface Suspect {
  readonly path: string;
  readonly stamp?: string;
  readonly hits?: Hits;
}

/** What the project index needs from a file. */
export interface Digest {
  readonly path: string;
  readonly imports: Imports;
}

const NO_HITS: Hits = new Map();

/** The engine, set up for the files of one run. */
export class Session {
  readonly workspace: Workspace;
  readonly inspector: Inspector;
  readonly disk: Disk;
  private readonly named: ReadonlySet<string>;

  constructor(scope: Scope, ignoreTriggers = false) {
    const targets = new Set(scope.targets);
    this.disk = scope.disk;
    this.named = new Set(scope.named);
    this.workspace = workspaceOf(scope);
    const whyOutOfReach = (path: string): string | undefined =>
      targets.has(path) ? undefined : 'is not among the given paths';
    this.inspector = createInspector(scope.disk, scope.configuration, whyOutOfReach, ignoreTriggers);
  }

  digest(paths: readonly string[]): Digest[] {
    return paths.flatMap((path) => {
      const [reader, file] = [importReaderOf(path), this.disk.readForNow(path)];
      return reader && file ? { path, imports: reader.importsOf(file) } : [];
    });
  }

  /** Takes the digests of another thread. */
  adopt(digests: readonly Digest[]): void {
    const { disk } = this;
    for (const { path, imports } of digests) {
      disk.defer(path);
      const file = disk.read(path);
      if (file) importReaderOf(path)?.adopt(file, imports);
    }
  }

  /** Searches the text of stored files, and gives those where there may be something to do. */
  screen(paths: readonly string[]): Suspect[] {
    return paths.flatMap((path) => this.suspect(path) ?? []);
  }

  /** Takes the outcome of screening all targets, so that no question about the project searches them again. */
  remember(suspects: readonly Suspect[]): void {
    const clear = this.workspace.targets.map((path): [string, Hits] => [path, NO_HITS]);
    this.inspector.screened = new Map([...clear, ...suspects.map(({ path, hits }) => [path, hits] as const)]);
  }

  /** Undefined if there is nothing to say. */
  async inspect({ path, stamp, hits }: Suspect): Promise<Inspection | undefined> {
    const file = this.disk.load(path);
    if ('cause' in file) return { findings: [], error: file.cause };
    const inspection = await this.inspector.inspect(
      file,
      this.workspace,
      stamp === file.stamp ? hits : undefined,
    );
    return hasNews(inspection) ? inspection : undefined;
  }

  private suspect(path: string): Suspect | undefined {
    const file = this.disk.load(path);
    try {
      if (!('cause' in file)) {
        const hits = this.inspector.triggered(file, this.workspace);
        return hits.size > 0 ? { path, stamp: file.stamp, hits } : undefined;
      }
      // Projects keep undecodable samples and huge data on purpose; one with nothing that breaks is no concern of a walk.
      const text = this.named.has(path) ? undefined : file.roughText;
      return text === undefined ||
        this.inspector.breakingAmong(this.inspector.triggered({ path, text }, this.workspace)).length > 0
        ? { path }
        : undefined;
    } catch {
      // The inspection meets the same fault, and reports it.
      return { path };
    }
  }
}
