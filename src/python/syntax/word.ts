import { cached } from '../../engine/collections.js';
import { isWordAt, perText, wordOffsets } from '../../engine/text.js';
import type { Document, Range } from '../../engine/types.js';
import { lexedOf } from './lexer.js';
import { definedAt, lineIndexAt, lineOf } from './outline.js';
import { endOfLine, skimBrackets } from './skim.js';
import { type Token, tokensIn } from './tokens.js';

/** An argument of a call, or an item of a list. */
export interface Item {
  readonly start: number;
  readonly keyword: string | undefined;
  /** Its value. */
  tokens(): Token[];
}

/** A `def` or `class` line with the decorators above it. */
export interface Heading extends Range {
  readonly name: string;
  readonly isClass: boolean;
  readonly isNested: boolean;
  /** The last word of each decorator's name. */
  readonly decorators: readonly Word[];
}

const MAX_VALUE_TOKENS = 24;
const linesOf = perText(() => new Map<number, Token[]>());
const wordsOf = perText(() => new Map<string, readonly Word[]>());
const isBlank = (code: number): boolean => code <= 32 || code === 92;

function skipForward(text: string, from: number): number {
  let at = from;
  while (isBlank(text.charCodeAt(at)) || text[at] === '#')
    at = text[at] === '#' ? endOfLine(text, at) : at + 1;
  return at;
}

function skipBack(text: string, from: number): number {
  let at = from;
  while (isBlank(text.charCodeAt(at - 1))) at--;
  return at;
}

/** The items in the brackets that open at `open`, and where those end. */
export function itemsIn(document: Document, open: number): { items: Item[]; end: number } {
  const { starts, end } = skimBrackets(document.text, open);
  const items = starts.map((start, index): Item => {
    const name = Word.after(document, start);
    const isNamed = name?.isAssigned ?? false;
    const value = { start: name && isNamed ? name.nextStart + 1 : start, end: starts[index + 1] ?? end - 1 };
    const tokens = (): Token[] => tokensIn(document.text, value).filter(({ text }) => text !== ',');
    return { start, keyword: isNamed ? name?.text : document.text[start] === '*' ? '*' : undefined, tokens };
  });
  return { items, end };
}

const headingsOf = perText(() => new Map<number, Heading | undefined>());
const headingAt = (document: Document, index: number): Heading | undefined =>
  cached(headingsOf(document), index, () => readHeading(document, index));

/** For each line, the index of the line whose block holds it, or -1. */
const parentsOf = perText((document): Int32Array => {
  const { indents } = lexedOf(document).lines;
  const parents = new Int32Array(indents.length);
  for (let index = 0; index < indents.length; index++) {
    let parent = index - 1;
    while (parent >= 0 && (indents[parent] ?? 0) >= (indents[index] ?? 0)) parent = parents[parent] ?? -1;
    parents[index] = parent;
  }
  return parents;
});

function readHeading(document: Document, index: number): Heading | undefined {
  const [{ text }, { lines }] = [document, lexedOf(document)];
  const isDecorator = (at: number): boolean => text[lines.starts[at] ?? -1] === '@';
  let [first, own] = [index, index];
  while (isDecorator(own)) own++;
  const line = lineOf(lines, own);
  const name = line && definedAt(text, line.start);
  if (!name) return undefined;
  while (isDecorator(first - 1)) first--;
  const decorators = lines.starts.slice(first, own).flatMap((at) => Word.after(document, at + 1)?.last ?? []);
  return {
    ...line,
    name,
    decorators,
    isClass: text.startsWith('class', line.start),
    isNested: lines.indents[own] !== 0,
  };
}

/** A name in a file, with the tokens around it. This needs no parser, so any thread can use it. It may stand in prose. */
export class Word {
  readonly end: number;

  constructor(
    readonly document: Document,
    readonly start: number,
  ) {
    let end = start;
    while (isWordAt(document.text, end)) end++;
    this.end = end;
  }

  static all(document: Document, name: string): readonly Word[] {
    return cached(wordsOf(document), name, () =>
      wordOffsets(document.text, name).map((start) => new Word(document, start)),
    );
  }

  /** The next token, if it is a name. */
  static after(document: Document, offset: number): Word | undefined {
    const start = skipForward(document.text, offset);
    return isWordAt(document.text, start) ? new Word(document, start) : undefined;
  }

  private static before(document: Document, offset: number): Word | undefined {
    const end = skipBack(document.text, offset);
    let start = end;
    while (isWordAt(document.text, start - 1)) start--;
    return start < end ? new Word(document, start) : undefined;
  }

  get text(): string {
    return this.document.text.slice(this.start, this.end);
  }

  get nextStart(): number {
    return skipForward(this.document.text, this.end);
  }

  /** The name or the sign that follows. */
  get next(): string {
    return Word.after(this.document, this.end)?.text ?? this.document.text.charAt(this.nextStart);
  }

  get isAttribute(): boolean {
    return this.document.text[skipBack(this.document.text, this.start) - 1] === '.';
  }

  /** The name before its dot. */
  get owner(): Word | undefined {
    return this.isAttribute
      ? Word.before(this.document, skipBack(this.document.text, this.start) - 1)
      : undefined;
  }

  /** The name after its dot. */
  get member(): Word | undefined {
    const dot = this.nextStart;
    return this.document.text[dot] === '.' ? Word.after(this.document, dot + 1) : undefined;
  }

  /** The first name of the dotted name that holds it. */
  get root(): Word {
    let root = this.owner;
    for (let owner = root?.owner; owner; owner = owner.owner) root = owner;
    return root ?? this;
  }

  /** The last name of the dotted name that holds it. */
  get last(): Word {
    let last = this.member;
    for (let member = last?.member; member; member = member.member) last = member;
    return last ?? this;
  }

  /** What stands before the dotted name: a name, or a sign with the name before that, as in `marks=`. */
  get lead(): string {
    const { document } = this;
    const end = skipBack(document.text, this.root.start);
    return (
      Word.before(document, end)?.text ??
      (Word.before(document, end - 1)?.text ?? '') + document.text.charAt(end - 1)
    );
  }

  /** The variable that the dotted name is assigned to. */
  get variable(): string | undefined {
    const { lead } = this;
    return lead.length > 1 && lead.endsWith('=') ? lead.slice(0, -1) : undefined;
  }

  get isDecorator(): boolean {
    return this.document.text[skipBack(this.document.text, this.root.start) - 1] === '@';
  }

  get isCalled(): boolean {
    return this.document.text[this.nextStart] === '(';
  }

  get isAssigned(): boolean {
    const { text } = this.document;
    return text[this.nextStart] === '=' && text[this.nextStart + 1] !== '=';
  }

  /** The name that `as` gives to it, or to its call. */
  get alias(): string | undefined {
    const keyword = Word.after(
      this.document,
      this.isCalled ? skimBrackets(this.document.text, this.nextStart).end : this.end,
    );
    return keyword?.text === 'as' ? keyword.next : undefined;
  }

  /** Empty if it is not called. */
  get arguments(): Item[] {
    return this.isCalled ? itemsIn(this.document, this.nextStart).items : [];
  }

  get positionals(): Item[] {
    return this.arguments.filter(({ keyword }) => keyword === undefined);
  }

  /** The first tokens of what is assigned to it, as a variable or as a keyword. */
  get value(): Token[] {
    const { text } = this.document;
    if (!this.isAssigned && this.next !== ':') return [];
    const tokens = tokensIn(text, { start: this.end, end: text.length }, MAX_VALUE_TOKENS);
    const isPast = ({ text: sign, start }: Token, index: number): boolean =>
      [',', ')', ';'].includes(sign) ||
      (tokens[index - 1]?.kind !== 'operator' &&
        text.slice(tokens[index - 1]?.end ?? start, start).includes('\n'));
    const own = tokens.slice(0, tokens.some(isPast) ? tokens.findIndex(isPast) : undefined);
    return own.some((token) => token.text === '=')
      ? own.slice(own.findIndex((token) => token.text === '=') + 1)
      : [];
  }

  /** The tokens of its logical line. */
  get line(): Token[] {
    const { lines } = lexedOf(this.document);
    const line = lineOf(lines, this.lineIndex);
    if (!line || line.start > this.start) return [];
    return cached(linesOf(this.document), line.start, () => tokensIn(this.document.text, line));
  }

  /** The definition in whose header or decorators it stands. */
  get heading(): Heading | undefined {
    return headingAt(this.document, this.lineIndex);
  }

  /** Whether it stands on a line that starts with `@`. */
  get isInDecorators(): boolean {
    const start = lexedOf(this.document).lines.starts[this.lineIndex] ?? Infinity;
    return start <= this.start && this.document.text[start] === '@';
  }

  /** The functions and classes around it, innermost first. */
  get definitions(): Heading[] {
    const [{ document, heading, lineIndex }, parents] = [this, parentsOf(this.document)];
    // A body may share the line of its header.
    const found = heading && heading.start < this.start ? [heading] : [];
    for (let index = parents[lineIndex] ?? -1; index >= 0; index = parents[index] ?? -1) {
      const outer = headingAt(document, index);
      if (outer) found.push(outer);
    }
    return found;
  }

  get functions(): Heading[] {
    return this.definitions.filter(({ isClass }) => !isClass);
  }

  private get lineIndex(): number {
    return lineIndexAt(lexedOf(this.document).lines, this.start);
  }
}
