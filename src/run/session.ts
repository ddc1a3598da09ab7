import type { Configuration } from '../config/configuration.js';
import { type Inspection, Inspector } from '../engine/inspector.js';
import { Workspace } from '../engine/workspace.js';
import type { Disk } from '../files/disk.js';
import { isReadOnly } from '../files/write.js';
import { LANGUAGES, RULES } from './catalogue.js';

export interface Scope {
  readonly disk: Disk;
  readonly configuration: Configuration;
  readonly targets: readonly string[];
  readonly named: readonly string[];
}

/** The engine, set up for the files of one run. */
export class Session {
  readonly workspace: Workspace;
  readonly inspector: Inspector;
  private readonly named: ReadonlySet<string>;

  constructor(
    private readonly scope: Scope,
    ignoreTriggers = false,
  ) {
    const targets = new Set(scope.targets);
    this.named = new Set(scope.named);
    this.workspace = new Workspace(scope.disk, scope.targets);
    this.inspector = new Inspector({
      languages: LANGUAGES,
      rules: RULES,
      ignoreTriggers,
      settingsFor: (path) => scope.configuration.settingsFor(path),
      whyUntouchable(path) {
        if (!targets.has(path)) return 'is not among the given paths';
        return isReadOnly(path) ? 'is read-only' : undefined;
      },
    });
  }

  /** The first look at a stored file. Undefined if there is nothing to say. */
  async inspect(path: string): Promise<Inspection | undefined> {
    const file = this.scope.disk.load(path);
    if (!('cause' in file)) {
      const inspection = await this.inspector.inspect(file, this.workspace);
      return (inspection.error ?? inspection.findings.length > 0) ? inspection : undefined;
    }
    // Projects keep undecodable samples on purpose; one that cannot hold legacy code is no concern of a walk.
    const { roughText, cause } = file;
    const matters =
      roughText === undefined ||
      this.named.has(path) ||
      this.inspector.triggered({ path, text: roughText }, this.workspace).size > 0;
    return matters ? { findings: [], error: cause } : undefined;
  }
}
