import { memoized, unique } from './collections.js';
import { wordOffsets } from './text.js';
import type { Document } from './types.js';
import { createWordSearch } from './word-search.js';
import type { Workspace } from './workspace.js';

export interface Scan {
  readonly document: Document;
  readonly workspace: Workspace;
  /** Where one of the trigger's own `words` stands, or a name that it is imported as. */
  readonly offsets: (word: string) => readonly number[];
}

/** A cheap test on raw text. Only the statements where it hits are parsed, so it must never miss. */
export interface Trigger {
  /** Whole words; one that ends in `_` is a prefix. */
  readonly words: readonly string[];
  /** A sticky pattern that must also match where the word starts. */
  readonly at?: RegExp;
  /** Replaces the default search, for a trigger that needs more than a pattern. */
  readonly find?: (scan: Scan) => readonly number[];
}

const RENAMING = /(?<=(?:\bimport |, |\(|\n {1,8})\w{1,40}) as (\w+)(?=[,)]|[ \t]*(?:[#\r\n]|$))/y;

export function matchesAt(pattern: RegExp, text: string, offset: number): boolean {
  pattern.lastIndex = offset;
  return pattern.test(text);
}

/** Finds the words of all triggers in one pass over a file. */
export function createScanner(
  triggers: readonly Trigger[],
): (trigger: Trigger, document: Document, workspace: Workspace) => readonly number[] {
  const search = createWordSearch(unique(triggers.flatMap((trigger) => trigger.words)));
  const wordsIn = memoized(({ text }: Document) => {
    const found = search(text);
    for (const [word, offsets] of found) {
      for (const end of offsets.map((offset) => offset + word.length)) {
        RENAMING.lastIndex = end;
        const alias = text.startsWith(' as ', end) ? RENAMING.exec(text)?.[1] : undefined;
        if (alias) for (const offset of wordOffsets(text, alias)) offsets.push(offset);
      }
    }
    return found;
  });

  return ({ words: own, at, find }, document, workspace) => {
    const found = wordsIn(document);
    const offsets = (word: string): number[] => found.get(word) ?? [];
    if (find) return find({ document, workspace, offsets });
    if (found.size === 0) return [];
    const hits = own.flatMap(offsets);
    return at ? hits.filter((offset) => matchesAt(at, document.text, offset)) : hits;
  };
}
