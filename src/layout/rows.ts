import { contains } from '../engine/text.js';
import type { Edit, Range } from '../engine/types.js';
import { gapBefore, hasTrailingComma, isHanging, type Listing, removeItem, slotsOf } from './listing.js';
import {
  cursorAt,
  fragment,
  fragmentsIn,
  type Group,
  type Item,
  type Part,
  Printer,
  spacedComment,
} from './printer.js';
import { type Source, widthOf } from './source.js';

/** A row as it should become: `callee(values…, extras…)`. */
export interface NewRow {
  readonly range: Range;
  readonly callee: string;
  /** A listing whose items and comments carry over, or one value. */
  readonly values: Listing | readonly Part[];
  /** Edits inside the items of `values`. */
  readonly valueEdits?: readonly Edit[];
  readonly extras: readonly (readonly Part[])[];
  /** Comments that come from elsewhere, such as from the row's id. */
  readonly comments?: readonly string[];
}

export interface Argument {
  readonly call: Listing;
  readonly index: number;
}

export interface RowList {
  readonly listing: Listing;
  /** A Python tuple of one needs its comma. */
  readonly isTuple: boolean;
  /** Where the list is itself an argument. */
  readonly argument: Argument | undefined;
}

const PRAGMA = /^(?:\/\/|#\s*(?:noqa|type:|pylint:|pyright:))/i;

interface Draft {
  readonly range: Range;
  readonly call: Group;
  /** Comments whose place is gone. */
  readonly displaced: readonly string[];
}

function draft(source: Source, row: NewRow): Draft {
  const { values, valueEdits = [] } = row;
  const extras = row.extras.map((parts) => ({ parts }));
  const kept: Range[] = fragmentsIn(row.extras.flat()).map(({ range }) => range);
  const [open, close] = [`${row.callee}(`, ')'];
  let call: Group;
  if ('items' in values) {
    const { slots, afterOpener, beforeCloser } = slotsOf(source, values);
    const hanging = isHanging(source, values);
    const items = slots.map(({ range, above, beside, startsLine }): Item => {
      const edits = valueEdits.filter((edit) => contains(range, edit));
      return { above, beside, startsLine, parts: [fragment(source, range, edits)] };
    });
    const trailingComma = hanging ? hasTrailingComma(source, values) : undefined;
    call = { open, close, afterOpener, beforeCloser, hanging, trailingComma, items: [...items, ...extras] };
    kept.push(values);
  } else {
    call = { open, close, items: [{ parts: values }, ...extras] };
    kept.push(...fragmentsIn(values).map(({ range }) => range));
  }
  const orphans = source
    .commentsIn(row.range)
    .filter((comment) => !kept.some((each) => contains(each, comment)));
  return {
    range: row.range,
    call,
    displaced: [...orphans.map((each) => source.masked(each)), ...(row.comments ?? [])],
  };
}

/** One displaced comment goes beside its row if that place is free; otherwise they go above. */
function placeComments(displaced: readonly string[], isBesideFree: boolean): Pick<Item, 'above' | 'beside'> {
  return isBesideFree && displaced.length === 1 ? { beside: displaced[0] } : { above: displaced };
}

function inPlace(source: Source, { range, call }: Draft): string {
  if (source.isPinned(range.start) && Printer.canBeFlat(call))
    return new Printer(source.style).flat([call], cursorAt(source, range.start));
  const line = source.line(range.end);
  const [comment] = source.commentsIn({ start: range.end, end: line.end });
  // Linters count a comment towards the line, unless it is addressed to them or never fitted.
  const isExempt =
    comment && (PRAGMA.test(source.slice(comment)) || widthOf(source.slice(line)) > source.style.lineLength);
  const rest = source.text.slice(range.end, isExempt ? comment.start : line.end).trimEnd();
  return new Printer(source.style).print([call], cursorAt(source, range.start), widthOf(rest));
}

function onOwnLine(source: Source, row: Draft): Edit[] {
  const rest = { start: row.range.end, end: source.line(row.range.end).end };
  const { above = [], beside } = placeComments(row.displaced, source.slice(rest) === ',');
  const comments = above.map((comment) => `${comment}\n${source.indentAt(row.range.start)}`).join('');
  const edit = source.replace(row.range, comments + inPlace(source, row));
  return beside ? [edit, source.insert(rest.end, spacedComment(beside))] : [edit];
}

/** For a row that stands in no list of its own, as after `yield`. */
export function rewriteLoneRow(source: Source, row: NewRow): Edit[] {
  const { range, call, displaced } = draft(source, row);
  const items = call.items.map((item, index) =>
    index === 0 ? { ...item, above: [...displaced, ...(item.above ?? [])] } : item,
  );
  return [source.replace(range, inPlace(source, { range, call: { ...call, items }, displaced: [] }))];
}

/** In a call whose arguments are aligned with its bracket, the list's opener moves up to the call's line. */
function pullUp(source: Source, { argument }: RowList): Edit | undefined {
  if (!argument || argument.index === 0 || isHanging(source, argument.call)) return undefined;
  const gap = gapBefore(argument.call, argument.index);
  const head = { start: argument.call.start, end: gap.start };
  if (source.isOnOneLine(gap) || !source.isOnOneLine(head) || source.commentsIn(gap).length > 0)
    return undefined;
  return source.columnAt(gap.start) + ', params=['.length > source.style.lineLength
    ? undefined
    : source.replace(gap, ', ');
}

/** The arguments after the list, joined onto the line of its closing bracket. */
function joinedTail(source: Source, { argument }: RowList, dropped: Argument | undefined): Edit | undefined {
  if (!argument || isHanging(source, argument.call)) return undefined;
  const { call, index } = argument;
  const gone = dropped?.call.start === call.start ? call.items[dropped.index] : undefined;
  const tail = { start: gapBefore(call, index + 1).start, end: call.end - 1 };
  const staying = call.items.slice(index + 1).filter((item) => item !== gone);
  const hasComments = source.commentsIn(tail).some((comment) => !gone || !contains(gone, comment));
  const text = staying.map((item) => `, ${source.slice(item)}`).join('');
  const width = widthOf(source.indentAt(call.start)) + widthOf(`]${text})`);
  if (hasComments || text.includes('\n') || width > source.style.lineLength) return undefined;
  return gone && !contains(tail, gone) ? undefined : source.replace(tail, text);
}

function oneRowPerLine(
  source: Source,
  list: RowList,
  rows: readonly Draft[],
  removal: Removal | undefined,
): Edit[] {
  const { listing, argument } = list;
  const { slots, afterOpener, beforeCloser } = slotsOf(source, listing);
  const rowAt = new Map(rows.map((row) => [row.range.start, row]));
  const items = slots.map((slot): Item => {
    const row = rowAt.get(slot.range.start);
    const moved = placeComments(row?.displaced ?? [], !slot.beside);
    const parts = [row?.call ?? fragment(source, slot.range)];
    return { parts, above: [...slot.above, ...(moved.above ?? [])], beside: slot.beside ?? moved.beside };
  });
  const opener = pullUp(source, list);
  const tail = joinedTail(source, list, removal?.argument);
  const [open = '', close = ''] = [source.text[listing.start], source.text[listing.end - 1]];
  const trailingComma = (list.isTuple && items.length === 1) || undefined;
  const at = cursorAt(source, opener && argument ? argument.call.start : listing.start);
  const text = new Printer(source.style).print(
    [{ afterOpener, beforeCloser, open, items, close, hanging: true, trailingComma }],
    at,
    0,
  );
  const removals = (removal?.edits ?? []).filter((edit) => !tail || !contains(tail, edit));
  return [opener ?? [], source.replace(listing, text), tail ?? [], removals].flat();
}

/** Text that goes away in the same fix, and so frees room on the rows' lines. */
export interface Removal {
  readonly edits: readonly Edit[];
  /** Where it is a whole argument. */
  readonly argument?: Argument | undefined;
}

export function argumentRemoval(source: Source, argument: Argument): Removal {
  return { edits: removeItem(source, argument.call, argument.index), argument };
}

interface RowEdits {
  /** One entry a row where each can change alone. */
  readonly perRow: readonly (readonly Edit[])[] | undefined;
  readonly all: readonly Edit[];
}

/** Rewrites rows where they stand; if that makes a line too long, lays out the list with one row a line. */
export function rewriteRows(
  source: Source,
  list: RowList,
  newRows: readonly NewRow[],
  removal?: Removal,
): RowEdits {
  const { listing } = list;
  const rows = newRows.map((row) => draft(source, row));
  const hanging = isHanging(source, listing);
  const hasOwnLine = ({ range }: Draft): boolean =>
    hanging &&
    source.startsLine(range.start) &&
    (source.endsLine(range.end) || range.end === listing.end - 1);
  const crowded = rows.filter((row) => !hasOwnLine(row));
  const printer = new Printer(source.style);
  const flat = new Map(
    crowded.map((row) => [
      row,
      source.replace(row.range, printer.flat([row.call], cursorAt(source, row.range.start))),
    ]),
  );
  const staysPut =
    crowded.every((row) => Printer.canBeFlat(row.call) && row.displaced.length === 0) &&
    (crowded.length === 0 ||
      crowded.some(({ range }) => source.isPinned(range.start)) ||
      !source.overflows([...flat.values(), ...(removal?.edits ?? [])]));
  if (!staysPut) return { perRow: undefined, all: oneRowPerLine(source, list, rows, removal) };
  const perRow = rows.map((row) => [flat.get(row) ?? onOwnLine(source, row)].flat());
  return { perRow, all: [...perRow.flat(), ...(removal?.edits ?? [])] };
}
