import { applyEdits } from '../engine/edits.js';
import { editsByLine } from '../engine/line-diff.js';
import { hasWord, wordOffsets } from '../engine/text.js';
import type { Document, Edit } from '../engine/types.js';

/**
 * Extends edits so that they also remove the imports whose last use they remove. This takes all fixes of
 * a file together, so no rule can do it.
 */
export function withoutUnusedImports(
  before: Document,
  edits: readonly Edit[],
  candidates: readonly string[],
  removeImport: (document: Document, name: string) => readonly Edit[],
): readonly Edit[] {
  const losesUse = (name: string): boolean =>
    edits.some((edit) => hasWord(before.text.slice(edit.start, edit.end), name) && !hasWord(edit.text, name));
  const suspects = candidates.filter(losesUse);
  if (suspects.length === 0) return edits;
  const edited = applyEdits(before.text, edits);
  const text = suspects.reduce(
    (current, name) =>
      wordOffsets(current, name).length === 1
        ? applyEdits(current, removeImport({ ...before, text: current }, name))
        : current,
    edited,
  );
  return text === edited ? edits : editsByLine(before, { start: 0, end: before.text.length }, text);
}
