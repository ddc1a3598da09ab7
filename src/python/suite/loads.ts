import { firstIndex, groupBy, isDefined, unique } from '../../engine/collections.js';
import { mayBePytests } from '../checking/triggers.js';
import { skipFiller } from '../syntax/skim.js';
import type { Entry } from '../syntax/summary.js';
import { itemsIn, Word } from '../syntax/word.js';
import type { Holder, Mention } from './reach.js';

/** The most that the tests under one name can carry of the marks that were followed, as the tokens tell. */
export interface Load {
  readonly hasAny: boolean;
  readonly isCrowded: boolean;
  readonly hasRows: boolean;
}

/** The loads of a file's module-level names. */
export interface Loads {
  readonly byName: ReadonlyMap<string, Load>;
  readonly others: Load;
}

/** A mark as one place applies it. */
interface Application {
  readonly name: string;
  readonly isOnRow: boolean;
}

/** Undefined where the tokens do not tell. */
type Applications = readonly Application[] | undefined;

const UNKNOWN: Load = { hasAny: true, isCrowded: true, hasRows: true };

export const UNKNOWN_LOADS: Loads = { byName: new Map(), others: UNKNOWN };

const nameOfMark = (word: Word): string | undefined =>
  word.text === 'mark' && mayBePytests(word) ? word.member?.text : undefined;

const repeats = (values: readonly unknown[]): boolean => new Set(values).size < values.length;

function joined(parts: readonly Applications[]): Applications {
  return parts.every(isDefined) ? ([] as Application[]).concat(...parts) : undefined;
}

/** The rows of one list never meet, so each name counts once, unless a row has it twice. */
function onRows(decorator: Word, words: readonly Word[]): Applications {
  const { document } = decorator;
  const [, rows] = decorator.text === 'parametrize' ? decorator.arguments : [];
  if (!rows || document.text[rows.start] !== '[') return undefined;
  const { items, end } = itemsIn(document, rows.start);
  const isWholeArgument = ',)'.includes(document.text.charAt(skipFiller(document.text, end)));
  const names = words.map(nameOfMark);
  const places = words.map(
    (word, index) => `${firstIndex(items, ({ start }) => start > word.start)} ${names[index]}`,
  );
  return isWholeArgument && names.every(isDefined) && !repeats(places)
    ? unique(names).map((name) => ({ name, isOnRow: true }))
    : undefined;
}

/** Whether a word starts the value of `pytestmark`, or an item of the plain list that it is. */
export function isItemOfPytestmark({ document, line, root }: Word): boolean {
  const [target, sign, value, more] = line;
  if (target?.text !== 'pytestmark' || sign?.text !== '=' || !value) return false;
  return value.text === '['
    ? !more && itemsIn(document, value.start).items.some(({ start }) => start === root.start)
    : value.start === root.start;
}

function written(words: readonly Word[]): Applications {
  const names = words.map(nameOfMark);
  return names.every(isDefined) ? names.map((name) => ({ name, isOnRow: false })) : undefined;
}

/** What the mentions on one line apply, if it is a decorator or gives `pytestmark` a plain list. */
function appliedByLine([first, ...others]: readonly Word[]): Applications {
  if (!first) return [];
  const { decorator } = first;
  if (decorator) {
    const [own, inner] = first.isDecorator ? [[first], others] : [[], [first, ...others]];
    return joined([written(own), inner.length > 0 ? onRows(decorator, inner) : []]);
  }
  return [first, ...others].every(isItemOfPytestmark) ? written([first, ...others]) : undefined;
}

function appliedBy(mentions: readonly Mention[]): Applications {
  const words = mentions.map(({ word }) => word).sort((a, b) => a.start - b.start);
  return joined([...groupBy(words, ({ lineIndex }) => lineIndex).values()].map(appliedByLine));
}

const isDefinition = (entry: Entry | undefined): boolean =>
  entry?.kind === 'class' || entry?.kind === 'function';

/** `mentions` are those in the entries that lie `depth` definitions deep. */
function loadOf(mentions: readonly Mention[], depth: number, outer: Applications): Load {
  const isClass = mentions[0]?.entries[depth]?.kind === 'class';
  const inHeading = mentions.filter(({ entries }) => entries.length === depth + 1);
  const inBody = isClass ? mentions.filter(({ entries }) => entries.length > depth + 1) : [];
  const inStatements = inBody.filter(({ entries }) => !isDefinition(entries[depth + 1]));
  const applied = joined([outer, appliedBy(inHeading), appliedBy(inStatements)]);
  // A nested class or a method's body may pass a mark on to its siblings, whose names are not followed.
  const mayPassOn = ({ entries }: Mention): boolean =>
    entries[depth + 1]?.kind === 'class' || entries.length > depth + 2;
  if (!applied || inBody.some(mayPassOn)) return UNKNOWN;
  const members = groupBy(
    inBody.filter(({ entries }) => isDefinition(entries[depth + 1])),
    ({ entries }) => entries[depth + 1],
  );
  const loads = [...members.values()].map((own) => loadOf(own, depth + 1, applied));
  return {
    hasAny: applied.length > 0 || loads.some(({ hasAny }) => hasAny),
    isCrowded: repeats(applied.map(({ name }) => name)) || loads.some(({ isCrowded }) => isCrowded),
    hasRows: applied.some(({ isOnRow }) => isOnRow) || loads.some(({ hasRows }) => hasRows),
  };
}

/** A definition's own name applies nothing, and neither do the fixtures that it asks for. */
function mayApply({ word, entries }: Mention): boolean {
  if (!isDefinition(entries.at(-1))) return word.text !== 'pytestmark' || !word.isAssigned;
  return word.isInDecorators || (entries.at(-1)?.kind === 'class' && word.lead !== 'class');
}

/** It takes for granted that no fixture has rows with these marks. */
export function loadsIn({ starred }: Holder, all: readonly Mention[]): Loads {
  const mentions = all.filter(mayApply);
  const [inDefinitions, inStatements] = [true, false].map((wanted) =>
    mentions.filter(({ entries }) => isDefinition(entries[0]) === wanted),
  ) as [Mention[], Mention[]];
  const isForAll = ({ heirs }: Mention): boolean => heirs.includes('pytestmark');
  const outer = starred.has('pytestmark') ? undefined : appliedBy(inStatements.filter(isForAll));
  const loads = new Map<string, Load>();

  for (const [name, own] of groupBy(inDefinitions, ({ entries }) => entries[0]?.names[0] ?? ''))
    loads.set(name, loadOf(own, 0, outer));
  for (const name of [...starred, ...inStatements.flatMap(({ heirs }) => heirs)]) loads.set(name, UNKNOWN);
  return { byName: loads, others: loadOf([], 0, outer) };
}
