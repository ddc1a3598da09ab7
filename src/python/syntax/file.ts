import { cached, memoized, unique } from '../../engine/collections.js';
import { applyEdits } from '../../engine/edits.js';
import { overlapping, wordOffsets } from '../../engine/text.js';
import type { Document, Edit, Range } from '../../engine/types.js';
import { lex, type Lexed, type LogicalLine } from './lexer.js';
import { descendantsOf, Node } from './node.js';
import { headOf, type Span, spansOf } from './outline.js';
import { parseInto } from './parser.js';

export const UNREADABLE = 'ERROR';
const LEAVES = new Set(['identifier', 'integer', 'float', 'true', 'false', 'none']);

/** The module, or a definition's body. Each statement is parsed when it is first needed. */
export class LazyBlock extends Node {
  readonly spans: readonly Span[];
  private readonly parsed = new Map<Span, readonly Node[]>();
  private all: readonly Node[] | undefined;

  constructor(file: PythonFile, owner: Node | undefined, lines: readonly LogicalLine[]) {
    const [start, end] = owner ? [lines[0]?.start ?? 0, lines.at(-1)?.end ?? 0] : [0, file.text.length];
    super(file, owner ? 'block' : 'module', owner && 'body', owner, start, end);
    this.spans = spansOf(file.text, lines);
  }

  override get children(): readonly Node[] {
    return (this.all ??= this.spans.flatMap((span) => this.statementsOf(span)));
  }

  override childAt(offset: number): Node | undefined {
    const [span] = overlapping(this.spans, { start: offset, end: offset + 1 });
    return span && this.statementsOf(span).find((statement) => offset < statement.end);
  }

  statementsOf(span: Span): readonly Node[] {
    return cached(this.parsed, span, () => {
      const code = codeOf(this.file, headOf(span));
      const unreadable = new Node(this.file, UNREADABLE, undefined, this, span.start, span.end);
      return this.parse(span, code) ?? this.parse(span, repaired(this.file, span, code)) ?? [unreadable];
    });
  }

  bodyOf(span: Span): LazyBlock | undefined {
    const [statement] = span.body.length > 0 ? this.statementsOf(span) : [];
    const body = (statement?.child('definition') ?? statement)?.child('body');
    return body instanceof LazyBlock ? body : undefined;
  }

  private parse(span: Span, code: string): Node[] | undefined {
    const { file } = this;
    const indent = file.text
      .slice(file.text.lastIndexOf('\n', span.start) + 1, span.start)
      .replace(/^.*\f/, '');
    const prefix = indent && `if 1:\n${indent}`;
    const shift = span.start - prefix.length;
    const headEnd = headOf(span).end;
    const statements: Node[] = [];
    const isValid = parseInto<Node>(
      `${prefix}${code}${span.body.length > 0 ? ' pass' : ''}\n`,
      this,
      (parent, kind, role, from, to) => {
        const [start, end] = [from + shift, to + shift];
        if (parent === this && (start < span.start || kind === 'block')) return this;
        if (start >= headEnd && kind === 'block') {
          parent.adopt(new LazyBlock(file, parent, span.body));
          return undefined;
        }
        const node = new Node(file, kind, role, parent, start, end > headEnd ? span.end : end);
        if (parent === this) statements.push(node);
        else parent.adopt(node);
        return LEAVES.has(kind) || (kind === 'string' && !/^r?[ft]/i.test(file.text.slice(start, start + 2)))
          ? undefined
          : node;
      },
    );
    return isValid ? statements : undefined;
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
    const at = { start: span.start + offset, end: span.start + offset + 1 };
    return (
      overlapping(span.lines, at).length > 0 && overlapping(file.lexed.multilineStrings, at).length === 0
    );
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
    this.lexed = lex(this.text);
    this.root = new LazyBlock(this, undefined, this.lexed.lines);
  }

  nodeAt(offset: number): Node {
    let node: Node = this.root;
    for (let child = node.childAt(offset); child; child = child.childAt(offset)) node = child;
    return node;
  }

  /** Identifiers called `name`, and unreadable statements that mention it. */
  identifiers(name: string, range?: Range): Node[] {
    return unique(
      wordOffsets(this.text, name, range)
        .filter((offset) => !this.isProse(offset))
        .map((offset) => this.nodeAt(offset))
        .filter((node) => node.is(UNREADABLE) || (node.is('identifier') && node.text === name)),
    );
  }

  /** The innermost spans that `range` touches. */
  placesOf(range: Range, block = this.root): Place[] {
    const probe = range.end > range.start ? range : { start: range.start - 1, end: range.end + 1 };
    return overlapping(block.spans, probe).flatMap((span) => {
      const body = probe.end > headOf(span).end ? block.bodyOf(span) : undefined;
      const own = !body || probe.start < headOf(span).end ? [{ block, span }] : [];
      return body ? [...own, ...this.placesOf(range, body)] : own;
    });
  }

  statementsAt(ranges: readonly Range[]): Node[] {
    const places = ranges.flatMap((range) => this.placesOf(range));
    return unique(places.flatMap(({ block, span }) => block.statementsOf(span))).sort(
      (a, b) => a.start - b.start,
    );
  }

  /** The nodes of these kinds in the statements that hold `hits`, or in the whole file. */
  nodesAround(hits: readonly number[] | undefined, kinds: readonly string[]): Node[] {
    const isWanted = (node: Node): boolean => kinds.includes(node.kind);
    if (!hits) return descendantsOf(this.root).filter(isWanted);
    const ranges = hits.filter((start) => !this.isProse(start)).map((start) => ({ start, end: start + 1 }));
    return this.statementsAt(ranges).flatMap((statement) => ownNodesOf(statement).filter(isWanted));
  }

  /** Whether `offset` is in a comment or in a multi-line string that holds no code. */
  isProse(offset: number): boolean {
    const at = { start: offset, end: offset + 1 };
    const [string] = overlapping(this.lexed.multilineStrings, at);
    if (!string) return overlapping(this.lexed.comments, at).length > 0;
    return string.end < this.text.length && !/[ft]r?$/i.test(this.text.slice(string.start - 2, string.start));
  }
}

const ownNodesOf = memoized((statement: Node) =>
  descendantsOf(statement, (node) => !(node instanceof LazyBlock)),
);
