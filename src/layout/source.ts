import { applyEdits } from '../engine/edits.js';
import { lineAt, overlapping } from '../engine/text.js';
import type { Document, Edit, Range } from '../engine/types.js';

export interface Style {
  readonly lineLength: number;
  /** One level of indentation. */
  readonly indent: string;
  readonly quote: string;
  readonly trailingComma: boolean;
  /** Spaces inside braces. */
  readonly bracketSpacing: boolean;
  /** The file aligns continuation lines with their opening bracket, as no formatter does. */
  readonly aligned: boolean;
}

/** Stands for a line break inside a string, which re-indenting must not touch. Source text has no NUL. */
export const STRING_BREAK = '\0';

const TAB_WIDTH = 4;
const WIDE =
  /[\p{Emoji_Presentation}\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\u3000-\u303f\uff01-\uff60]/u;
// Past any line length, so a longer line need not be measured.
const MEASURED_WIDTH = 1000;

const COVERS_NEXT_LINE =
  /^\W*(?:@ts-(?:expect-error|ignore)|\$FlowFixMe|(?:biome|prettier|dprint|deno-lint)-ignore(?!-file|-all)|\S+ (?:ignore next|disable-next)|\S+disable-next-line)/;
const COVERS_OWN_LINE = /^\W*\w+[-:]disable-line/;

/** Most text is printable ASCII, whose width is its length. */
export const isPlainLine = (text: string): boolean => !/[^ -~]/.test(text);

export function widthOf(text: string): number {
  if (text.length > MEASURED_WIDTH || isPlainLine(text)) return text.length;
  let width = 0;
  for (const character of text) {
    if (character === '\t') width += TAB_WIDTH;
    else if (!/[\p{M}\r]/u.test(character)) width += WIDE.test(character) ? 2 : 1;
  }
  return width;
}

export function indentOf(line: string): string {
  return /^[ \t]*/.exec(line)?.[0] ?? '';
}

/** A document with what layout needs to know about it. */
export class Source {
  readonly text: string;

  constructor(
    readonly document: Document,
    private readonly comments: readonly Range[],
    private readonly multilineStrings: readonly Range[],
    readonly style: Style,
  ) {
    this.text = document.text;
  }

  slice(range: Range): string {
    return this.text.slice(range.start, range.end);
  }

  /** The text of `range` with `\n` line ends, and STRING_BREAK for those inside strings. */
  masked(range: Range, edits: readonly Edit[] = []): string {
    const strings = overlapping(this.multilineStrings, range);
    if (strings.length + edits.length === 0) return this.slice(range).replaceAll('\r\n', '\n');
    const masks = strings.map((string) => {
      const inside = { start: Math.max(string.start, range.start), end: Math.min(string.end, range.end) };
      return {
        ...inside,
        path: this.document.path,
        text: this.slice(inside).replace(/\r?\n/g, STRING_BREAK),
      };
    });
    const kept = masks.filter(
      (mask) => !edits.some((edit) => edit.start <= mask.start && mask.end <= edit.end),
    );
    return applyEdits(this.text, [...kept, ...edits], range).replaceAll('\r\n', '\n');
  }

  replace({ start, end }: Range, text: string): Edit {
    return { path: this.document.path, start, end, text: text.replaceAll(STRING_BREAK, '\n') };
  }

  insert(offset: number, text: string): Edit {
    return this.replace({ start: offset, end: offset }, text);
  }

  line(offset: number): Range {
    return lineAt(this.document, offset);
  }

  /** The lines that `range` touches, with the last line's end. */
  wholeLines(range: Range): Range {
    const lineBreak = this.text.indexOf('\n', range.end);
    return { start: this.line(range.start).start, end: lineBreak === -1 ? this.text.length : lineBreak + 1 };
  }

  indentAt(offset: number): string {
    return indentOf(this.slice(this.line(offset)));
  }

  columnAt(offset: number): number {
    return widthOf(this.text.slice(this.line(offset).start, offset));
  }

  startsLine(offset: number): boolean {
    return this.line(offset).start + this.indentAt(offset).length === offset;
  }

  /** Whether at most a comma and a comment follow `offset` on its line. */
  endsLine(offset: number): boolean {
    const rest = { start: offset, end: this.line(offset).end };
    const last = this.commentsIn(rest).at(-1);
    const end = last && this.text.slice(last.end, rest.end).trim() === '' ? last.start : rest.end;
    return /^[ \t]*(?:,[ \t]*)?$/.test(this.text.slice(offset, end));
  }

  isOnOneLine(range: Range): boolean {
    return range.end <= this.line(range.start).end;
  }

  commentsIn(range: Range): Range[] {
    return overlapping(this.comments, range);
  }

  /** Whether a comment tells a tool to overlook the line at `offset`, so that its code has to stay on it. */
  isPinned(offset: number): boolean {
    const line = this.line(offset);
    const says = (range: Range, directive: RegExp): boolean =>
      this.commentsIn(range).some((comment) => directive.test(this.slice(comment)));
    return (
      says(line, COVERS_OWN_LINE) || (line.start > 0 && says(this.line(line.start - 1), COVERS_NEXT_LINE))
    );
  }

  isInsideString(offset: number): boolean {
    return overlapping(this.multilineStrings, { start: offset, end: offset }).length > 0;
  }

  /** Whether `edits` would make a line too long. */
  overflows(edits: readonly Edit[]): boolean {
    if (edits.length === 0) return false;
    const lines = this.wholeLines({
      start: edits.reduce((start, edit) => Math.min(start, edit.start), Infinity),
      end: edits.reduce((end, edit) => Math.max(end, edit.end), 0),
    });
    const old = new Set(this.slice(lines).split('\n'));
    return applyEdits(this.text, edits, lines)
      .split('\n')
      .some((line) => !old.has(line) && widthOf(line.trimEnd()) > this.style.lineLength);
  }

  /** Whole lines, moved from one indentation to another. */
  reindented(range: Range, from: string, to: string, edits: readonly Edit[] = []): string {
    return this.masked(range, edits)
      .split('\n')
      .map((line) => (line.trim() !== '' && line.startsWith(from) ? to + line.slice(from.length) : line))
      .join('\n');
  }
}
