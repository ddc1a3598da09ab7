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
  readonly stamp?: string;
  readonly hits?: Hits;
}

const NO_HITS: Hits = new Map();

/** The engine, set up for the files of one run. */
export class Session {
  readonly workspace: Workspace;
  readonly inspector: Inspector;
  readonly disk: Disk;
  private readonly named: ReadonlySet<string>;
  private suspects: ReadonlyMap<string, Suspect | undefined> = new Map();

  constructor(scope: Scope, ignoreTriggers = false) {
    const targets = new Set(scope.targets);
    this.disk = scope.disk;
    this.named = new Set(scope.named);
    this.workspace = workspaceOf(scope);
    const whyOutOfReach = (path: string): string | undefined =>
      targets.has(path) ? undefined : 'is not among the given paths';
    this.inspector = createInspector(scope.disk, scope.configuration, whyOutOfReach, ignoreTriggers);
  }

  importsOf(path: string): Imports | undefined {
    const file = this.disk.readForNow(path);
    const imports = file && importReaderOf(path)?.importsOf(file);
    this.disk.release(path);
    return imports;
  }

  /** Takes what other threads have read. This one reads such a file only if it needs the text. */
  adopt(importsByPath: ReadonlyMap<string, Imports | undefined>): void {
    for (const [path, imports] of importsByPath) {
      const file = imports && this.disk.defer(path);
      if (file) importReaderOf(path)?.adopt(file, imports);
    }
  }

  /** Takes the outcome of searching all targets, so that no question about the project searches them again. */
  remember(suspects: ReadonlyMap<string, Suspect | undefined>): void {
    this.suspects = suspects;
    this.inspector.screened = new Map(
      [...suspects].map(([path, suspect]) => [path, suspect ? suspect.hits : NO_HITS]),
    );
  }

  /** Undefined if there is nothing to say. */
  async inspect(path: string, view: Workspace): Promise<Inspection | undefined> {
    const [file, suspect] = [this.disk.load(path), this.suspects.get(path)];
    if ('cause' in file) return { findings: [], error: file.cause };
    const changed = view.overlay.get(path);
    const hits = !changed && suspect?.stamp === file.stamp ? suspect.hits : undefined;
    const inspection = await this.inspector.inspect(changed ?? file, view, hits);
    return hasNews(inspection) ? inspection : undefined;
  }

  /** Searches the text of a stored file. Undefined if there is surely nothing to do. */
  suspect(path: string): Suspect | undefined {
    const file = this.disk.load(path);
    try {
      if (!('cause' in file)) {
        const hits = this.inspector.triggered(file, this.workspace);
        if (hits.size === 0) this.disk.release(path);
        return hits.size > 0 ? { stamp: file.stamp, hits } : undefined;
      }
      // Projects keep undecodable samples and huge data on purpose; one with nothing that breaks is no concern of a walk.
      const text = this.named.has(path) ? undefined : file.roughText;
      return text === undefined ||
        this.inspector.breakingAmong(this.inspector.triggered({ path, text }, this.workspace)).length > 0
        ? {}
        : undefined;
    } catch {
      // The inspection meets the same fault, and reports it.
      return {};
    }
  }
}
