import { cached, uniqueBy } from '../../engine/collections.js';
import type { Scan } from '../../engine/trigger.js';
import type { Document } from '../../engine/types.js';
import { startsOf, wordsIn } from '../checking/triggers.js';
import { Project } from '../project/project.js';
import { tokensIn } from '../syntax/tokens.js';
import { type Item, itemsIn, Word } from '../syntax/word.js';

const TAKES_A_MARK = new Set(['marks=', 'pytestmark=', 'applymarker(', 'add_marker(']);

/** A wrapper has a positional argument, or is called again. `name = skipif(condition, reason=…)` is a whole mark. */
function mayWrap(word: Word): boolean {
  const { document, last, lead } = word;
  if (lead === 'map(' || lead === 'getattr(') return true;
  const isOtherMember = word.owner?.text === 'pytest' && word.text !== 'mark';
  if (last.text === 'parametrize' || isOtherMember || TAKES_A_MARK.has(lead) || lead === 'def') return false;
  const isCalledAt = (start: number): boolean => {
    const [first, second] = tokensIn(document.text, { start, end: document.text.length }, 2).map(
      ({ text }) => text,
    );
    return first === '(' || (first === ')' && second === '(') || (first === '.' && second === 'with_args');
  };
  if (!last.isCalled) return last.next === ')' && isCalledAt(last.end);
  const { items, end } = itemsIn(document, last.nextStart);
  const [first, more] = items.filter(
    ({ keyword, start }) => keyword === undefined || (keyword === '*' && document.text[start + 1] !== '*'),
  );
  const isWholeMark =
    !more &&
    last.text === 'skipif' &&
    (lead === 'return' || lead.endsWith('=')) &&
    items.some(({ keyword }) => keyword === 'reason') &&
    first?.tokens()[0]?.kind !== 'group';
  return (first !== undefined && !isWholeMark) || isCalledAt(end);
}

/** The items of `pytestmark = [...]` and `marks=[...]`, which are marks and no rows. */
function listedMarks(document: Document): Set<number> {
  const lists = [
    ...Word.all(document, 'marks').filter(({ lead }) => lead.endsWith(',')),
    ...Word.all(document, 'pytestmark'),
  ].flatMap(({ value }) => value.slice(0, 1).filter(({ text }) => text === '['));
  return new Set(lists.flatMap(({ start }) => startsOf(itemsIn(document, start).items)));
}

/** Where `mark`, or a name that may stand for one, stands. */
export function markWords({ document, workspace }: Scan, withDecorators = true): Word[] {
  const { uses, decorators } = Project.of(workspace).aliases.in(document);
  return [...uses, ...(withDecorators ? decorators : [])].map((start) => new Word(document, start));
}

/** Where a mark, or a name that may stand for one, may be called on a row. */
export function markCalls(scan: Scan): number[] {
  const calls = markWords(scan, false).filter(mayWrap);
  const listed = calls.length > 0 ? listedMarks(scan.document) : undefined;
  return startsOf(calls.filter(({ root }) => !listed?.has(root.start)));
}

const callsByScan = new WeakMap<Scan, (readonly Item[])[]>();

/** The arguments of each call that may be of `parametrize`. The trigger must list that word. */
export function parametrizeArguments(scan: Scan): (readonly Item[])[] {
  return cached(callsByScan, scan, () =>
    uniqueBy(
      [...wordsIn(scan, 'parametrize'), ...markWords(scan)].filter(({ isCalled }) => isCalled),
      ({ start }) => start,
    ).map((call) => call.arguments),
  );
}
