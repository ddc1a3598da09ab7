import { checkNesting } from '../../engine/limits.js';

// Skips over strings and brackets in raw text, for the lexer and for triggers.

const STRING_STOPS = { "'": oneOf("'\\\n{"), '"': oneOf('"\\\n{') };
const ITEM_STOPS = oneOf('#\'"()[]{},');
const NESTED_STOPS = oneOf('#\'"()[]{}');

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
export function skipString(text: string, start: number, depth = 0): number {
  const quote = text[start] as '"' | "'";
  const stop = search(STRING_STOPS[quote], text, start + 1);
  if (stop > start + 1 && text[stop] === quote) return stop + 1;
  const closer = text[start + 1] === quote && text[start + 2] === quote ? quote.repeat(3) : quote;
  const isDocstring = closer !== quote && !isFormatString(text, start);
  const firstCloser = isDocstring ? text.indexOf(closer, start + closer.length) : -1;
  if (firstCloser !== -1 && text[firstCloser - 1] !== '\\') return firstCloser + closer.length;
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

export function endOfLine(text: string, from: number): number {
  const lineBreak = text.indexOf('\n', from);
  if (lineBreak === -1) return text.length;
  return text[lineBreak - 1] === '\r' ? lineBreak - 1 : lineBreak;
}

/** White space, or the backslash that continues a line. */
export const isBlank = (code: number): boolean => code <= 32 || code === 92;

/** The start of the next token. */
export function skipFiller(text: string, from: number): number {
  let at = from;
  for (; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === 35) at = endOfLine(text, at);
    else if (!isBlank(code)) return at;
  }
  return text.length;
}

/** The end of the brackets that open at `open`. Where each item in them starts is added to `starts`. */
export function endOfBrackets(text: string, open: number, starts?: number[]): number {
  let at = open;
  for (
    let depth = 0;
    at < text.length;
    at = search(starts && depth < 2 ? ITEM_STOPS : NESTED_STOPS, text, at + 1)
  ) {
    const character = text[at];
    if (character === '#') at = endOfLine(text, at);
    else if (character === '"' || character === "'") at = skipString(text, at) - 1;
    else if (character === '(' || character === '[' || character === '{') depth++;
    else if (character !== ',' && --depth === 0) break;
    if (!starts || (at !== open && character !== ',')) continue;
    const start = skipFiller(text, at + 1);
    if (text[start] !== ')') starts.push(start);
  }
  return at + 1;
}
