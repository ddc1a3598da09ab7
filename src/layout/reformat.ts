import { groupBy } from '../engine/collections.js';
import { applyEdits } from '../engine/edits.js';
import { editsByLine } from '../engine/line-diff.js';
import { contains, overlapping } from '../engine/text.js';
import type { Edit, Range } from '../engine/types.js';
import type { Source } from './source.js';

const UNWRAPPED = 10_000;

/** Whole lines that a formatter can take alone. */
export interface Unit extends Range {
  /** Undefined where the formatter refuses the text. */
  format(text: string, lineLength: number): Promise<string | undefined> | string | undefined;
}

/** A formatter lays out again only what no longer fits, or may now fit on fewer lines. */
function needsFormatter(source: Source, unit: Unit, edits: readonly Edit[]): boolean {
  const spansLines = source.slice(unit).trimEnd().includes('\n');
  const mayReflow = (edit: Edit): boolean =>
    edit.text.includes('\n') ||
    !source.isOnOneLine(edit) ||
    (spansLines &&
      (edit.text.length < edit.end - edit.start ||
        (edit.end > edit.start && source.text[edit.start] === '[')));
  return edits.some(mayReflow) || source.overflows(edits);
}

async function reformatUnit(source: Source, unit: Unit, edits: readonly Edit[]): Promise<readonly Edit[]> {
  if (!needsFormatter(source, unit, edits) || edits.some(({ start }) => source.isPinned(start))) return edits;
  const plain = (text: string): string => `${text.replace(/[ \t]?\r?\n/g, '\n').trimEnd()}\n`;
  const before = source.slice(unit);
  const { lineLength } = source.style;
  // A single line whose only fault is its length has no layout of its own to keep.
  const isOneLine = !before.trimEnd().includes('\n');
  if ((await unit.format(plain(before), isOneLine ? UNWRAPPED : lineLength)) !== plain(before)) return edits;
  const after = applyEdits(source.text, edits, unit).replaceAll('\r\n', '\n');
  const formatted = after.trim() === '' ? undefined : await unit.format(after, lineLength);
  if (formatted === undefined || formatted === after) return edits;
  return editsByLine(source.document, unit, formatted.trimEnd() + after.slice(after.trimEnd().length));
}

/**
 * Passes each changed statement through the project's kind of formatter, but only where the formatter
 * would have left that statement as it was. So nothing changes that the edits did not disturb.
 */
export async function reformatUnits(
  source: Source,
  edits: readonly Edit[],
  unitOf: (edit: Edit) => Unit | undefined,
  isWanted: (edits: readonly Edit[]) => boolean = () => true,
): Promise<Edit[]> {
  const units: Unit[] = [];
  for (const unit of edits
    .flatMap((edit) => unitOf(edit) ?? [])
    .sort((a, b) => a.start - b.start || b.end - a.end)) {
    if (unit.start >= (units.at(-1)?.end ?? 0)) units.push(unit);
  }
  const holderOf = (edit: Edit): Unit | undefined =>
    overlapping(units, { start: edit.start, end: edit.start + 1 }).find((unit) => contains(unit, edit));
  const byUnit = groupBy(edits, holderOf);
  const straddled = new Set(byUnit.get(undefined)?.flatMap((edit) => overlapping(units, edit)));
  const result: (readonly Edit[])[] = [];
  for (const [unit, own] of byUnit) {
    result.push(unit && !straddled.has(unit) && isWanted(own) ? await reformatUnit(source, unit, own) : own);
  }
  return result.flat();
}
