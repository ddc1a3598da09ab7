import { memoized, reachable } from '../../engine/collections.js';
import { holding } from '../../engine/text.js';
import type { Document, Range } from '../../engine/types.js';
import { endOfLine } from '../syntax/skim.js';
import { globalsOf, targetsAmong } from '../syntax/summary.js';
import { isAssignmentOperator, type Token, tokensIn, tokensInside } from '../syntax/tokens.js';
import { type Heading, itemsIn, Word } from '../syntax/word.js';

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
  /** The module's own names that other files can reach. */
  readonly offered: ReadonlySet<string>;
  /** The same for attributes of its classes and objects. */
  readonly members: ReadonlySet<string>;
  /** The module's names that may have those attributes. */
  readonly holders: ReadonlySet<string>;
}

/** What may stand for a mark in a file before any of its own lines is read. */
export interface Imported {
  readonly names: readonly string[];
  /** These count only after a dot. */
  readonly members: readonly string[];
  /** By the name of a module, the aliases that it offers. */
  readonly modules: ReadonlyMap<string, ReadonlySet<string>>;
}

interface Binder {
  readonly name: string;
  readonly place: 'module' | 'object' | 'function';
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

const isNamespace = ({ text, member }: Word): boolean => text === 'mark' && !member;

/** The names that take the value of the line that holds `word`. */
function bindersOfLine(word: Word): Binder[] {
  const { line, definitions } = word;
  const placeBelow = (holder: Heading | undefined): Binder['place'] =>
    holder ? (holder.isClass ? 'object' : 'function') : 'module';
  const returner = line.some(({ text }) => text === 'return') && definitions.find(({ isClass }) => !isClass);
  if (returner) return [{ name: returner.name, place: definitions[1]?.isClass ? 'object' : 'module' }];
  const attributes = line.filter(
    (_, index) =>
      line[index - 1]?.text === '.' && line.slice(index + 1, index + 2).some(isAssignmentOperator),
  );
  return [
    ...attributes.map(({ text }): Binder => ({ name: text, place: 'object' })),
    ...targetsAmong(word.document.text, line).map((name): Binder => ({
      name,
      place: globalsOf(word.document).includes(name) ? 'module' : placeBelow(definitions[0]),
    })),
  ].filter(({ name }) => isNamespace(word) || !HOLDS_NO_ALIAS.has(name));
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

/** Whether a module's name stands alone in a statement, which may give it any other name. */
function isPassedOn(word: Word): boolean {
  const isAmongValues = !word.member && ['=', ',', '(', '['].includes(word.lead.slice(-1));
  return isAmongValues && word.isInCode && !word.isInImport;
}

/** Where an alias is read from a module, under any name that the file gives to that. */
function readFrom(document: Document, module: string, aliases: ReadonlySet<string>): Word[] {
  const namesOf = (word: Word): string[] => [word.alias ?? word.last.variable ?? []].flat();
  const isWhole = ({ last }: Word): boolean => !last.isCalled && !aliases.has(last.text);
  if (Word.all(document, module).some(isPassedOn)) return attributesCalled(document, [...aliases]);
  return reachable([module], (name) => Word.all(document, name).filter(isWhole).flatMap(namesOf))
    .flatMap((name) => Word.all(document, name))
    .flatMap((word) => reachable([word], ({ member }) => (member ? [member] : [])).slice(1))
    .filter(({ text }) => aliases.has(text));
}

const attributesCalled = (document: Document, names: readonly string[]): Word[] =>
  names.flatMap((name) => Word.all(document, name)).filter(({ isAttribute }) => isAttribute);

/** The module's names that take over the attributes of `name`: by import, by assignment or as its subclasses. */
export function heirsOfHolder(document: Document, name: string): string[] {
  return Word.all(document, name).flatMap(({ member, otherName, heading }) =>
    member ? [] : (otherName ?? (heading?.isClass ? heading.name : [])),
  );
}

/** Follows what is imported through the imports, assignments and returns of one file. */
export function aliasesIn(document: Document, imported: Imported): Aliases {
  const [uses, decorators]: [number[], number[]] = [[], []];
  const binders: Binder[] = [];
  const classes: string[] = [];
  const spent = new Set<readonly Token[]>();
  const argumentListsOf = memoized((line: readonly Token[]) => argumentListsAmong(document.text, line));
  const bindersOf = (word: Word): Binder[] => {
    if (word.next === 'as') return [{ name: word.alias ?? '', place: 'module' }];
    if (word.isInDecorators || word.isAssigned) return [];
    const { lead } = word;
    if ((lead === 'marks=' && !isNamespace(word)) || lead === 'in' || lead.endsWith('*')) return [];
    const { line } = word;
    if (
      spent.has(line) ||
      holding(argumentListsOf(line), word.start) ||
      !word.isInCode ||
      !isWholeValue(word)
    )
      return [];
    spent.add(line);
    return bindersOfLine(word);
  };
  const pending = [
    ...imported.names.flatMap((name) => Word.all(document, name)),
    ...attributesCalled(document, imported.members),
    ...[...imported.modules].flatMap(([module, aliases]) => readFrom(document, module, aliases)),
  ];
  const [followed, seen] = [new Set(imported.names), new Set<number>()];
  for (const word of pending) {
    if (seen.has(word.start) || !mayBeMark(word)) continue;
    seen.add(word.start);
    const { isDecorator } = word;
    (isDecorator ? decorators : uses).push(word.start);
    for (const binder of isDecorator ? [] : bindersOf(word)) {
      binders.push(binder);
      if (binder.place === 'object') classes.push(...word.definitions.slice(-1).map(({ name }) => name));
      if (followed.size < followed.add(binder.name).size)
        for (const each of Word.all(document, binder.name)) pending.push(each);
    }
  }
  const boundIn = (wanted: Binder['place']): Set<string> =>
    new Set(binders.filter(({ place }) => place === wanted).map(({ name }) => name));
  return {
    uses: uses.sort((a, b) => a - b),
    decorators,
    offered: boundIn('module'),
    members: boundIn('object'),
    holders: new Set(reachable(classes, (name) => heirsOfHolder(document, name))),
  };
}
