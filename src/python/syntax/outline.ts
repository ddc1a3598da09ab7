import { firstIndex } from '../../engine/collections.js';
import { matchesAt } from '../../engine/trigger.js';
import type { Range } from '../../engine/types.js';
import type { LogicalLines } from './lexer.js';

/** The unit that is parsed alone: a statement, or the decorators and header of a definition. */
export interface Span extends Range {
  /** Where the decorators end and the statement itself starts. */
  readonly ownStart: number;
  /** Where the part that is parsed with the span ends. */
  readonly headEnd: number;
  /** What a `def` or `class` defines. */
  readonly name: string | undefined;
  /** The indexes of the lines of a definition's body, which have spans of their own. */
  readonly body: Range | undefined;
}

const DEFINITION = /(?:(?:async\s+)?def|class)\s+([^\s(:[]+)/y;
const NEXT_CLAUSE = /(?:else|elif|except|finally)\b/y;

/** What the `def` or `class` that starts at `offset` defines. */
export function definedAt(text: string, offset: number): string | undefined {
  DEFINITION.lastIndex = offset;
  return DEFINITION.exec(text)?.[1];
}

/** The spans of the lines whose indexes are `within`. */
export function spansOf(text: string, { starts, ends, indents }: LogicalLines, within: Range): Span[] {
  const spans: Span[] = [];
  for (let next = within.start; next < within.end;) {
    const start = starts[next] ?? 0;
    const indent = indents[next] ?? 0;
    while (next + 1 < within.end && indents[next + 1] === indent && text[starts[next] ?? 0] === '@') next++;
    const ownStart = starts[next] ?? 0;
    const ownEnd = ends[next] ?? 0;
    const bodyFrom = ++next;
    const name = definedAt(text, ownStart);
    for (; next < within.end; next++) {
      const depth = (indents[next] ?? 0) - indent;
      if (depth < 0 || (depth === 0 && (name || !matchesAt(NEXT_CLAUSE, text, starts[next] ?? 0)))) break;
    }
    const end = ends[next - 1] ?? 0;
    const body =
      name && next > bodyFrom && text[ownEnd - 1] === ':' ? { start: bodyFrom, end: next } : undefined;
    spans.push({ start, end, ownStart, headEnd: body ? ownEnd : end, name, body });
  }
  return spans;
}

/** The part of a span that is parsed with it. */
export function headOf({ start, headEnd }: Span): Range {
  return { start, end: headEnd };
}

/** The line at `index`, from its first token to its last. */
export function lineOf({ starts, ends }: LogicalLines, index: number): Range | undefined {
  const start = starts[index];
  const end = ends[index];
  return start === undefined || end === undefined ? undefined : { start, end };
}

/** The index of the first line that ends after `offset`. */
export function lineIndexAt({ ends }: LogicalLines, offset: number): number {
  return firstIndex(ends, (end) => end > offset);
}
