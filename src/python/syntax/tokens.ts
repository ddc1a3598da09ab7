import type { Range } from '../../engine/types.js';
import { skimBrackets, skipString } from './skim.js';

/** A piece of code. A group is a pair of brackets with all that they hold. */
export interface Token extends Range {
  readonly kind: 'name' | 'operator' | 'string' | 'number' | 'group';
  /** For a group, its opening bracket; empty for a string. */
  readonly text: string;
}

const TOKEN =
  /(?:[\s\\]|#.*)*(?:([rbuft]{0,2}['"])|([([{])|(\d[\w.]*)|([\w\x80-\uffff]+)|((?:[-+*/%&|^@<>=!:]|\/\/|\*\*|<<|>>)=|->|[^]))/iy;

/** The tokens of a stretch of code, without entering brackets. This needs no parser, so any thread can do it. */
export function tokensIn(text: string, { start, end }: Range, limit = Infinity): Token[] {
  const tokens: Token[] = [];
  for (let at = start; at < end && tokens.length < limit;) {
    TOKEN.lastIndex = at;
    const [, quote, bracket, number, name, operator] = TOKEN.exec(text) ?? [];
    const lexeme = quote ?? bracket ?? number ?? name ?? operator;
    const from = TOKEN.lastIndex - (lexeme?.length ?? 0);
    if (!lexeme || from >= end) break;
    if (quote) at = skipString(text, TOKEN.lastIndex - 1);
    else at = bracket ? skimBrackets(text, from).end : TOKEN.lastIndex;
    const kind = name ? 'name' : operator ? 'operator' : bracket ? 'group' : quote ? 'string' : 'number';
    tokens.push({ kind, text: quote ? '' : lexeme, start: from, end: at });
  }
  return tokens;
}

export function tokensInside(text: string, group: Token): Token[] {
  return tokensIn(text, { start: group.start + 1, end: group.end - 1 });
}

export const isAssignmentOperator = ({ kind, text }: Token): boolean =>
  kind === 'operator' && text.endsWith('=') && !['==', '!=', '<=', '>='].includes(text);

/** The first token in each pair of round brackets among these, nested ones included. */
export function passedIn(text: string, tokens: readonly Token[]): Token[] {
  return tokens
    .filter((token) => token.text === '(')
    .map((group) => tokensInside(text, group))
    .flatMap((inner) => [...inner.slice(0, 1), ...passedIn(text, inner)]);
}
