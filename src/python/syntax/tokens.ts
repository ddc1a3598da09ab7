import { isWordAt } from '../../engine/text.js';
import { matchesAt } from '../../engine/trigger.js';
import type { Range } from '../../engine/types.js';
import { endOfBrackets, skipFiller, skipString } from './skim.js';

/** A piece of code. A group is a pair of brackets with all that they hold. */
export interface Token extends Range {
  readonly kind: 'name' | 'operator' | 'string' | 'number' | 'group';
  /** For a group, its opening bracket; empty for a string. */
  readonly text: string;
}

const STRING_PREFIX = /^[rbuft]{0,2}$/i;
const LONG_OPERATOR = /(?:[-+*/%&|^@<>=!:]|\/\/|\*\*|<<|>>)=|->/y;

const isQuote = (character: string | undefined): boolean => character === '"' || character === "'";

function tokenAt(text: string, start: number): Token {
  const first = text.charAt(start);
  if (first === '(' || first === '[' || first === '{')
    return { kind: 'group', text: first, start, end: endOfBrackets(text, start) };
  const isNumber = first >= '0' && first <= '9';
  let end = start;
  while (isWordAt(text, end) || (isNumber && text[end] === '.')) end++;
  const word = text.slice(start, end);
  if (isQuote(text[end]) && STRING_PREFIX.test(word))
    return { kind: 'string', text: '', start, end: skipString(text, end) };
  if (word) return { kind: isNumber ? 'number' : 'name', text: word, start, end };
  end = matchesAt(LONG_OPERATOR, text, start) ? LONG_OPERATOR.lastIndex : start + 1;
  return { kind: 'operator', text: text.slice(start, end), start, end };
}

/** The tokens of a stretch of code, without entering brackets. This needs no parser, so any thread can do it. */
export function tokensIn(text: string, { start, end }: Range, limit = Infinity): Token[] {
  const tokens: Token[] = [];
  const stop = Math.min(end, text.length);
  for (let at = skipFiller(text, start); at < stop && tokens.length < limit;) {
    const token = tokenAt(text, at);
    tokens.push(token);
    at = token.end < stop ? skipFiller(text, token.end) : stop;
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
