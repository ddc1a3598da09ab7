import { endianness } from 'node:os';
import { narrowed } from './bytes.js';
import { cached } from './collections.js';
import { escapeRegExp, isWordAt } from './text.js';

// A regular expression with many alternatives tries them at every character. A shift-and filter that takes two
// characters a step leaves it only the few places where a word may start.
//
// The filter compares four pairs of characters, beginning just before the word. Its 32 bits of state are a byte
// for each of these steps, and in each byte a bit for each of eight buckets of words.

const BYTES = Array.from({ length: 256 }, (_, byte) => byte);
const NOT_WORD = BYTES.filter((byte) => /\W/.test(String.fromCharCode(byte)));
/** Building the filter takes as long as the expression needs for this many characters. */
const BREAK_EVEN = 2_000_000;

const isPrefix = (word: string): boolean => word.endsWith('_');

/** The bytes that may stand `index` characters after the start of `word`; undefined for any. */
function bytesAt(word: string, index: number): readonly number[] | undefined {
  if (index === -1 || (index === word.length && !isPrefix(word))) return NOT_WORD;
  return index >= 0 && index < word.length ? [word.charCodeAt(index)] : undefined;
}

function setBit(table: Int32Array, key: number, bit: number): void {
  table[key] = (table[key] ?? 0) | bit;
}

/** For each pair of bytes, the steps and buckets in which it may stand. */
function pairTable(words: readonly string[]): Int32Array {
  const [table, byFirst, bySecond] = [new Int32Array(1 << 16), new Int32Array(256), new Int32Array(256)];
  let always = 0;
  for (const [rank, word] of words.toSorted((a, b) => a.length - b.length).entries()) {
    // A short word lets anything pass in its last steps, so it shares its bucket with few others.
    const bucket = Math.floor(Math.sqrt(rank / words.length) * 8);
    for (let index = -2; index < 6; index++) {
      const bit = 1 << (((index + 2) >> 1) * 8 + bucket);
      const [first, second] = [bytesAt(word, index), bytesAt(word, index + 1)];
      if (first && second) for (const a of first) for (const b of second) setBit(table, a | (b << 8), bit);
      else if (first) for (const a of first) setBit(byFirst, a, bit);
      else if (second) for (const b of second) setBit(bySecond, b, bit);
      else always |= bit;
    }
  }
  for (let pair = 0; pair < table.length; pair++)
    table[pair] = (table[pair] ?? 0) | always | (byFirst[pair & 255] ?? 0) | (bySecond[pair >> 8] ?? 0);
  return table;
}

function quadsOf(text: string): Int32Array {
  const bytes = narrowed(text);
  if (endianness() === 'BE') bytes.swap32();
  return new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >> 2);
}

/** Offsets at which, or just before which, a word may start. The loop uses literals, which V8 folds. */
function candidates(table: Int32Array, quads: Int32Array): number[] {
  const found: number[] = [];
  for (let at = 0, state = 255, { length } = quads; at < length; at++) {
    const quad = quads[at] as number;
    const half = ((state << 8) | 255) & (table[quad & 0xffff] as number);
    state = ((half << 8) | 255) & (table[quad >>> 16] as number);
    if ((half | state) >> 24 === 0) continue;
    if (half >> 24) found.push(4 * at - 4);
    if (state >> 24) found.push(4 * at - 2);
  }
  return found;
}

/** Up to four characters of the word at `start`, as a number. */
function beginningOf(text: string, start: number): number {
  let code = 0;
  for (let at = start; at < start + 4 && isWordAt(text, at); at++) code = (code << 7) | text.charCodeAt(at);
  return code;
}

/** Finds where each of many ASCII words stands whole in a text. A word that ends in `_` is a prefix, of four characters or more. */
export function createWordSearch(words: readonly string[]): (text: string) => Map<string, number[]> {
  const choices = words.map((word) => escapeRegExp(word) + (isPrefix(word) ? '' : '\\b'));
  const anywhere = new RegExp(`\\b(?:${choices.join('|')})`, 'g');
  const [whole, prefixes] = [new Set(words), words.filter(isPrefix)];
  const beginnings = new Set(words.map((word) => beginningOf(word, 0)));
  let table: Int32Array | undefined;
  let searched = 0;
  return (text) => {
    const found = new Map<string, number[]>();
    const add = (word: string, offset: number): unknown => cached(found, word, () => []).push(offset);
    if ((searched += text.length) < BREAK_EVEN) {
      for (const { 0: word, index } of text.matchAll(anywhere)) add(word, index);
      return found;
    }
    for (const candidate of candidates((table ??= pairTable(words)), quadsOf(text))) {
      const start = isWordAt(text, candidate - 1) ? candidate - 1 : candidate;
      if (!beginnings.has(beginningOf(text, start)) || isWordAt(text, start - 1)) continue;
      let end = start;
      while (isWordAt(text, end)) end++;
      const word = prefixes.find((prefix) => text.startsWith(prefix, start)) ?? text.slice(start, end);
      if (whole.has(word)) add(word, start);
    }
    return found;
  };
}
