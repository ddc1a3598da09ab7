import type { Edit, Range } from '../engine/types.js';
import { indentOf, isPlainLine, type Source, STRING_BREAK, type Style, widthOf } from './source.js';

interface Cursor {
  readonly column: number;
  /** The indentation of the current line. */
  readonly indent: string;
}

/** Source text that is moved whole; `from` is where it stood. */
interface Fragment {
  readonly text: string;
  readonly range: Range;
  readonly from: Cursor;
}

export interface Item {
  readonly parts: readonly Part[];
  /** Comment lines; an empty string is a blank line. */
  readonly above?: readonly string[];
  readonly beside?: string | undefined;
  /** Whether it began a line in a listing that spanned lines; undefined leaves that to the printer. */
  readonly startsLine?: boolean | undefined;
}

/** Comma-separated items that break across lines when they do not fit on one. */
export interface Group {
  readonly open: string;
  readonly items: readonly Item[];
  readonly close: string;
  readonly hanging?: boolean;
  readonly trailingComma?: boolean | undefined;
  readonly afterOpener?: string | undefined;
  readonly beforeCloser?: readonly string[];
}

export type Part = string | Fragment | Group;

export function cursorAt(source: Source, offset: number): Cursor {
  return { column: source.columnAt(offset), indent: source.indentAt(offset) };
}

export function fragment(source: Source, range: Range, edits?: readonly Edit[]): Fragment {
  return { text: source.masked(range, edits), range, from: cursorAt(source, range.start) };
}

export function group(open: string, items: readonly (readonly Part[])[], close: string): Group {
  return { open, items: items.map((parts) => ({ parts })), close };
}

export function fragmentsIn(parts: readonly Part[]): Fragment[] {
  return parts.flatMap((part) => {
    if (typeof part === 'string') return [];
    return 'items' in part ? part.items.flatMap((item) => fragmentsIn(item.parts)) : [part];
  });
}

function advance(cursor: Cursor, text: string): Cursor {
  if (isPlainLine(text)) return { column: cursor.column + text.length, indent: cursor.indent };
  const lineStart = text.lastIndexOf('\n') + 1;
  const indent = lineStart > 0 ? indentOf(text.slice(lineStart)) : cursor.indent;
  const start = Math.max(lineStart, text.lastIndexOf(STRING_BREAK) + 1);
  return { column: (start > 0 ? 0 : cursor.column) + widthOf(text.slice(start)), indent };
}

function alignedWith({ column, indent }: Cursor): string {
  return indent + ' '.repeat(Math.max(0, column - widthOf(indent)));
}

/** Continuation lines follow the first line's column if they were aligned with it, else its indentation. */
function place({ text, from }: Fragment, to: Cursor): string {
  if (!text.includes('\n')) return text;
  const [first = '', ...rest] = text.split('\n');
  const opensBlock = /[([{]\s*(?:(?:#|\/\/).*)?$/.test(first.slice(-200));
  const followsColumn =
    !opensBlock && rest.every((line) => !line.trim() || widthOf(indentOf(line)) >= from.column);
  const [old, indent] = followsColumn ? [alignedWith(from), alignedWith(to)] : [from.indent, to.indent];
  const moved = rest.map((line) =>
    line.trim() && line.startsWith(old) ? indent + line.slice(old.length) : line,
  );
  return [first, ...moved].join('\n');
}

export class Printer {
  constructor(private readonly style: Style) {}

  /** `reserve` is the width of what follows on the last line. */
  print(parts: readonly Part[], at: Cursor, reserve: number): string {
    return this.concat(parts, at, (part, cursor) =>
      this.fitted(part, cursor, part === parts.at(-1) ? reserve : 0),
    );
  }

  flat(parts: readonly Part[], at: Cursor): string {
    return this.concat(parts, at, ({ open, items, close }, cursor) => {
      const inner: Part[] = [open];
      for (const [index, item] of items.entries()) inner.push(index > 0 ? ', ' : '', ...item.parts);
      inner.push(close);
      return this.flat(inner, cursor);
    });
  }

  static canBeFlat(listing: Group): boolean {
    const isPlain = (item: Item): boolean => !item.startsLine && !item.beside && !item.above?.length;
    return (
      !listing.hanging &&
      !listing.afterOpener &&
      !listing.beforeCloser?.length &&
      listing.items.every(isPlain)
    );
  }

  private concat(
    parts: readonly Part[],
    at: Cursor,
    printGroup: (part: Group, at: Cursor) => string,
  ): string {
    let text = '';
    let cursor = at;
    for (const part of parts) {
      let piece: string;
      if (typeof part === 'string') piece = part;
      else piece = 'items' in part ? printGroup(part, cursor) : place(part, cursor);
      text += piece;
      cursor = advance(cursor, piece);
    }
    return text;
  }

  private fits(text: string, at: Cursor, reserve: number): boolean {
    if (isPlainLine(text)) return at.column + text.length + reserve <= this.style.lineLength;
    return (' '.repeat(at.column) + text + ' '.repeat(reserve)).split('\n').every((line) => {
      const segments = line.split(STRING_BREAK);
      return [segments[0], segments.at(-1)].every((each = '') => widthOf(each) <= this.style.lineLength);
    });
  }

  private fitted(listing: Group, at: Cursor, reserve: number): string {
    const canBeFlat = Printer.canBeFlat(listing);
    const flat = canBeFlat ? this.flat([listing], at) : undefined;
    if (flat !== undefined && (listing.items.length === 0 || this.fits(flat, at, reserve))) return flat;
    const aligned = this.style.aligned && !listing.hanging ? this.aligned(listing, at, reserve) : undefined;
    return aligned !== undefined && this.fits(aligned, at, reserve) ? aligned : this.hanging(listing, at);
  }

  /** Fills lines, each starting under the first item. */
  private aligned(listing: Group, at: Cursor, reserve: number): string | undefined {
    const { items, open, close } = listing;
    const edgeComments = [
      listing.afterOpener,
      listing.beforeCloser?.[0],
      items[0]?.above?.[0],
      items.at(-1)?.beside,
    ];
    if (edgeComments.some(Boolean)) return undefined;
    const margin = alignedWith(advance(at, open));
    let text = open;
    for (const [index, item] of items.entries()) {
      const isLast = index === items.length - 1;
      const joined = index > 0 ? ' ' : '';
      const cursor = advance(at, text + joined);
      const inline = this.flat(item.parts, cursor);
      const mustBreak = item.startsLine ?? false;
      const hasComment = Boolean(items[index - 1]?.beside ?? item.above?.length);
      const fits = this.fits(inline, cursor, isLast ? close.length + reserve : 1);
      if (index === 0 || (fits && !mustBreak && !hasComment)) text += joined + inline;
      else
        text += linesAbove(item, margin) + this.flat(item.parts, { column: widthOf(margin), indent: margin });
      text += isLast ? close : `,${spacedComment(item.beside)}`;
    }
    return text;
  }

  /** One item a line, between the brackets' own lines. Items that shared a line in a hanging listing still do. */
  private hanging(listing: Group, at: Cursor): string {
    const indent = at.indent + this.style.indent;
    const cursor = { column: widthOf(indent), indent };
    const lines = listing.items.map((item, index) => {
      const hasComma =
        index < listing.items.length - 1 || (listing.trailingComma ?? this.style.trailingComma);
      const sharesLine = listing.hanging && item.startsLine === false && index > 0 && !item.above?.length;
      const tail = (hasComma ? ',' : '') + spacedComment(item.beside);
      const text = this.print(item.parts, cursor, widthOf(tail)) + tail;
      return (sharesLine ? ' ' : linesAbove(item, indent)) + text;
    });
    const closing = (listing.beforeCloser ?? []).map((comment) => `\n${indent}${comment}`);
    const opening = listing.open.trimEnd() + spacedComment(listing.afterOpener);
    return [opening, ...lines, ...closing, `\n${at.indent}`, listing.close.trimStart()].join('');
  }
}

export function spacedComment(text: string | undefined): string {
  if (!text) return '';
  return (text.startsWith('#') ? '  ' : ' ') + text;
}

function linesAbove(item: Item, indent: string): string {
  return `${(item.above ?? []).map((comment) => (comment ? `\n${indent}${comment}` : '\n')).join('')}\n${indent}`;
}
