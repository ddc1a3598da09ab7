import type { Edit, Range } from '../engine/types.js';
import type { Source } from './source.js';

/** Comma-separated items between brackets. The range includes the brackets. */
export interface Listing extends Range {
  readonly items: readonly Range[];
}

/** An item with the comments that belong to it. An empty string in `above` is a blank line. */
interface Slot {
  readonly range: Range;
  readonly above: string[];
  beside: string | undefined;
  readonly startsLine: boolean;
}

interface Slots {
  readonly slots: readonly Slot[];
  readonly afterOpener: string | undefined;
  readonly beforeCloser: readonly string[];
}

/** The text between item `index - 1`, or the opener, and item `index`, or the closer. */
export function gapBefore(listing: Listing, index: number): Range {
  return {
    start: listing.items[index - 1]?.end ?? listing.start + 1,
    end: listing.items[index]?.start ?? listing.end - 1,
  };
}

function commaIn(source: Source, gap: Range): number | undefined {
  let from = gap.start;
  for (const comment of [...source.commentsIn(gap), { start: gap.end, end: gap.end }]) {
    const at = source.text.slice(from, comment.start).indexOf(',');
    if (at !== -1) return from + at;
    from = comment.end;
  }
  return undefined;
}

export function hasTrailingComma(source: Source, listing: Listing): boolean {
  return commaIn(source, gapBefore(listing, listing.items.length)) !== undefined;
}

/** Whether the items start on the line after the opening bracket. */
export function isHanging(source: Source, listing: Listing): boolean {
  return !source.isOnOneLine(gapBefore(listing, 0));
}

export function slotsOf(source: Source, listing: Listing): Slots {
  const slots: Slot[] = [];
  let afterOpener: string | undefined;
  for (let index = 0; ; index++) {
    const gap = gapBefore(listing, index);
    const startsLine = !source.isOnOneLine(gap);
    const comments = source.commentsIn(gap);
    const firstLineEnd = startsLine ? source.line(gap.start).end : gap.start;
    const beside = comments.filter(({ start }) => start < firstLineEnd).map((each) => source.masked(each));
    const previous = slots.at(-1);
    if (previous) previous.beside = beside.join(' ') || undefined;
    else afterOpener = beside.join(' ') || undefined;

    const above = comments.slice(beside.length).map((each) => source.masked(each));
    const range = listing.items[index];
    if (!range) return { slots, afterOpener, beforeCloser: above };
    if (previous && /\n[ \t\r]*\n/.test(source.slice(gap))) above.unshift('');
    slots.push({ range, above, beside: undefined, startsLine });
  }
}

/** Removes an item and its comma. Comments around it stay; those inside it are the caller's to move. */
export function removeItem(source: Source, listing: Listing, index: number): Edit[] {
  const item = listing.items[index];
  if (!item) return [];
  const [before, after] = [gapBefore(listing, index), gapBefore(listing, index + 1)];
  const isBare = (gap: Range): boolean => source.commentsIn(gap).length === 0;
  const isLast = index === listing.items.length - 1;
  const remove = (start: number, end: number): Edit => source.replace({ start, end }, '');

  if (listing.items.length === 1 && isBare(before) && isBare(after)) return [remove(before.start, after.end)];
  const endsItsLine = isLast || !source.isOnOneLine(after);
  const keepsCommentsApart = isBare(after) || !source.startsLine(item.start);
  if (index > 0 && endsItsLine && isBare(before) && keepsCommentsApart)
    return [remove(before.start, item.end)];
  if (!isLast && isBare(after)) return [remove(item.start, after.end)];

  const comma = commaIn(source, after);
  if (comma !== undefined && !isBare({ start: item.end, end: comma })) {
    return [remove(item.start, item.end), remove(comma, comma + 1)];
  }
  const end = comma === undefined ? item.end : comma + 1;
  const rest = source.text.slice(end, source.line(end).end);
  const lines = source.wholeLines({ start: item.start, end });
  if (source.startsLine(item.start) && rest.trim() === '') return [remove(lines.start, lines.end)];
  return [remove(item.start, end + rest.length - rest.trimStart().length)];
}

/** Inserts an item before item `index`, or last, on its own line where the items stand on theirs. */
export function insertItem(source: Source, listing: Listing, index: number, text: string): Edit[] {
  const next = listing.items[index];
  const neighbour = next ?? listing.items.at(-1);
  if (!neighbour) return [source.insert(listing.start + 1, text)];
  const hasOwnLine = source.startsLine(neighbour.start) && source.endsLine(neighbour.end);
  const separator = hasOwnLine ? `\n${source.indentAt(neighbour.start)}` : ' ';
  if (next) return [source.insert(next.start, `${text},${separator}`)];
  if (hasOwnLine && hasTrailingComma(source, listing)) {
    return [source.insert(source.line(neighbour.end).end, `${separator}${text},`)];
  }
  return [source.insert(neighbour.end, `,${separator}${text}`)];
}
