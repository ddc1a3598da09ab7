import type { Hits } from '../engine/inspector.js';
import type { Document } from '../engine/types.js';
import type { FormatRequest } from '../python/edit/ruff.js';
import type { Digest, Suspect } from './session.js';

interface Digests {
  readonly kind: 'digests';
  readonly digests: readonly Digest[];
}

/** What a thread found in one batch. */
export interface Screening {
  readonly kind: 'screening';
  readonly index: number;
  readonly suspects: readonly Suspect[];
}

/** What a thread can be asked once its batches are done. */
export interface Services {
  format(request: FormatRequest): string | undefined;
  triggered(document: Document): Hits;
}

export type Question = {
  [Kind in keyof Services]: { readonly kind: Kind; readonly about: Parameters<Services[Kind]>[0] };
}[keyof Services];

export type ToHelper = Digests | Question;

/** Answers come in the order of the questions. */
export type FromHelper = Digests | Screening | { readonly kind: 'answer'; readonly value: unknown };
