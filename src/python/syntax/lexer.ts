import { narrowed } from '../../engine/bytes.js';
import { checkNesting } from '../../engine/limits.js';
import { perText } from '../../engine/text.js';
import { matchesAt } from '../../engine/trigger.js';
import type { Range } from '../../engine/types.js';
import { endOfLine, skipString } from './skim.js';

/**
 * Each statement's line with its continuation lines, from its first token to its last. Lists of numbers cost the
 * collector far less than an object for each line.
 */
export interface LogicalLines {
  readonly starts: number[];
  readonly ends: number[];
  readonly indents: number[];
}

export interface Lexed {
  readonly lines: LogicalLines;
  readonly comments: readonly Range[];
  readonly multilineStrings: readonly Range[];
  /** Brackets that span lines: with code after the opener, which no formatter writes, and without. */
  readonly hugged: number;
  readonly hanging: number;
}

// No expression continues with these, so they show that a bracket above was never closed.
const SURELY_STATEMENT = /[ \t]*(?:def|class|import|async def) |@\w/y;

const enum Byte {
  End = 0,
  Tab = 9,
  LineFeed = 10,
  FormFeed = 12,
  Return = 13,
  Space = 32,
  Backslash = 92,
  Brace = 123,
}

/** In the order of `KINDS`. */
const enum Kind {
  Other,
  Blank,
  Comment,
  Quote,
  Opener,
  Closer,
  LineEnd,
}

const KINDS = Uint8Array.from(
  { length: 256 },
  (_, byte) =>
    [' \t\f\r', '#', '\'"', '([{', ')]}', '\n\0'].findIndex((each) =>
      each.includes(String.fromCharCode(byte)),
    ) + 1,
);

function skipBlanks(bytes: Uint8Array, from: number): number {
  let at = from;
  while (KINDS[bytes[at] as number] === Kind.Blank) at++;
  return at;
}

function indentWidth(bytes: Uint8Array, lineStart: number, start: number): number {
  let width = 0;
  for (let at = lineStart; at < start; at++) {
    if (bytes[at] === Byte.FormFeed) width = 0;
    else width += bytes[at] === Byte.Tab ? 8 - (width % 8) : 1;
  }
  return width;
}

/** The closing quote of a string on one line with no escape or field, as most are. */
function plainStringClose(bytes: Uint8Array, start: number): number | undefined {
  const quote = bytes[start];
  for (let at = start + 1; ; at++) {
    const byte = bytes[at] as Byte;
    if (byte === quote) return bytes[at + 1] === quote ? undefined : at;
    if (byte <= Byte.LineFeed || byte === Byte.Backslash || byte === Byte.Brace) return undefined;
  }
}

function endsInBackslash(bytes: Uint8Array, lineEnd: number): boolean {
  const last = lineEnd > 1 && bytes[lineEnd - 1] === Byte.Return ? lineEnd - 2 : lineEnd - 1;
  return last >= 0 && bytes[last] === Byte.Backslash;
}

function addLine(lines: LogicalLines, bytes: Uint8Array, lineStart: number, codeEnd: number): void {
  const start = skipBlanks(bytes, lineStart);
  let end = codeEnd;
  while (end > start && (bytes[end - 1] as Byte) <= Byte.Space) end--;
  if (start >= end) return;
  lines.starts.push(start);
  lines.ends.push(end);
  lines.indents.push(indentWidth(bytes, lineStart, start));
}

/** Splits source into logical lines, which is many times quicker than parsing it. It accepts any text. */
function lex(text: string): Lexed {
  const lines: LogicalLines = { starts: [], ends: [], indents: [] };
  const comments: Range[] = [];
  const multilineStrings: Range[] = [];
  const bytes = narrowed(text);
  const kinds = KINDS;
  const openers: number[] = [];
  let hugged = 0;
  let hanging = 0;
  let lineStart = 0;
  let lastBreak = -1;
  let nextBreak = -1;
  let comment: Range = { start: -1, end: -1 };

  for (let at = 0; lineStart < text.length; at++) {
    let kind = kinds[bytes[at] as number] as Kind;
    while (kind <= Kind.Blank) kind = kinds[bytes[++at] as number] as Kind;
    if (kind === Kind.Opener) checkNesting(openers.push(at));
    else if (kind === Kind.Closer) {
      const opener = openers.pop() ?? at;
      if (opener >= lastBreak) continue;
      const next = kinds[bytes[skipBlanks(bytes, opener + 1)] as number];
      if (next === Kind.Comment || next === Kind.LineEnd) hanging++;
      else hugged++;
    } else if (kind === Kind.Quote) {
      const close = plainStringClose(bytes, at);
      const end = close === undefined ? skipString(text, at) : close + 1;
      if (close === undefined && nextBreak < at) nextBreak = endOfLine(text, at);
      if (close === undefined && nextBreak < end) multilineStrings.push({ start: at, end });
      at = end - 1;
    } else if (kind === Kind.Comment) {
      comment = { start: at, end: endOfLine(text, at) };
      comments.push(comment);
      at = comment.end - 1;
    } else if (bytes[at] !== Byte.End || at >= text.length) {
      const endsInComment = comment.end >= at - 1 && comment.start >= lineStart;
      lastBreak = at;
      const continues =
        openers.length > 0
          ? !matchesAt(SURELY_STATEMENT, text, at + 1)
          : !endsInComment && endsInBackslash(bytes, at);
      if (continues && at < text.length) continue;
      addLine(lines, bytes, lineStart, endsInComment ? comment.start : at);
      if (openers.length > 0) openers.length = 0;
      lineStart = at + 1;
    }
  }
  return { lines, comments, multilineStrings, hugged, hanging };
}

export const lexedOf = perText(({ text }) => lex(text));
