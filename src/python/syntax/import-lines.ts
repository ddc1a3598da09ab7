import { wordOffsets } from '../../engine/text.js';
import type { Document } from '../../engine/types.js';
import { endOfLine } from './skim.js';
import { type Token, tokensIn, tokensInside } from './tokens.js';

/** `import name as alias`, or `from module import name as alias`. */
interface Imported {
  readonly module: string | undefined;
  readonly name: string;
  readonly alias: string | undefined;
}

// Bounds for garbled text, where each `import` could otherwise be read to the file's end.
const MAX_HEAD = 400;
const MAX_LIST = 20_000;
const BEFORE_STATEMENT = new Set([undefined, ';', ':', 'lazy']);

const isContinued = (text: string, lineEnd: number): boolean =>
  text[lineEnd - (text[lineEnd - 1] === '\r' ? 2 : 1)] === '\\';
const joined = (tokens: readonly Token[]): string => tokens.reduce((whole, { text }) => whole + text, '');

/** The tokens of the line up to the word `import`; undefined where that is part of a comment or string. */
function headOf(text: string, keyword: number): Token[] | undefined {
  const above = text.slice(Math.max(0, keyword - MAX_HEAD), keyword + 'import'.length);
  let lineEnd = above.lastIndexOf('\n');
  while (lineEnd > 0 && isContinued(above, lineEnd)) lineEnd = above.lastIndexOf('\n', lineEnd - 1);
  const tokens = tokensIn(above, { start: lineEnd + 1, end: above.length });
  const last = tokens.pop();
  return last?.text === 'import' && last.end === above.length ? tokens : undefined;
}

/** The tokens after the word `import`, item by item. */
function listOf(text: string, keyword: number): Token[][] {
  const below = text.slice(keyword + 'import'.length, keyword + MAX_LIST);
  let end = endOfLine(below, 0);
  while (end < below.length && isContinued(below, end)) end = endOfLine(below, below.indexOf('\n', end) + 1);
  const items: Token[][] = [[]];
  const tokens = tokensIn(below, { start: 0, end });
  const [first] = tokens;
  for (const token of first?.kind === 'group' ? tokensInside(below, first) : tokens) {
    if (token.text === ';') break;
    if (token.text === ',') items.push([]);
    else items.at(-1)?.push(token);
  }
  return items.filter(({ length }) => length > 0);
}

/** What a file imports, in any scope. A line of a docstring may count too. */
export function importLinesOf({ text }: Document): Imported[] {
  return wordOffsets(text, 'import').flatMap((keyword) => {
    const head = headOf(text, keyword);
    const from = head?.findLastIndex((token) => token.text === 'from' || token.text === ';') ?? -1;
    const hasModule = head?.[from]?.text === 'from';
    if (!head || !BEFORE_STATEMENT.has(head[(hasModule ? from : head.length) - 1]?.text)) return [];
    const module = hasModule ? joined(head.slice(from + 1)) : undefined;
    return listOf(text, keyword).map((tokens) => {
      const alias = tokens.at(-2)?.text === 'as' ? tokens.at(-1)?.text : undefined;
      return { module, name: joined(alias ? tokens.slice(0, -2) : tokens), alias };
    });
  });
}
