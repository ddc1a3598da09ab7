import { memoized, reachable } from '../../engine/collections.js';
import { holding } from '../../engine/text.js';
import type { Document, Range } from '../../engine/types.js';
import { endOfLine } from '../syntax/skim.js';
import { globalsOf, targetsAmong } from '../syntax/summary.js';
import { isAssignmentOperator, type Token, tokensIn, tokensInside } from '../syntax/tokens.js';
import { itemsIn, Word } from '../syntax/word.js';

// This may see an alias where there is none, which only costs a parse.

const MARK_PARTS = new Set(['args', 'kwargs', 'name']);
const HOLDS_NO_ALIAS = new Set(['marks', 'pytestmark', 'self', 'cls']);
/** These calls give back what they are handed, or a part of it. */
const PASSES_ON = new Set(['getattr', 'partial', 'return', 'yield', 'in', 'else', 'or', 'and']);

export interface Aliases {
  /** Where `mark`, or a name that may stand for a mark, is used other than as a decorator. */
  readonly uses: readonly number[];
  /** Where they are used as decorators. */
  readonly decorators: readonly number[];
  /** The names defined here that other files can reach. */
  readonly offered: ReadonlySet<string>;
}

interface Binder {
  readonly name: string;
  readonly isLocal: boolean;
}

/** The brackets among these tokens whose contents are used up: by a call, or as the items of a list that is not looped over here. */
function argumentListsAmong(text: string, tokens: readonly Token[]): Range[] {
  return tokens.flatMap((token, index) => {
    const before = tokens[index - 1];
    if (token.kind !== 'group') return [];
    const isCall = before !== undefined && before.kind !== 'operator' && !PASSES_ON.has(before.text);
    return isCall || (token.text === '[' && before?.text !== 'in')
      ? [token]
      : argumentListsAmong(text, tokensInside(text, token));
  });
}

/** The names that take the value of the line that holds `word`. */
function bindersOfLine(word: Word): Binder[] {
  const { line, functions } = word;
  if (line.some(({ text }) => text === 'return'))
    return functions.slice(0, 1).map(({ name }) => ({ name, isLocal: false }));
  const attributes = line.filter(
    (_, index) =>
      line[index - 1]?.text === '.' && line.slice(index + 1, index + 2).some(isAssignmentOperator),
  );
  return [
    ...attributes.map(({ text }) => ({ name: text, isLocal: false })),
    ...targetsAmong(word.document.text, line).map((name) => ({
      name,
      isLocal: functions.length > 0 && !globalsOf(word.document).includes(name),
    })),
  ].filter(({ name }) => !HOLDS_NO_ALIAS.has(name));
}

/** `mark`, `mark.slow` or `mark.slow(1)`, and no part that is read from it. */
function isWholeValue(word: Word): boolean {
  const { document, last } = word;
  const end = last.isCalled ? itemsIn(document, last.nextStart).end : last.end;
  const [sign, member] = tokensIn(document.text, { start: end, end: endOfLine(document.text, end) }, 2);
  return (
    !MARK_PARTS.has(word.member?.text ?? '') &&
    !MARK_PARTS.has(last.text) &&
    sign?.text !== '[' &&
    (sign?.text !== '.' || member?.text === 'with_args')
  );
}

/** Only the namespace of marks has members, and those have none. */
function mayBeMark(word: Word): boolean {
  const { member } = word;
  return !member?.member || member.member.text === 'with_args' || word.text === 'mark';
}

/** Follows `seeds` through the imports, assignments and returns of one file. */
export function aliasesIn(document: Document, seeds: readonly string[]): Aliases {
  const uses: number[] = [];
  const decorators: number[] = [];
  const offered = new Set<string>();
  const spent = new Set<readonly Token[]>();
  const argumentListsOf = memoized((line: readonly Token[]) => argumentListsAmong(document.text, line));
  const bindersOf = (word: Word): Binder[] => {
    if (word.next === 'as') return [{ name: word.alias ?? '', isLocal: false }];
    if (word.lead === 'marks=' || word.isAssigned || !isWholeValue(word)) return [];
    const { line } = word;
    if (line.length === 0 || spent.has(line) || holding(argumentListsOf(line), word.start)) return [];
    if (word.lead === 'in' || word.lead.endsWith('*')) return [];
    spent.add(line);
    return bindersOfLine(word);
  };
  reachable(seeds, (name) =>
    Word.all(document, name)
      .filter(mayBeMark)
      .flatMap((word) => {
        const { isDecorator } = word;
        (isDecorator ? decorators : uses).push(word.start);
        const binders = isDecorator ? [] : bindersOf(word);
        for (const binder of binders) if (!binder.isLocal) offered.add(binder.name);
        return binders.map((binder) => binder.name);
      }),
  );
  return { uses: uses.sort((a, b) => a - b), decorators, offered };
}
