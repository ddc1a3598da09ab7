import { cached, firstIndex, memoized } from './collections.js';
import type { Document, Range } from './types.js';

export function contains(outer: Range, inner: Range): boolean {
  return outer.start <= inner.start && inner.end <= outer.end;
}

export function rangeOf({ start, end }: Range): Range {
  return { start, end };
}

/** The members of a sorted, disjoint list that overlap `range`. */
export function overlapping<T extends Range>(sorted: readonly T[], range: Range): T[] {
  return sorted.slice(
    firstIndex(sorted, (item) => item.end > range.start),
    firstIndex(sorted, (item) => item.start >= range.end),
  );
}

/** The member of a sorted, disjoint list that holds `offset`. */
export function holding<T extends Range>(sorted: readonly T[], offset: number): T | undefined {
  const item = sorted[firstIndex(sorted, ({ end }) => end > offset)];
  return item && item.start <= offset ? item : undefined;
}

export function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

export function offsetsOf(text: string, pattern: RegExp): number[] {
  return Array.from(text.matchAll(pattern), (match) => match.index);
}

const WORD_CHARACTERS = Uint8Array.from({ length: 128 }, (_, code) =>
  Number(/[\w$]/.test(String.fromCharCode(code))),
);

// Half of a surrogate pair counts too.
const LETTER_OF_NAME = /[\p{ID_Continue}\p{Cs}]/u;

export function isWordAt(text: string, offset: number): boolean {
  const code = offset >= 0 && offset < text.length ? text.charCodeAt(offset) : 0;
  return code < 128 ? WORD_CHARACTERS[code] === 1 : LETTER_OF_NAME.test(text.charAt(offset));
}

// From the most frequent character in source code to the rarest.
const BY_FREQUENCY = ' etasrnio_lcdpmu.fhgyxbvwkzqj';
const NEEDLE_LENGTH = 6;

/** V8 finds a short needle by its first character, so a search from the word's rarest is several times quicker. */
function rarestIndex(word: string): number {
  let index = 0;
  let rarity = -1;
  for (let at = 0; at < word.length - 1; at++) {
    const rank = BY_FREQUENCY.indexOf(word.charAt(at));
    const own = rank === -1 ? BY_FREQUENCY.length : rank;
    if (own > rarity) index = at;
    rarity = Math.max(own, rarity);
  }
  return index;
}

/** Where `word` stands whole, in code, strings and comments alike. */
export function wordOffsets(text: string, word: string, range?: Range, limit = Infinity): number[] {
  const base = range?.start ?? 0;
  const part = range ? text.slice(range.start, range.end) : text;
  const anchor = part.length > 2000 ? rarestIndex(word) : 0;
  const needle = word.slice(anchor, anchor + NEEDLE_LENGTH);
  const offsets: number[] = [];
  for (let at = word ? part.indexOf(needle, anchor) : -1; at !== -1; at = part.indexOf(needle, at + 1)) {
    const start = at - anchor;
    const isWhole =
      part.startsWith(word, start) && !isWordAt(part, start - 1) && !isWordAt(part, start + word.length);
    if (isWhole && offsets.push(base + start) === limit) break;
  }
  return offsets;
}

export function hasWord(text: string, word: string): boolean {
  return wordOffsets(text, word, undefined, 1).length > 0;
}

const lineStartsOf = memoized(({ text }: Document): number[] => {
  const starts = [0];
  for (let at = text.indexOf('\n'); at !== -1; at = text.indexOf('\n', at + 1)) starts.push(at + 1);
  return starts;
});

export interface Line extends Range {
  /** 1-based. */
  readonly number: number;
}

/** The line that holds `offset`, without its line end. */
export function lineAt(document: Document, offset: number): Line {
  const starts = lineStartsOf(document);
  const number = firstIndex(starts, (start) => start > offset);
  const start = starts[number - 1] ?? 0;
  const end = (starts[number] ?? document.text.length + 1) - 1;
  return { number, start, end: end > start && document.text[end - 1] === '\r' ? end - 1 : end };
}

/** The lines of `text`, each with its line end. */
export function splitLines(text: string): string[] {
  const lines: string[] = [];
  for (let start = 0, end; start < text.length; start = end) {
    end = text.indexOf('\n', start) + 1 || text.length;
    lines.push(text.slice(start, end));
  }
  return lines;
}

export function lastPartOf(dotted: string): string {
  return dotted.slice(dotted.lastIndexOf('.') + 1);
}

export function plural(count: number, noun: string, many = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : many}`;
}

const splitsWord = (text: string, at: number): boolean =>
  at > 0 && /^(?:[\p{L}\p{N}_$]{2}|[^\0-\uffff])/u.test(text.slice(at - 1, at + 1));

/** About `limit` characters of a line, from a little before `offset` if that is far in. It cuts between words. */
export function clip(line: string, offset: number, limit: number): string {
  const between = (at: number, floor: number): number => {
    let cut = at;
    while (cut > floor && splitsWord(line, cut)) cut--;
    return cut > floor || floor === 0 ? cut : at;
  };
  const start = offset > limit * 0.6 ? between(offset - 20, Math.max(0, offset - 20 - limit / 2)) : 0;
  const end = start + limit >= line.length ? line.length : between(start + limit, start + 1);
  return `${line.slice(0, start).trim() ? '…' : ''}${line.slice(start, end).trim()}${line.slice(end).trim() ? '…' : ''}`;
}

/** Names a place by its text, which unlike a line number holds while fixes move it. */
export function describePlace(document: Document, offset: number, fromPath: string): string {
  const line = lineAt(document, offset);
  const text = document.text.slice(line.start, line.end);
  const margin = text.length - text.trimStart().length;
  const code = `\`${clip(text.slice(margin), offset - line.start - margin, 70)}\``;
  return document.path === fromPath ? code : `${code} in ${document.path.split(/[\\/]/).at(-1)}`;
}

/** The first few items of a list, for a message. */
export function someOf(items: readonly string[], limit = 5): string {
  return [...items.slice(0, limit), ...(items.length > limit ? ['…'] : [])].join(', ');
}

/** Remembers what is read from a file's text for as long as that stays in memory. */
export function perText<V>(compute: (document: Document) => V): (document: Document) => V {
  const results = new WeakMap<object, V>();
  return (document) =>
    results.get(document.content ?? document) ??
    cached(results, document.content ?? document, () => compute(document));
}
