import { cached, firstIndex } from './collections.js';
import { lineAt } from './text.js';
import type { Document, Edit, Range } from './types.js';

export function sortEdits(edits: readonly Edit[]): Edit[] {
  return edits.toSorted((a, b) => a.start - b.start || a.end - b.end);
}

/** Applies edits that do not overlap to `range` of the text. */
export function applyEdits(
  text: string,
  edits: readonly Edit[],
  range: Range = { start: 0, end: text.length },
): string {
  let result = '';
  let at = range.start;
  for (const edit of sortEdits(edits)) {
    result += text.slice(at, edit.start) + edit.text;
    at = edit.end;
  }
  return result + text.slice(at, range.end);
}

export function withLocalLineEnds(document: Document, edit: Edit): Edit {
  if (!edit.text.includes('\n')) return edit;
  const line = lineAt(document, edit.start);
  const isUnterminated = line.end === document.text.length;
  const isCrlf = document.text[isUnterminated ? line.start - 2 : line.end] === '\r';
  return { ...edit, text: edit.text.replace(/\r?\n/g, isCrlf ? '\r\n' : '\n') };
}

/** Edits that can be applied together. An edit that several fixes share, such as an import, counts once. */
export class EditSet {
  readonly byPath = new Map<string, Edit[]>();

  /** Takes all of `edits`, or none if one collides with an edit that is already here. */
  add(edits: readonly Edit[]): boolean {
    if (edits.some((edit) => this.rivalOf(edit) === 'collides')) return false;
    for (const edit of edits) {
      if (this.rivalOf(edit) === 'same') continue;
      const taken = cached(this.byPath, edit.path, () => []);
      taken.splice(EditSet.slotFor(taken, edit), 0, edit);
    }
    return true;
  }

  private rivalOf(edit: Edit): 'same' | 'collides' | undefined {
    const taken = this.byPath.get(edit.path) ?? [];
    const slot = EditSet.slotFor(taken, edit);
    const [before, after] = [taken[slot - 1], taken[slot]];
    if (after?.start === edit.start && after.end === edit.end) {
      return after.text === edit.text ? 'same' : 'collides';
    }
    return (before && before.end > edit.start) || (after && after.start < edit.end) ? 'collides' : undefined;
  }

  private static slotFor(taken: readonly Edit[], edit: Edit): number {
    return firstIndex(taken, (other) => (other.start - edit.start || other.end - edit.end) >= 0);
  }
}

/** Carries positions across one round of edits. */
export class OffsetMap {
  /** Where each edit stood before, and where its text stands after. */
  readonly spans: { readonly before: Range; readonly after: Range }[];

  constructor(edits: readonly Edit[]) {
    let shift = 0;
    this.spans = sortEdits(edits).map((edit) => {
      const start = edit.start + shift;
      shift += edit.text.length - (edit.end - edit.start);
      return { before: edit, after: { start, end: start + edit.text.length } };
    });
  }

  /** A position inside an edit maps to the start of that edit. */
  map(offset: number, from: 'before' | 'after'): number {
    const span = this.spans[firstIndex(this.spans, (each) => each[from].start > offset) - 1];
    if (!span) return offset;
    const target = from === 'before' ? span.after : span.before;
    return offset < span[from].end ? target.start : target.end + offset - span[from].end;
  }
}
