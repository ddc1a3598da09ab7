import { lazily, memoized } from '../../engine/collections.js';
import { holding } from '../../engine/text.js';
import type { Document, Range } from '../../engine/types.js';
import { lexedOf } from './lexer.js';
import { definedAt, lineOf } from './outline.js';
import { isAssignmentOperator, type Token, tokensIn, tokensInside } from './tokens.js';
import { Word } from './word.js';

/** A definition, or one line of code outside any. `if` and `try` blocks are looked through. */
export interface Entry extends Range {
  readonly kind: 'class' | 'function' | 'import' | 'statement';
  /** What it defines, imports or assigns to. */
  readonly names: readonly string[];
  /** The last word of each decorator's name. */
  readonly decorators: readonly string[];
  /** The indexes of a definition's lines after its header. */
  readonly body: Range;
}

const NONE: readonly string[] = [];
const KEYWORDS = new Set(['if', 'elif', 'else', 'try', 'except', 'finally', 'with', 'while', 'for', 'async']);

/** The variables among these tokens: names that follow no dot, also inside the brackets of a tuple. */
function variablesAmong(text: string, tokens: readonly Token[]): string[] {
  return tokens.flatMap((token, index) => {
    const before = tokens[index - 1];
    if (token.kind === 'name') return before?.text === '.' || KEYWORDS.has(token.text) ? [] : token.text;
    const isTuple =
      token.kind === 'group' && (!before || before.kind === 'operator' || KEYWORDS.has(before.text));
    return isTuple ? variablesAmong(text, tokensInside(text, token)) : [];
  });
}

/** The names after `import`, each as it is bound. */
function importedAmong(text: string, tokens: readonly Token[]): string[] {
  const listed = tokens
    .slice(tokens.findIndex((token) => token.text === 'import') + 1)
    .flatMap((token) => (token.kind === 'group' ? tokensInside(text, token) : token));
  return variablesAmong(
    text,
    listed.filter((token, index) => token.text !== 'as' && listed[index + 1]?.text !== 'as'),
  );
}

/** The variables that a line binds, or whose item or attribute it sets. */
export function targetsAmong(text: string, tokens: readonly Token[]): string[] {
  const isLoop = tokens[0]?.text === 'for';
  const end = isLoop
    ? tokens.findIndex((token) => token.text === 'in')
    : tokens.findLastIndex(isAssignmentOperator);
  const annotation = KEYWORDS.has(tokens[0]?.text ?? '')
    ? -1
    : tokens.findIndex((token) => token.text === ':');
  const targets = tokens.slice(0, Math.max(0, annotation === -1 ? end : Math.min(end, annotation)));
  const aliases = tokens.filter((_, index) => tokens[index - 1]?.text === 'as');
  const hasWalrus = text.slice(tokens[0]?.start ?? 0, tokens.at(-1)?.end ?? 0).includes(':=');
  return [...variablesAmong(text, [...targets, ...aliases]), ...(hasWalrus ? namedAmong(text, tokens) : [])];
}

/** The names that `:=` binds, in brackets too. */
function namedAmong(text: string, tokens: readonly Token[]): string[] {
  return tokens.flatMap((token, index) => {
    if (token.kind !== 'group') return tokens[index + 1]?.text === ':=' ? token.text : [];
    return text.slice(token.start, token.end).includes(':=')
      ? namedAmong(text, tokensInside(text, token))
      : [];
  });
}

function statementsAmong(text: string, line: readonly Token[], body: Range): Entry[] {
  const statements: Token[][] = [[]];
  for (const token of line)
    if (token.text === ';') statements.push([]);
    else statements.at(-1)?.push(token);
  return statements.flatMap((tokens): Entry[] => {
    const [first, last] = [tokens[0], tokens.at(-1)];
    const isImport = tokens.some((token) => token.text === 'import');
    const names = isImport ? importedAmong(text, tokens) : targetsAmong(text, tokens);
    return first && last
      ? [
          {
            start: first.start,
            end: last.end,
            kind: isImport ? 'import' : 'statement',
            names,
            decorators: NONE,
            body,
          },
        ]
      : [];
  });
}

function entriesIn(document: Document, within: Range): Entry[] {
  const [{ text }, { lines }] = [document, lexedOf(document)];
  const entries: Entry[] = [];
  for (let next = within.start; next < within.end;) {
    const start = lines.starts[next] ?? 0;
    const decorators: string[] = [];
    for (; next + 1 < within.end && text[lines.starts[next] ?? 0] === '@'; next++)
      decorators.push(Word.after(document, (lines.starts[next] ?? 0) + 1)?.last.text ?? '');
    const [line = { start, end: start }, indent = 0] = [lineOf(lines, next), lines.indents[next]];
    const name = definedAt(text, line.start);
    const body = { start: ++next, end: next };
    if (name) {
      while (next < within.end && (lines.indents[next] ?? 0) > indent) body.end = ++next;
      const kind = text.startsWith('class', line.start) ? 'class' : 'function';
      entries.push({ start, end: lines.ends[next - 1] ?? 0, kind, names: [name], decorators, body });
    } else {
      entries.push(...statementsAmong(text, tokensIn(text, line), body));
    }
  }
  return entries;
}

/** The words of the `global` statements. */
export const globalsOf = memoized((document: Document): string[] =>
  Word.all(document, 'global').flatMap(({ line, start }) =>
    line.some((token) => token.start === start) ? line.map(({ text }) => text) : [],
  ),
);

/** What a module defines, read from its tokens. Questions about a whole project start here, and parse what it points to. */
export class Summary {
  static readonly of = memoized((document: Document) => new Summary(document));
  readonly entries: readonly Entry[];
  private readonly membersOf = memoized(({ body }: Entry) => entriesIn(this.document, body));

  private readonly variables = lazily(
    () => new Set(this.entries.flatMap(({ kind, names }) => (kind === 'import' ? [] : names))),
  );

  private readonly definitions = lazily(
    () =>
      new Set(
        this.entries.flatMap(({ kind, names }) => (kind === 'class' || kind === 'function' ? names : [])),
      ),
  );

  private readonly fixtureAliases = lazily(
    () => new Set(Word.all(this.document, 'fixture').flatMap(({ otherName }) => otherName ?? [])),
  );

  private constructor(private readonly document: Document) {
    this.entries = entriesIn(document, { start: 0, end: lexedOf(document).lines.starts.length });
  }

  /** The entries that hold `offset`, outermost first. */
  around(offset: number, entries = this.entries): Entry[] {
    const entry = holding(entries, offset);
    if (!entry) return [];
    const isInBody =
      entry.body.end > entry.body.start &&
      offset >= (lexedOf(this.document).lines.starts[entry.body.start] ?? 0);
    return isInBody ? [entry, ...this.around(offset, this.membersOf(entry))] : [entry];
  }

  /** What a definition holds, or with none the module. */
  entriesOf(definition: Range | undefined): readonly Entry[] {
    const own = definition && this.around(definition.start).at(-1);
    return own ? this.membersOf(own) : this.entries;
  }

  /** Whether a decorator of it is called `fixture`, or has its name from one that is. */
  mayBeFixture({ decorators }: Entry): boolean {
    return decorators.some((name) => name.endsWith('fixture') || this.fixtureAliases().has(name));
  }

  /** The functions that may be fixtures, those of classes included. */
  fixtures(entries = this.entries): Entry[] {
    return entries.flatMap((entry) => {
      if (entry.kind === 'class') return this.fixtures(this.membersOf(entry));
      return this.mayBeFixture(entry) ? entry : [];
    });
  }

  /** Whether the module has a function or class of this name. */
  defines(name: string): boolean {
    return this.definitions().has(name);
  }

  hasVariable(name: string): boolean {
    return this.variables().has(name) || globalsOf(this.document).includes(name);
  }
}
