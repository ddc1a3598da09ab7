import { matchesAt } from '../../engine/trigger.js';
import type { Range } from '../../engine/types.js';
import type { LogicalLine } from './lexer.js';

/** The unit that is parsed alone: a statement, or the decorators and header of a definition. */
export interface Span extends Range {
  readonly lines: readonly LogicalLine[];
  /** What a `def` or `class` defines. */
  readonly name: string | undefined;
  /** The lines of a definition's body, which have spans of their own. */
  readonly body: readonly LogicalLine[];
}

const DEFINITION = /(?:(?:async\s+)?def|class)\s+([^\s(:[]+)/y;
const NEXT_CLAUSE = /(?:else|elif|except|finally)\b/y;

export function spansOf(text: string, lines: readonly LogicalLine[]): Span[] {
  const spans: Span[] = [];
  let next = 0;
  for (let first = lines[0]; first; first = lines[next]) {
    const from = next;
    const { indent, start } = first;
    while (text[lines[next]?.start ?? -1] === '@' && lines[next + 1]?.indent === indent) next++;
    const head = lines[next++] ?? first;
    const bodyFrom = next;
    DEFINITION.lastIndex = head.start;
    const name = DEFINITION.exec(text)?.[1];
    const continues = (line: LogicalLine | undefined): boolean =>
      line !== undefined &&
      (line.indent > indent || (line.indent === indent && !name && matchesAt(NEXT_CLAUSE, text, line.start)));
    while (continues(lines[next])) next++;
    const split = name && text[head.end - 1] === ':' ? bodyFrom : next;
    const end = (lines[next - 1] ?? head).end;
    spans.push({ start, end, name, lines: lines.slice(from, split), body: lines.slice(split, next) });
  }
  return spans;
}

/** The part of a span that is parsed with it. */
export function headOf(span: Span): Range {
  return { start: span.start, end: span.lines.at(-1)?.end ?? span.end };
}
