import { endianness } from 'node:os';
import { narrowed } from './bytes.js';
import { compareText, groupBy, lazily } from './collections.js';
import { escapeRegExp } from './text.js';

// A regular expression with many alternatives tries them at every character. A shift-and filter that takes two
// characters a step leaves it only the few places where a word may start.
//
// The filter compares four pairs of characters, beginning just before the word. Its 32 bits of state are a byte
// for each of these steps, and in each byte a bit for each of eight buckets of words.

const BYTES = Array.from({ length: 256 }, (_, byte) => byte);
const NOT_WORD = BYTES.filter((byte) => /\W/.test(String.fromCharCode(byte)));
/** Building the filter takes as long as the expression needs for this many characters. */
const BREAK_EVEN = 2_000_000;

const BEGINNING = 5;
const IS_WORD = Uint8Array.from(BYTES, (byte) => Number(!NOT_WORD.includes(byte)));

const isWordByte = (byte: number | undefined): boolean => IS_WORD[byte ?? 0] === 1;
const isPrefix = (word: string): boolean => word.endsWith('_');

/** The bytes that may stand `index` characters after the start of `word`; undefined for any. */
function bytesAt(word: string, index: number): readonly number[] | undefined {
  if (index === -1 || (index === word.length && !isPrefix(word))) return NOT_WORD;
  return index >= 0 && index < word.length ? [word.charCodeAt(index)] : undefined;
}

/** Words that begin alike share a bucket, which lets fewer others pass. */
const shortFirst = (a: string, b: string): number =>
  Math.min(a.length, 6) - Math.min(b.length, 6) || compareText(a, b);

function setBit(table: Int32Array, key: number, bit: number): void {
  table[key] = (table[key] ?? 0) | bit;
}

/** For each pair of bytes, the steps and buckets in which it may stand. */
function pairTable(words: readonly string[]): Int32Array {
  const [table, byFirst, bySecond] = [new Int32Array(1 << 16), new Int32Array(256), new Int32Array(256)];
  let always = 0;
  for (const [rank, word] of words.toSorted(shortFirst).entries()) {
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

function quadsOf(bytes: Buffer): Int32Array {
  const ordered = endianness() === 'BE' ? Buffer.from(bytes).swap32() : bytes;
  return new Int32Array(ordered.buffer, ordered.byteOffset, ordered.length >> 2);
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

/** A hash of the first few characters of the word at `start`. */
function beginningOf(bytes: Uint8Array, start: number): number {
  let hash = 0;
  for (let at = start; at < start + BEGINNING && isWordByte(bytes[at]); at++)
    hash = (hash * 61 + (bytes[at] as number)) & 0x3fffffff;
  return hash;
}

/** Finds where each of many ASCII words stands whole in a text. A word that ends in `_` is a prefix, of five characters or more. */
export function createWordSearch(words: readonly string[]): (text: string) => Map<string, number[]> {
  const choices = words.map((word) => escapeRegExp(word) + (isPrefix(word) ? '' : '\\b'));
  const anywhere = new RegExp(`\\b(?:${choices.join('|')})`, 'g');
  const byBeginning = groupBy(words, (word) => beginningOf(narrowed(word), 0));
  const table = lazily(() => pairTable(words));
  let searched = 0;
  return (text) => {
    const found = new Map<string, number[]>();
    const add = (word: string, offset: number): unknown =>
      found.get(word)?.push(offset) ?? found.set(word, [offset]);
    if ((searched += text.length) < BREAK_EVEN) {
      for (const { 0: word, index } of text.matchAll(anywhere)) add(word, index);
      return found;
    }
    const bytes = narrowed(text);
    for (const candidate of candidates(table(), quadsOf(bytes))) {
      const start = isWordByte(bytes[candidate - 1]) ? candidate - 1 : candidate;
      const similar = isWordByte(bytes[start - 1]) ? undefined : byBeginning.get(beginningOf(bytes, start));
      const word = similar?.find(
        (each) => text.startsWith(each, start) && (isPrefix(each) || !isWordByte(bytes[start + each.length])),
      );
      if (word) add(word, start);
    }
    return found;
  };
}
