import { cached, groupBy } from './collections.js';
import { OffsetMap } from './edits.js';
import type { Rewrite } from './guard.js';
import type { Document, Finding, Range } from './types.js';

export type Status = 'fixed' | 'suggested' | 'manual';

/** A finding, placed in one version of its file. It carries a fix only if the edits are for that version. */
export interface Outcome extends Finding {
  readonly status: Status;
}

export interface FileResult {
  readonly before: Document;
  readonly after: Document;
  readonly outcomes: Readonly<Record<'before' | 'after', readonly Outcome[]>>;
}

interface Sighting {
  readonly finding: Finding;
  /** How many rewrites the file had been through. */
  readonly round: number;
}

const identityOf = (finding: Finding): string => `${finding.rule} ${finding.message}`;
const statusOfLeft = (finding: Finding): Status => (finding.fix ? 'suggested' : 'manual');

/** Follows one file's findings from pass to pass, so that each is counted once and placed correctly. */
export class Ledger {
  current: Document;
  private readonly maps: OffsetMap[] = [];
  private readonly fixed: Sighting[] = [];
  /** Fixable findings that overlapped another fix, and will be seen again. */
  private waiting = new Map<string, Sighting[]>();
  private firstLeft: readonly Finding[] | undefined;
  private left: readonly Finding[] = [];

  constructor(private readonly original: Document) {
    this.current = original;
  }

  record(applied: readonly Finding[], deferred: readonly Finding[], left: readonly Finding[]): void {
    const stillWaiting = new Map<string, Sighting[]>();
    const firstSighting = (finding: Finding): Sighting =>
      this.waiting.get(identityOf(finding))?.shift() ?? { finding, round: this.maps.length };
    for (const finding of applied) this.fixed.push(firstSighting(finding));
    for (const finding of deferred) {
      cached(stillWaiting, identityOf(finding), () => []).push(firstSighting(finding));
    }
    // A finding that waited and is gone was mended by the fix that it overlapped.
    for (const sighting of [...this.waiting.values()].flat()) {
      const { rule, message } = sighting.finding;
      const isLeft = left.some((other) => other.rule === rule && other.message.startsWith(message));
      if (!isLeft) this.fixed.push(sighting);
    }
    this.waiting = stillWaiting;
    this.firstLeft ??= left;
    this.left = left;
  }

  advance(rewrite: Rewrite): void {
    this.maps.push(new OffsetMap(rewrite.edits));
    this.current = rewrite.after;
  }

  /** Where an offset of the current text stood before any fix. */
  originalOffset(start: number): number {
    return this.carry({ start, end: start }, this.maps.length, 0).start;
  }

  result(): FileResult {
    const last = this.maps.length;
    const place = (round: number, left: readonly Sighting[]): Outcome[] =>
      [
        ...this.fixed.map((sighting) => this.outcome(sighting, round, 'fixed')),
        ...left.map((sighting) => this.outcome(sighting, round, statusOfLeft(sighting.finding))),
      ].sort((a, b) => a.start - b.start);
    const latest = this.left.map((finding) => ({ finding, round: last }));
    const outcomes = { before: place(0, this.firstSightingsOfLeft()), after: place(last, latest) };
    return { before: this.original, after: this.current, outcomes };
  }

  /** A first sighting has the exact place in the original, which mapping through an edit would blur. */
  private firstSightingsOfLeft(): Sighting[] {
    const first = groupBy(this.firstLeft ?? [], identityOf);
    return [...groupBy(this.left, identityOf)].flatMap(([identity, findings]) => {
      const originals = first.get(identity);
      return originals?.length === findings.length
        ? originals.map((finding) => ({ finding, round: 0 }))
        : findings.map((finding) => ({ finding, round: this.maps.length }));
    });
  }

  private outcome({ finding, round }: Sighting, target: number, status: Status): Outcome {
    if (round === target) return { ...finding, status };
    return { ...finding, ...this.carry(finding, round, target), fix: undefined, status };
  }

  private carry(range: Range, from: number, to: number): Range {
    const maps = from < to ? this.maps.slice(from, to) : this.maps.slice(to, from).reverse();
    const carried = (offset: number): number =>
      maps.reduce((at, map) => map.map(at, from < to ? 'before' : 'after'), offset);
    return { start: carried(range.start), end: carried(range.end) };
  }
}
