import { cached, memoized } from '../../engine/collections.js';
import { holding, isWordAt, perText, wordOffsets } from '../../engine/text.js';
import type { Document, Range } from '../../engine/types.js';
import { lexedOf } from './lexer.js';
import { definedAt, lineIndexAt, lineOf } from './outline.js';
import { endOfBrackets, isBlank, skipFiller } from './skim.js';
import { type Token, tokensIn, tokensInside } from './tokens.js';

/** An argument of a call, or an item of a list. */
export class Item {
  constructor(
    private readonly document: Document,
    readonly start: number,
    private readonly end: number,
  ) {}

  /** `*` for one that is spread. */
  get keyword(): string | undefined {
    return this.name?.text ?? (this.document.text[this.start] === '*' ? '*' : undefined);
  }

  /** Its value. */
  tokens(): Token[] {
    const value = { start: (this.name?.nextStart ?? this.start - 1) + 1, end: this.end };
    return tokensIn(this.document.text, value).filter(({ text }) => text !== ',');
  }

  private get name(): Word | undefined {
    const word = Word.after(this.document, this.start);
    return word?.isAssigned ? word : undefined;
  }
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
const listsOf = perText(() => new Map<number, List>());
const groupsOf = perText(({ text }) => memoized((group: Token) => tokensInside(text, group)));
const MAX_COMMENT_LINES = 50;

/** The end of the token before `from`. */
function skipBack(text: string, from: number): number {
  if (from === 0 || !isBlank(text.charCodeAt(from - 1))) return from;
  for (let at = from, lines = 0; ; lines++) {
    let isLineAbove = false;
    for (; at > 0 && isBlank(text.charCodeAt(at - 1)); at--) isLineAbove ||= text[at - 1] === '\n';
    const start = isLineAbove ? text.lastIndexOf('\n', at - 1) + 1 : at;
    const line = text.slice(start, at);
    if (!line.includes('#')) return at;
    const end = tokensIn(line.replace(/[([{]/g, ','), { start: 0, end: line.length }).at(-1)?.end;
    if (end !== undefined || lines > MAX_COMMENT_LINES) return start + (end ?? 0);
    at = start;
  }
}

/** What a pair of brackets holds, and where it ends. */
interface List {
  readonly items: readonly Item[];
  readonly end: number;
}

function readList(document: Document, open: number): List {
  const { text } = document;
  const starts: number[] = [];
  const end = endOfBrackets(text, open, starts);
  return {
    items: starts.map((start, index) => new Item(document, start, starts[index + 1] ?? end - 1)),
    end,
  };
}

export function itemsIn(document: Document, open: number): List {
  return cached(listsOf(document), open, () => readList(document, open));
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

  return {
    start: line.start,
    end: line.end,
    name,
    get decorators() {
      return lines.starts.slice(first, own).flatMap((at) => Word.after(document, at + 1)?.last ?? []);
    },
    isClass: text.startsWith('class', line.start),
    isNested: lines.indents[own] !== 0,
  };
}

/** A name in a file, with the tokens around it. This needs no parser, so any thread can use it. It may stand in prose. */
export class Word {
  readonly end: number;
  private readonly code: string;
  private knownRoot: Word | undefined;

  constructor(
    readonly document: Document,
    readonly start: number,
  ) {
    this.code = document.text;
    let end = start;
    while (isWordAt(this.code, end)) end++;
    this.end = end;
  }

  static all(document: Document, name: string): readonly Word[] {
    return cached(wordsOf(document), name, () =>
      wordOffsets(document.text, name).map((start) => new Word(document, start)),
    );
  }

  /** The next token, if it is a name. */
  static after(document: Document, offset: number): Word | undefined {
    const start = skipFiller(document.text, offset);
    return isWordAt(document.text, start) ? new Word(document, start) : undefined;
  }

  private static before(document: Document, offset: number): Word | undefined {
    const end = skipBack(document.text, offset);
    let start = end;
    while (isWordAt(document.text, start - 1)) start--;
    return start < end ? new Word(document, start) : undefined;
  }

  get text(): string {
    return this.code.slice(this.start, this.end);
  }

  get nextStart(): number {
    return skipFiller(this.code, this.end);
  }

  /** The name or the sign that follows. */
  get next(): string {
    const start = this.nextStart;
    return isWordAt(this.code, start) ? new Word(this.document, start).text : this.code.charAt(start);
  }

  get isAttribute(): boolean {
    return this.dot !== undefined;
  }

  /** The name before its dot. */
  get owner(): Word | undefined {
    const dot = this.dot;
    return dot === undefined ? undefined : Word.before(this.document, dot);
  }

  /** The name after its dot. */
  get member(): Word | undefined {
    const dot = this.nextStart;
    return this.code[dot] === '.' ? Word.after(this.document, dot + 1) : undefined;
  }

  /** The first name of the dotted name that holds it. */
  get root(): Word {
    if (this.knownRoot) return this.knownRoot;
    let root = this.owner;
    for (let owner = root?.owner; owner; owner = owner.owner) root = owner;
    return (this.knownRoot = root ?? this);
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
    return this.code[skipBack(this.code, this.root.start) - 1] === '@';
  }

  /** Whether the dotted name that ends with it stands alone in round brackets, before a dot. */
  get isInBrackets(): boolean {
    return (
      this.next === ')' &&
      this.code[skipFiller(this.code, this.nextStart + 1)] === '.' &&
      this.lead.endsWith('(')
    );
  }

  get isCalled(): boolean {
    return this.code[this.nextStart] === '(';
  }

  get isAssigned(): boolean {
    const { code: text } = this;
    return text[this.nextStart] === '=' && text[this.nextStart + 1] !== '=';
  }

  /** The name that `as` gives to it, or to its call. */
  get alias(): string | undefined {
    const keyword = Word.after(
      this.document,
      this.isCalled ? itemsIn(this.document, this.nextStart).end : this.end,
    );
    return keyword?.text === 'as' ? keyword.next : undefined;
  }

  /** The name that `as` or an assignment gives to it. */
  get otherName(): string | undefined {
    return this.alias ?? this.variable;
  }

  /** Empty if it is not called. */
  get arguments(): readonly Item[] {
    return this.isCalled ? itemsIn(this.document, this.nextStart).items : [];
  }

  get positionals(): Item[] {
    return this.arguments.filter(({ keyword }) => keyword === undefined);
  }

  /** The first tokens of what is assigned to it, as a variable or as a keyword. */
  get value(): Token[] {
    const { code: text } = this;
    if (!this.isAssigned && this.next !== ':') return [];
    const tokens: Token[] = [];
    for (let at = this.end; tokens.length < MAX_VALUE_TOKENS;) {
      const start = skipFiller(text, at);
      const isNewLine = tokens.at(-1)?.kind !== 'operator' && text.slice(at, start).includes('\n');
      const [token] = isNewLine ? [] : tokensIn(text, { start, end: text.length }, 1);
      if (!token || [',', ')', ';'].includes(token.text)) break;
      tokens.push(token);
      at = token.end;
    }
    const sign = tokens.findIndex((token) => token.text === '=');
    return sign === -1 ? [] : tokens.slice(sign + 1);
  }

  /** The tokens of its logical line. */
  get line(): Token[] {
    const { lines } = lexedOf(this.document);
    const line = lineOf(lines, this.lineIndex);
    if (!line || line.start > this.start) return [];
    return cached(linesOf(this.document), line.start, () => tokensIn(this.code, line));
  }

  /** The definition in whose header or decorators it stands. */
  get heading(): Heading | undefined {
    return headingAt(this.document, this.lineIndex);
  }

  /** False in a comment or a string. */
  get isInCode(): boolean {
    let token = holding(this.line, this.start);
    while (token?.kind === 'group') token = holding(groupsOf(this.document)(token), this.start);
    return token !== undefined && token.kind !== 'string';
  }

  /** Whether it stands on a line that imports. */
  get isInImport(): boolean {
    return this.line.some(({ text }) => text === 'import');
  }

  /** Whether it stands on a line that starts with `@`. */
  get isInDecorators(): boolean {
    const start = lexedOf(this.document).lines.starts[this.lineIndex] ?? Infinity;
    return start <= this.start && this.code[start] === '@';
  }

  /** The last name of the decorator on whose line it stands. */
  get decorator(): Word | undefined {
    const start = lexedOf(this.document).lines.starts[this.lineIndex] ?? 0;
    return this.isInDecorators ? Word.after(this.document, start + 1)?.last : undefined;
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

  /** The index of its logical line. */
  get lineIndex(): number {
    return lineIndexAt(lexedOf(this.document).lines, this.start);
  }

  /** The offset of the dot before it. */
  private get dot(): number | undefined {
    const at = skipBack(this.code, this.start) - 1;
    return this.code[at] === '.' && this.code[at - 1] !== '.' ? at : undefined;
  }
}
