import { memoizedBy, unique } from './collections.js';
import { wordOffsets } from './text.js';
import type { Document } from './types.js';
import { createWordSearch } from './word-search.js';
import type { Workspace } from './workspace.js';

export interface Scan {
  readonly document: Document;
  /** The view before any fix, so that a text has the same hits whenever it is searched. */
  readonly workspace: Workspace;
  /** Where one of the trigger's own `words` stands, or a name that it is imported as. */
  readonly offsets: (word: string) => readonly number[];
}

/** A cheap test on raw text. Only the statements where it hits are parsed, so it must never miss. */
export interface Trigger {
  /** Whole words; one that ends in `_` is a prefix. */
  readonly words: readonly string[];
  /** Replaces the default search, for a word so common that the tokens beside it must decide. */
  readonly find?: (scan: Scan) => readonly number[];
  /** `find` may hit on an imported name, so it runs in a file with none of the words too. */
  readonly followsImports?: true;
}

const NO_OFFSETS: readonly number[] = [];

export function matchesAt(pattern: RegExp, text: string, offset: number): boolean {
  pattern.lastIndex = offset;
  return pattern.test(text);
}

/** One file's words, and the triggers that may hit among them. */
interface Search {
  readonly woken: ReadonlySet<Trigger>;
  hitsOf(trigger: Trigger): readonly number[];
}

/** Finds the words of all triggers in one pass over a file. */
export function createScanner(
  triggers: readonly Trigger[],
  aliasesOf: (document: Document, word: string) => readonly string[],
): (document: Document, workspace: Workspace) => Search {
  const search = createWordSearch(unique(triggers.flatMap((trigger) => trigger.words)));
  const triggersWith = memoizedBy((word) => triggers.filter(({ words }) => words.includes(word)));
  const always = triggers.filter(({ followsImports }) => followsImports);

  return (document, workspace) => {
    const found = search(document.text);
    const woken = new Set(always);
    for (const [word, offsets] of found) {
      for (const trigger of triggersWith(word)) woken.add(trigger);
      for (const alias of aliasesOf(document, word))
        for (const offset of wordOffsets(document.text, alias)) offsets.push(offset);
    }
    const scan = { document, workspace, offsets: (word: string) => found.get(word) ?? NO_OFFSETS };
    return { woken, hitsOf: (trigger) => (woken.has(trigger) ? hitsOf(trigger, scan) : NO_OFFSETS) };
  };
}

/** Hits wherever one of these does. */
export function anyOf(...triggers: readonly Trigger[]): Trigger {
  return {
    words: triggers.flatMap(({ words }) => words),
    find: (scan) => triggers.flatMap((trigger) => hitsOf(trigger, scan)),
  };
}

function hitsOf({ words, find }: Trigger, scan: Scan): readonly number[] {
  return find ? find(scan) : words.flatMap(scan.offsets);
}
