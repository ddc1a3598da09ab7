import { lazily } from '../../engine/collections.js';
import { hasWord, wordOffsets } from '../../engine/text.js';
import type { Scan, Trigger } from '../../engine/trigger.js';
import { importsOf } from '../names/imports.js';
import { isConftest } from '../project/modules.js';
import { Word } from '../syntax/word.js';

export const FIXTURE_WORDS = ['fixture', 'yield_fixture'];
const NODE_HOLDERS = ['item', 'node', 'request', 'metafunc'];

export const startsOf = (places: readonly { readonly start: number }[]): number[] =>
  places.map(({ start }) => start);

/** Where these stand. The trigger must list them. */
export function wordsIn({ document, offsets }: Scan, ...names: readonly string[]): Word[] {
  const words: Word[] = [];
  for (const name of names) for (const start of offsets(name)) words.push(new Word(document, start));
  return words;
}

/** Hits on those of the words that pass `test`. */
export function wordsWhere(words: readonly string[], test: (word: Word) => boolean): Trigger {
  return { words, find: (scan) => startsOf(wordsIn(scan, ...words).filter(test)) };
}

/** Whether a name is reached through pytest, or was imported from it. */
export function mayBePytests({ document, root }: Word): boolean {
  const { fromPytest } = importsOf(document);
  return root.text === 'pytest' || fromPytest.includes(root.text) || fromPytest.includes('*');
}

/** Calls of one of `functions` that pass `keyword`. */
export function callsWithKeyword(functions: readonly string[], keyword: string): Trigger {
  const find = (scan: Scan): number[] => {
    const calls = hasWord(scan.document.text, keyword) ? wordsIn(scan, ...functions) : [];
    return startsOf(calls.filter((call) => call.arguments.some((each) => each.keyword === keyword)));
  };
  return { words: functions, find };
}

/** Attributes of what may be a test node or a request, and the variables that they are assigned to. */
export function nodeAttributes(attributes: readonly string[]): Trigger {
  const find = (scan: Scan): number[] => {
    const { text, path } = scan.document;
    const accesses = wordsIn(scan, ...attributes).filter(({ isAttribute }) => isAttribute);
    if (accesses.length === 0) return [];
    const isPytestCode =
      isConftest(path) || text.includes('pytest') || importsOf(scan.document).mentionsPytest;
    const definesNodes = lazily(() =>
      ['Item', 'Function'].some((name) => Word.all(scan.document, name).some(mayBePytests)),
    );
    const mayBeNode = (owner = ''): boolean =>
      owner === 'self' ? definesNodes() : isPytestCode || NODE_HOLDERS.some((name) => owner.endsWith(name));
    return accesses
      .filter(({ owner, lead }) => mayBeNode(owner?.text) && lead !== 'from' && lead !== 'import')
      .flatMap((access) => [
        access.start,
        ...wordOffsets(text, (access.next !== '.' && access.variable) || ''),
      ]);
  };
  return { words: attributes, find };
}

/** Whether a fixture's decorator has others beside it. */
export function isAmongDecorators(word: Word): boolean {
  return word.isDecorator && (word.heading?.decorators.length ?? 0) > 1;
}
