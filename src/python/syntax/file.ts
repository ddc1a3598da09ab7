import { cached, memoized, unique, uniqueBy } from '../../engine/collections.js';
import { applyEdits } from '../../engine/edits.js';
import { contains, holding, overlapping, wordOffsets } from '../../engine/text.js';
import type { Document, Edit, Range } from '../../engine/types.js';
import { type Lexed, lexedOf } from './lexer.js';
import { descendantsOf, Node } from './node.js';
import { headOf, lineIndexAt, type Span, spansOf } from './outline.js';
import { isValidPython, shapesOf } from './parser.js';

export const UNREADABLE = 'ERROR';
const NO_LINES: Range = { start: -1, end: -1 };

/** The module, or a definition's body. Each statement is parsed when it is first needed. */
export class LazyBlock extends Node {
  readonly spans: readonly Span[];
  private readonly parsed = new Map<Span, readonly Node[]>();
  private all: readonly Node[] | undefined;

  /** `within` holds the indexes of the block's lines. */
  constructor(file: PythonFile, owner: Node | undefined, within: Range) {
    const { lines } = file.lexed;
    const [start = 0, end = 0] = owner
      ? [lines.starts[within.start], lines.ends[within.end - 1]]
      : [0, file.text.length];
    super(file, owner ? 'block' : 'module', owner && 'body', owner, start, end);
    this.spans = spansOf(file.text, lines, within);
  }

  override get children(): readonly Node[] {
    return (this.all ??= this.spans.flatMap((span) => this.statementsOf(span)));
  }

  /** No statement has a role, and looking for one would parse them all. */
  override child(): undefined {
    return undefined;
  }

  override childAt(offset: number): Node | undefined {
    const span = holding(this.spans, offset);
    return span && this.statementsOf(span).find((statement) => offset < statement.end);
  }

  statementsOf(span: Span): readonly Node[] {
    return cached(
      this.parsed,
      span,
      () =>
        this.attempt(span, (code) => this.parse(span, code)) ?? [
          new Node(this.file, UNREADABLE, undefined, this, span.start, span.end),
        ],
    );
  }

  /** Copying the nodes out of a tree costs as much as parsing, and this question needs none. */
  isReadable(span: Span): boolean {
    const known = this.parsed.get(span);
    if (known) return !known[0]?.is(UNREADABLE);
    return this.attempt(span, (code) => isValidPython(this.framed(span, code).module) || undefined) ?? false;
  }

  bodyOf(span: Span): LazyBlock | undefined {
    const [statement] = span.body ? this.statementsOf(span) : [];
    const body = (statement?.child('definition') ?? statement)?.child('body');
    return body instanceof LazyBlock ? body : undefined;
  }

  private attempt<T>(span: Span, read: (code: string) => T | undefined): T | undefined {
    const code = codeOf(this.file, headOf(span));
    return read(code) ?? read(repaired(this.file, span, code));
  }

  /** A span's code as a module of its own, and how far that moves it. */
  private framed(span: Span, code: string): { module: string; shift: number } {
    const { text } = this.file;
    const indent = text.slice(text.lastIndexOf('\n', span.start) + 1, span.start).replace(/^.*\f/, '');
    const prefix = indent && `if 1:\n${indent}`;
    return { module: `${prefix}${code}${span.body ? ' pass' : ''}\n`, shift: span.start - prefix.length };
  }

  private parse(span: Span, code: string): Node[] | undefined {
    const { file } = this;
    const { headEnd, body } = span;
    const { module, shift } = this.framed(span, code);
    const statements: Node[] = [];
    const shapes = shapesOf(module);
    // By depth. The stand-in for a body has no node, and so neither has what it holds.
    const parents: (Node | undefined)[] = [this];
    for (const { kind, role, depth, start: from, end: to } of shapes ?? []) {
      const parent = parents[depth];
      const start = from + shift;
      let node: Node | undefined;
      if (parent === this && (start < span.start || kind === 'block')) node = parent;
      else if (parent && start >= headEnd && kind === 'block')
        parent.adopt(new LazyBlock(file, parent, body ?? NO_LINES));
      else if (parent) {
        node = new Node(file, kind, role, parent, start, to + shift > headEnd ? span.end : to + shift);
        if (parent === this) statements.push(node);
        else parent.adopt(node);
      }
      parents[depth + 1] = node;
    }
    return shapes && statements;
  }
}

const blanked = (path: string, { start, end }: Range): Edit => ({
  path,
  start,
  end,
  text: ' '.repeat(end - start),
});

/** Comments become spaces, so that no node's range takes one in. */
function codeOf(file: PythonFile, range: Range): string {
  const comments = overlapping(file.lexed.comments, range);
  return applyEdits(
    file.text,
    comments.map((comment) => blanked(file.path, comment)),
    range,
  );
}

/**
 * The grammar rejects some valid Python: continuation lines indented less than their block, defaults on
 * type parameters, and `lazy import`. Blanking these keeps every offset.
 */
function repaired(file: PythonFile, span: Span, code: string): string {
  const isContinuation = (offset: number): boolean => {
    const { lines, multilineStrings } = file.lexed;
    const start = span.start + offset;
    const isInLine = (lines.starts[lineIndexAt(lines, start)] ?? Infinity) <= start;
    return isInLine && !holding(multilineStrings, start);
  };
  const blank = (text: string): string => ' '.repeat(text.length);
  return code
    .replace(/\\?\r?\n/g, (text, offset: number) => (isContinuation(offset) ? blank(text) : text))
    .replace(/(?<=\b(?:def|class|type) \w{1,100})\[(?:[^[\]]|\[[^[\]]*\]){0,500}\]/g, blank)
    .replace(/^lazy (import|from) /, '$1      ');
}

interface Place {
  readonly block: LazyBlock;
  readonly span: Span;
}

export class PythonFile {
  static readonly of = memoized((document: Document) => new PythonFile(document));

  readonly path: string;
  readonly text: string;
  readonly lexed: Lexed;
  readonly root: LazyBlock;

  private constructor(readonly document: Document) {
    this.path = document.path;
    this.text = document.text;
    this.lexed = lexedOf(document);
    this.root = new LazyBlock(this, undefined, { start: 0, end: this.lexed.lines.starts.length });
  }

  nodeAt(offset: number): Node {
    let node: Node = this.root;
    for (let child = node.childAt(offset); child; child = child.childAt(offset)) node = child;
    return node;
  }

  /** The smallest node that covers `range`. */
  nodeSpanning({ start, end }: Range): Node {
    let node = this.nodeAt(start);
    while (node.parent && node.end < end) node = node.parent;
    return node;
  }

  /** Identifiers called `name`, and unreadable statements that mention it. */
  identifiers(name: string, range?: Range): Node[] {
    return this.identifiersAt(name, wordOffsets(this.text, name, range));
  }

  /** The same, without most attributes, whose statements then need no parse. */
  variables(name: string, range?: Range): Node[] {
    return this.identifiersAt(
      name,
      wordOffsets(this.text, name, range).filter((at) => this.text[at - 1] !== '.'),
    );
  }

  identifiersAt(name: string, offsets: readonly number[]): Node[] {
    return unique(
      offsets
        .filter((offset) => !this.isProse(offset))
        .map((offset) => this.nodeAt(offset))
        .filter((node) => node.is(UNREADABLE) || (node.is('identifier') && node.text === name)),
    );
  }

  /** The innermost spans that `range` touches. */
  placesOf(range: Range, block = this.root): Place[] {
    const probe = range.end > range.start ? range : { start: range.start - 1, end: range.end + 1 };
    return overlapping(block.spans, probe).flatMap((span) => {
      const body = probe.end > span.headEnd ? block.bodyOf(span) : undefined;
      const own = !body || probe.start < span.headEnd ? [{ block, span }] : [];
      return body ? [...own, ...this.placesOf(range, body)] : own;
    });
  }

  /** The spans that `ranges` touch and that do not parse. */
  unreadableAt(ranges: readonly Range[]): Span[] {
    return this.placesOfAll(ranges).flatMap(({ block, span }) => (block.isReadable(span) ? [] : span));
  }

  /** The nodes of these kinds in the statements that hold `hits`, or in the whole file. */
  nodesAround(hits: readonly number[] | undefined, kinds: readonly string[]): Node[] {
    const isWanted = (node: Node): boolean => kinds.includes(node.kind);
    if (!hits) return descendantsOf(this.root).filter(isWanted);
    const ranges = hits.filter((start) => !this.isProse(start)).map((start) => ({ start, end: start + 1 }));
    return this.placesOfAll(ranges)
      .flatMap(({ block, span }) => block.statementsOf(span))
      .flatMap((statement) => ownNodesOf(statement).filter(isWanted));
  }

  /** The nodes of a kind whose `part` holds one of `hits`, or all in the file. Outer ones come first. */
  nodesHolding(
    hits: readonly number[] | undefined,
    kind: string,
    part = (node: Node): Range => node,
  ): Node[] {
    if (!hits) return this.nodesAround(hits, [kind]);
    const found = new Set<Node>();
    for (const hit of hits.filter((offset) => !this.isProse(offset))) {
      for (let node = this.root.childAt(hit); node; node = node.childAt(hit))
        if (node.kind === kind && contains(part(node), { start: hit, end: hit + 1 })) found.add(node);
    }
    return [...found].sort((a, b) => a.start - b.start || b.end - a.end);
  }

  /** Whether `offset` is in a comment or in a multi-line string that holds no code. */
  isProse(offset: number): boolean {
    const string = holding(this.lexed.multilineStrings, offset);
    if (!string) return holding(this.lexed.comments, offset) !== undefined;
    return string.end < this.text.length && !/[ft]r?$/i.test(this.text.slice(string.start - 2, string.start));
  }

  private placesOfAll(ranges: readonly Range[]): Place[] {
    const places = ranges.flatMap((range) => this.placesOf(range));
    return uniqueBy(places, ({ span }) => span).toSorted((a, b) => a.span.start - b.span.start);
  }
}

const ownNodesOf = memoized((statement: Node) =>
  descendantsOf(statement, (node) => !(node instanceof LazyBlock)),
);
