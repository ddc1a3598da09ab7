import { checkNesting } from '../../engine/limits.js';
import type { Range } from '../../engine/types.js';

/** A statement's line with its continuation lines, from its first token to its last. */
export interface LogicalLine extends Range {
  readonly indent: number;
}

export interface Lexed {
  readonly lines: readonly LogicalLine[];
  readonly comments: readonly Range[];
  readonly multilineStrings: readonly Range[];
  /** Brackets that span lines: with code after the opener, which no formatter writes, and without. */
  readonly hugged: number;
  readonly hanging: number;
}

// No expression continues with these, so they show that a bracket above was never closed.
const SURELY_STATEMENT = /[ \t]*(?:def|class|import|async def) |@\w/y;
const SIGNIFICANT = oneOf('#\'"()[]{}\n');
const BLANK = oneOf(' \t\f\r');
const STRING_STOPS = { "'": oneOf("'\\\n{"), '"': oneOf('"\\\n{') };
const ITEM_STOPS = oneOf('#\'"()[]{},');
const NESTED_STOPS = oneOf('#\'"()[]{}');
const FILLER = /\s*(?:#.*\s*)*/y;
const FIELD_STOPS = oneOf('\'"()[]{}:\n');

/** A lookup table: over the short stretches between stops, a loop beats a regular expression. */
function oneOf(characters: string): Uint8Array {
  return Uint8Array.from({ length: 128 }, (_, code) =>
    Number(characters.includes(String.fromCharCode(code))),
  );
}

function search(stops: Uint8Array, text: string, from: number): number {
  for (let at = from; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code < 128 && stops[code] === 1) return at;
  }
  return text.length;
}

function skipBlanks(text: string, from: number): number {
  let at = from;
  while (at < text.length && BLANK[text.charCodeAt(at)] === 1) at++;
  return at;
}

function isFormatString(text: string, quote: number): boolean {
  return (
    /[a-z]/i.test(text.charAt(quote - 1)) &&
    /(?:^|\W)(?:r?[ft]|[ft]r)$/i.test(text.slice(Math.max(0, quote - 3), quote))
  );
}

/** The end of the expression in an f-string's field, which since Python 3.12 may reuse the quote. */
function skipField(text: string, from: number, depth: number): number {
  checkNesting(depth);
  for (let at = from, open = 0; ;) {
    at = search(FIELD_STOPS, text, at);
    const character = text.charAt(at);
    if (character === '"' || character === "'") at = skipString(text, at, depth + 1);
    else if (character === '' || character === '\n' || (open === 0 && !'([{'.includes(character))) return at;
    else {
      if (character !== ':') open += '([{'.includes(character) ? 1 : -1;
      at++;
    }
  }
}

/** The end of the string whose quote is at `start`. An unterminated one ends with its line. */
function skipString(text: string, start: number, depth = 0): number {
  const quote = text[start] as '"' | "'";
  const closer = text[start + 1] === quote && text[start + 2] === quote ? quote.repeat(3) : quote;
  for (let at = start + closer.length; ;) {
    at = search(STRING_STOPS[quote], text, at);
    const character = text[at];
    if (character === undefined || (character === '\n' && closer === quote)) return at;
    if (text.startsWith(closer, at)) return at + closer.length;
    if (character === '\\') at += text[at + 1] === '\r' ? 3 : 2;
    else if (character === '{' && text[at + 1] === '{') at += 2;
    else if (character === '{' && isFormatString(text, start)) at = skipField(text, at + 1, depth);
    else at++;
  }
}

function endOfLine(text: string, from: number): number {
  const lineBreak = text.indexOf('\n', from);
  if (lineBreak === -1) return text.length;
  return text[lineBreak - 1] === '\r' ? lineBreak - 1 : lineBreak;
}

function trimmedEnd(text: string, end: number): number {
  while (end > 0 && text.charCodeAt(end - 1) <= 32) end--;
  return end;
}

function indentWidth(text: string, lineStart: number, start: number): number {
  let width = 0;
  for (let at = lineStart; at < start; at++) {
    if (text[at] === '\f') width = 0;
    else width += text[at] === '\t' ? 8 - (width % 8) : 1;
  }
  return width;
}

/** Splits source into logical lines, which is many times quicker than parsing it. It accepts any text. */
export function lex(text: string): Lexed {
  const lexed = {
    lines: [] as LogicalLine[],
    comments: [] as Range[],
    multilineStrings: [] as Range[],
    hugged: 0,
    hanging: 0,
  };
  const openers: number[] = [];
  let lineStart = 0;
  let lastBreak = -1;
  let nextBreak = -1;

  for (let at = 0; lineStart < text.length; at++) {
    at = search(SIGNIFICANT, text, at);
    const character = text[at];
    if (character === '#') {
      const end = endOfLine(text, at);
      lexed.comments.push({ start: at, end });
      at = end - 1;
    } else if (character === '"' || character === "'") {
      const end = skipString(text, at);
      if (nextBreak < at) nextBreak = endOfLine(text, at);
      if (nextBreak < end) lexed.multilineStrings.push({ start: at, end });
      at = end - 1;
    } else if (character === '(' || character === '[' || character === '{') {
      checkNesting(openers.push(at));
    } else if (character !== '\n' && character !== undefined) {
      const opener = openers.pop() ?? at;
      if (opener < lastBreak)
        lexed['#\n'.includes(text.charAt(skipBlanks(text, opener + 1))) ? 'hanging' : 'hugged']++;
    } else {
      lastBreak = at;
      const comment = lexed.comments.at(-1);
      const endsInComment = comment !== undefined && comment.end >= at - 1 && comment.start >= lineStart;
      SURELY_STATEMENT.lastIndex = at + 1;
      const continues =
        openers.length > 0
          ? !SURELY_STATEMENT.test(text)
          : !endsInComment && text[text[at - 1] === '\r' ? at - 2 : at - 1] === '\\';
      if (continues && character !== undefined) continue;
      const start = skipBlanks(text, lineStart);
      const end = trimmedEnd(text, endsInComment ? comment.start : at);
      if (start < end) lexed.lines.push({ start, end, indent: indentWidth(text, lineStart, start) });
      openers.length = 0;
      lineStart = at + 1;
    }
  }
  return lexed;
}

/** Where each item starts in the brackets that open at `open`, and where those end. */
export function skimBrackets(text: string, open: number): { starts: number[]; end: number } {
  const starts: number[] = [];
  let at = open;
  for (let depth = 0; at < text.length; at = search(depth > 1 ? NESTED_STOPS : ITEM_STOPS, text, at + 1)) {
    const character = text[at];
    if (character === '#') at = endOfLine(text, at);
    else if (character === '"' || character === "'") at = skipString(text, at) - 1;
    else if (character === '(' || character === '[' || character === '{') depth++;
    else if (character !== ',' && --depth === 0) break;
    if (at !== open && character !== ',') continue;
    FILLER.lastIndex = at + 1;
    FILLER.test(text);
    if (text[FILLER.lastIndex] !== ')') starts.push(FILLER.lastIndex);
  }
  return { starts, end: at + 1 };
}

/** Where each argument starts, in the call whose name is at `offset`. */
export function argumentStarts(text: string, offset: number): number[] {
  return skimBrackets(text, text.indexOf('(', offset)).starts;
}
