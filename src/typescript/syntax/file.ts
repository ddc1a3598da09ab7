import { ts } from 'ts-morph';
import { cached, groupBy, memoized } from '../../engine/collections.js';
import { checkNesting } from '../../engine/limits.js';
import { overlapping } from '../../engine/text.js';
import type { Document, Range } from '../../engine/types.js';

export function rangeOf(node: ts.Node): Range {
  return { start: node.getStart(), end: node.end };
}

/** `root` and all below it, in source order. The children of a node that fails `enters` are left out. */
export function descendantsOf(root: ts.Node, enters: (node: ts.Node) => boolean = () => true): ts.Node[] {
  const found: ts.Node[] = [];
  const pending = [root];
  for (let node = pending.pop(); node; node = pending.pop()) {
    found.push(node);
    const children: ts.Node[] = [];
    if (enters(node)) node.forEachChild((child) => void children.push(child));
    for (const child of children.reverse()) pending.push(child);
  }
  return found;
}

function parse({ path, text }: Document): ts.SourceFile {
  try {
    return ts.createSourceFile(
      path,
      text,
      { languageVersion: ts.ScriptTarget.Latest, jsDocParsingMode: ts.JSDocParsingMode.ParseForTypeInfo },
      true,
    );
  } catch (error) {
    // The parser recurses, and runs out of stack only far past the limit.
    if (error instanceof RangeError) checkNesting(Infinity);
    throw error;
  }
}

const isBracket = (node: ts.Node): boolean =>
  ts.isArrayLiteralExpression(node) ||
  ts.isObjectLiteralExpression(node) ||
  ts.isParenthesizedExpression(node) ||
  ts.isBlock(node);
const isText = (node: ts.Node): boolean =>
  ts.isStringLiteral(node) ||
  ts.isTemplateLiteralToken(node) ||
  ts.isRegularExpressionLiteral(node) ||
  ts.isJsxText(node);

const files = new WeakMap<ts.SourceFile, ScriptFile>();

export class ScriptFile {
  static readonly of = memoized((document: Document) => new ScriptFile(document));

  static holding(node: ts.Node): ScriptFile {
    const tree = node.getSourceFile();
    return cached(files, tree, () => new ScriptFile({ path: tree.fileName, text: tree.text }));
  }

  readonly tree: ts.SourceFile;
  private allNodes: ts.Node[] | undefined;
  private byName: Map<string, ts.Identifier[]> | undefined;
  private trivia: { comments: Range[]; multilineStrings: Range[] } | undefined;

  private constructor(readonly document: Document) {
    this.tree = parse(document);
    files.set(this.tree, this);
  }

  /** The top-level statements that do not parse. */
  get unreadable(): Range[] {
    // The parser's own diagnostics are not in the public types, but need no program.
    const { parseDiagnostics, statements } = this.tree as ts.SourceFile & {
      parseDiagnostics: ts.DiagnosticWithLocation[];
    };
    const damaged = new Set(
      parseDiagnostics.map(({ start }) => statements.find(({ end }) => start <= end) ?? statements.at(-1)),
    );
    return [...damaged].flatMap((statement) => (statement ? rangeOf(statement) : []));
  }

  get nodes(): readonly ts.Node[] {
    if (!this.allNodes) {
      const nodes = descendantsOf(this.tree);
      const open: number[] = [];
      for (const bracket of nodes.filter(isBracket)) {
        while ((open.at(-1) ?? Infinity) <= bracket.pos) open.pop();
        checkNesting(open.push(bracket.end));
      }
      this.allNodes = nodes;
    }
    return this.allNodes;
  }

  identifiers(name: string): readonly ts.Identifier[] {
    this.byName ??= groupBy(this.nodes.filter(ts.isIdentifier), ({ text }) => text);
    return this.byName.get(name) ?? [];
  }

  /** Comments are whatever looks like one outside the tokens that hold text. */
  get lexed(): { readonly comments: readonly Range[]; readonly multilineStrings: readonly Range[] } {
    if (this.trivia) return this.trivia;
    const { text } = this.document;
    const strings = this.nodes
      .filter(isText)
      .map((node) => (ts.isJsxText(node) ? { start: node.pos, end: node.end } : rangeOf(node)));
    const comments: Range[] = [];
    let from = 0;
    for (const string of [...strings, { start: text.length, end: text.length }]) {
      for (const { index, 0: comment } of text
        .slice(from, string.start)
        .matchAll(/\/\/[^\r\n]*|\/\*[^]*?(?:\*\/|$)/g)) {
        comments.push({ start: from + index, end: from + index + comment.length });
      }
      from = string.end;
    }
    const multilineStrings = strings.filter(({ start, end }) => text.slice(start, end).includes('\n'));
    return (this.trivia = { comments, multilineStrings });
  }

  /** The comments without the JSDoc types in them, which are code that a fix may change. */
  get prose(): Range[] {
    const types = this.nodes
      .flatMap((node) => (node as { jsDoc?: ts.JSDoc[] }).jsDoc ?? [])
      .flatMap((comment) => descendantsOf(comment, (node) => !ts.isJSDocTypeExpression(node)))
      .filter(ts.isJSDocTypeExpression)
      .map(rangeOf)
      .sort((a, b) => a.start - b.start);
    return this.lexed.comments.flatMap((comment) => {
      const cuts = overlapping(types, comment);
      return [...cuts, { start: comment.end }].map(({ start: end }, index) => ({
        start: cuts[index - 1]?.end ?? comment.start,
        end,
      }));
    });
  }
}
