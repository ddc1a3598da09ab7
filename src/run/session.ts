import type { Configuration } from '../config/configuration.js';
import { hasNews, type Hits, type Inspection, type Inspector } from '../engine/inspector.js';
import { type Proof, isOpenToProof, proofRulesOf } from '../engine/provenance.js';
import type { Workspace } from '../engine/workspace.js';
import type { Disk } from '../files/disk.js';
import type { Imports } from '../project/imports.js';
import { importReaderOf, RULES } from './catalogue.js';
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

  /** Takes what all threads have read. A file is read again only if its text is needed. */
  adopt(importsByPath: ReadonlyMap<string, Imports | undefined>): void {
    for (const [path, imports] of importsByPath) {
      const file = imports && this.disk.defer(path);
      if (file) importReaderOf(path)?.adopt(file, imports);
    }
  }

  /** Takes the outcome of searching all targets. */
  remember(suspects: ReadonlyMap<string, Suspect | undefined>): void {
    this.suspects = suspects;
  }

  /** What a suspect's legacy code proves about the pytest that it comes from. */
  async proofIn(path: string): Promise<Proof | undefined> {
    const { inspector } = this;
    if (!inspector.declarationsFor(path) || !isOpenToProof(inspector.provenanceOf(path))) return undefined;
    await inspector.frontEnd(path);
    return inspector.proofIn(path, this.workspace, this.hitsIn(path));
  }

  /** Takes those of all suspects, so that no thread has to examine the project again. */
  rememberProofs(proofs: ReadonlyMap<string, Proof | undefined>): void {
    const { settingsFor } = this.inspector.options;
    // A rule that is turned off was not searched for, and still proves.
    const searchedForAll = (path: string): boolean =>
      proofRulesOf(RULES).every(({ id }) => settingsFor(path).rules.has(id));
    const paths = [...this.suspects.keys()].filter((path) => proofs.has(path) || searchedForAll(path));
    this.inspector.proofs = new Map(paths.map((path) => [path, proofs.get(path)]));
  }

  /** Undefined if there is nothing to say. */
  async inspect(path: string, view: Workspace): Promise<Inspection | undefined> {
    const file = this.disk.load(path);
    if ('cause' in file) return { findings: [], error: file.cause };
    const changed = view.overlay.get(path);
    const hits = changed ? undefined : this.hitsIn(path);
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

  private hitsIn(path: string): Hits | undefined {
    const suspect = this.suspects.get(path);
    return suspect?.stamp === this.disk.read(path)?.stamp ? suspect?.hits : undefined;
  }
}
