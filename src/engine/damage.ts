import { OffsetMap } from './edits.js';
import { causeOf } from './errors.js';
import type { FrontEnd } from './language.js';
import { overlapping } from './text.js';
import type { Document, Edit } from './types.js';

export const uncheckable = (error: unknown): string => `the rewrite could not be checked (${causeOf(error)})`;

function losesComment(
  frontEnd: FrontEnd,
  before: Document,
  after: Document,
  edits: readonly Edit[],
): boolean {
  const old = frontEnd.comments(before);
  const touchesComment = edits.some(
    ({ start, end }) => overlapping(old, { start: start - 1, end: end + 1 }).length > 0,
  );
  if (!touchesComment && old.length === frontEnd.comments(after).length) return false;
  const balance = new Map<string, number>();
  for (const [document, weight] of [[before, 1] as const, [after, -1] as const]) {
    for (const { start, end } of frontEnd.comments(document)) {
      const text = document.text.slice(start, end).replace(/\s+/g, '');
      balance.set(text, (balance.get(text) ?? 0) + weight);
    }
  }
  return [...balance.values()].some((missing) => missing > 0);
}

export function faultOf(
  frontEnd: FrontEnd,
  before: Document,
  after: Document,
  edits: readonly Edit[],
): string | undefined {
  const touched = new OffsetMap(edits).spans.map((span) => span.after);
  try {
    const faults = frontEnd.syntaxErrors(after, touched).length;
    if (faults > 0 && faults > frontEnd.syntaxErrors(before, edits).length)
      return 'the rewrite would not parse';
    return losesComment(frontEnd, before, after, edits) ? 'the rewrite would lose a comment' : undefined;
  } catch (error) {
    return uncheckable(error);
  }
}
