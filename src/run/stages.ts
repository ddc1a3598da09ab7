import { unique } from '../engine/collections.js';
import type { Inspection } from '../engine/inspector.js';
import type { Proof } from '../engine/provenance.js';
import type { Document } from '../engine/types.js';
import type { Workspace } from '../engine/workspace.js';
import type { Imports } from '../project/imports.js';
import type { Session, Suspect } from './session.js';

/** An inspection, with the versions of the stored files that its offsets refer to. */
export interface Stamped {
  readonly inspection: Inspection | undefined;
  readonly stamps: readonly (readonly [path: string, stamp: string | undefined])[];
}

/** What each stage of a run makes of one file. It is plain data, so that any thread can make it. */
export interface Products {
  imports: Imports | undefined;
  hits: Suspect | undefined;
  proofs: Proof | undefined;
  findings: Stamped;
}

export type Stage = keyof Products;

/** What all threads must know before a stage. */
export interface News {
  readonly imports?: ReadonlyMap<string, Imports | undefined>;
  readonly hits?: ReadonlyMap<string, Suspect | undefined>;
  readonly proofs?: ReadonlyMap<string, Proof | undefined>;
  /** The files that the last fixes changed. */
  readonly changed?: readonly Document[];
}

/** One thread's way through the stages. */
export class Stages {
  private view: Workspace;

  constructor(private readonly session: Session) {
    this.view = session.workspace;
  }

  learn({ imports, hits, proofs, changed = [] }: News): void {
    if (imports) this.session.adopt(imports);
    if (hits) this.session.remember(hits);
    if (proofs) this.session.rememberProofs(proofs);
    if (changed.length > 0) this.view = this.view.with(changed);
  }

  readonly make: { readonly [S in Stage]: (path: string) => Products[S] | Promise<Products[S]> } = {
    imports: (path) => this.session.importsOf(path),
    hits: (path) => this.session.suspect(path),
    proofs: (path) => this.session.proofIn(path),
    findings: async (path) => {
      const inspection = await this.session.inspect(path, this.view);
      // Only the editor asks for an alternative, and a function cannot be sent.
      const findings = inspection?.findings.map((finding) => ({ ...finding, alternative: undefined })) ?? [];
      const edited = findings.flatMap(({ fix }) => fix?.edits.map((edit) => edit.path) ?? []);
      return {
        inspection: inspection && { ...inspection, findings },
        stamps: unique([...(inspection ? [path] : []), ...edited]).map((each) => [each, this.stampOf(each)]),
      };
    },
  };

  /** False if a file was saved between another thread's reading and ours. */
  isCurrent({ stamps }: Stamped): boolean {
    return stamps.every(([path, stamp]) => this.stampOf(path) === stamp);
  }

  private stampOf(path: string): string | undefined {
    return this.session.disk.read(path)?.stamp;
  }
}
