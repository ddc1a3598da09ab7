import { hasWord, wordOffsets } from '../../engine/text.js';
import { matchesAt, type Scan, type Trigger } from '../../engine/trigger.js';
import { importsOf } from '../names/imports.js';
import { argumentStarts } from '../syntax/skim.js';

/** Calls of one of `functions` that pass `keyword`. */
export function callsWithKeyword(functions: readonly string[], keyword: string): Trigger {
  const passes = new RegExp(`${keyword}\\s*=`, 'y');

  return {
    words: functions,
    find({ document: { text }, offsets }) {
      const calls = functions.flatMap(offsets).filter((offset) => matchesAt(/\w+\s*\(/y, text, offset));
      if (calls.length === 0 || !hasWord(text, keyword)) return [];
      return calls.filter((offset) =>
        argumentStarts(text, offset).some((start) => matchesAt(passes, text, start)),
      );
    },
  };
}

/** Attributes of what may be a test node or a request, and the variables that they are assigned to. */
export function nodeAttributes(attributes: readonly string[]): Trigger {
  const find = ({ document, offsets }: Scan): number[] => {
    const { text, path } = document;
    const accesses = attributes.flatMap(offsets).filter((offset) => text[offset - 1] === '.');
    if (accesses.length === 0) return [];
    const isPytestCode =
      path.endsWith('conftest.py') || text.includes('pytest') || importsOf(document).renamesPytest;
    const definesNodes = isPytestCode && /pytest[\w.]*\.(?:Item|Function)\b/.test(text);
    return accesses.flatMap((offset) => {
      const lead = text.slice(Math.max(0, offset - 100), offset);
      if (/(?:^|\n)\s*(?:from|import) [\w.]*$/.test(lead)) return [];
      if (
        /\bself\.$/.test(lead)
          ? !definesNodes
          : !isPytestCode && !/(?:item|node|request|metafunc)\.$/.test(lead)
      )
        return [];
      const variable = /\b(\w+) = [\w.]+$/.exec(lead)?.[1];
      return variable ? [offset, ...wordOffsets(text, variable)] : [offset];
    });
  };
  return { words: attributes, find };
}

/** Where `fixture` or `yield_fixture` stands as a decorator. The trigger must list both words. */
export function fixtureDecorators({
  document: { text },
  offsets,
}: Pick<Scan, 'document' | 'offsets'>): number[] {
  return ['fixture', 'yield_fixture']
    .flatMap(offsets)
    .filter((offset) => matchesAt(/(?<=@[\w.]{0,30})/y, text, offset));
}

export const FIXTURE_WORDS = ['fixture', 'yield_fixture'];

/** The names and headers of the functions around `offset`, innermost first, judged by indentation. */
export function enclosingFunctions(
  text: string,
  offset: number,
  limit = Infinity,
): { name: string; header: string }[] {
  const indentAt = (at: number): number =>
    /^[ \t]*/.exec(text.slice(text.lastIndexOf('\n', at) + 1, at))?.[0].length ?? 0;
  const found = [];
  let indent = indentAt(offset);
  for (
    let at = text.lastIndexOf('def ', offset);
    at >= 0 && indent > 0 && found.length < limit;
    at = at > 0 ? text.lastIndexOf('def ', at - 1) : -1
  ) {
    if (!matchesAt(/(?<=(?:^|\n)[ \t]{0,80}(?:async )?)/y, text, at) || indentAt(at) >= indent) continue;
    indent = indentAt(at);
    const header = text.slice(at, text.indexOf('):', at)).slice(0, 1000);
    found.push({ name: /^def (\w*)/.exec(header)?.[1] ?? '', header });
  }
  return found;
}
