import type { Edit, Range } from '../../engine/types.js';
import type { Source } from '../../layout/source.js';
import type { Node } from '../syntax/node.js';
import { lineIndexAt, lineOf } from '../syntax/outline.js';

/** A comment for a checker, which means nothing without its statement. */
const DIRECTIVE = /^#\s*(?:type:|noqa\b|pragma:|pylint:)/;

/** Whether a statement shares its lines with no other code. */
export function hasOwnLines(source: Source, statement: Range): boolean {
  return source.startsLine(statement.start) && source.endsLine(statement.end);
}

/** Removes whole lines. Their comments stay, each on a line of its own. */
export function removeLines(source: Source, range: Range): Edit {
  const lines = source.wholeLines(range);
  const indent = source.indentAt(range.start);
  return source.replace(
    lines,
    source
      .commentsIn(lines)
      .filter((comment) => !DIRECTIVE.test(source.slice(comment)))
      .map((comment) => `${indent}${source.slice(comment)}\n`)
      .join(''),
  );
}

export function removeStatement(source: Source, statement: Node): Edit[] {
  const isAlone = statement.parent?.is('block') && statement.parent.children.length === 1;
  if (isAlone || !hasOwnLines(source, statement)) return [source.replace(statement, 'pass')];
  const removal = removeLines(source, statement);
  const follows = source.text.slice(removal.end, removal.end + 6);
  const isAfterBlank =
    removal.start === 0 || /\n\r?\n$/.test(source.text.slice(Math.max(0, removal.start - 3), removal.start));
  // A statement that stood between blank lines takes one of the two gaps with it.
  const gap = isAfterBlank && removal.text === '' ? (/^(?:\r?\n){1,2}/.exec(follows)?.[0] ?? '') : '';
  const surplus = removal.start === 0 ? gap : (/^\r?\n/.exec(gap)?.[0] ?? '');
  return [{ ...removal, end: removal.end + surplus.length }];
}

export function insertLineAbove(source: Source, statement: Range, line: string): Edit {
  return source.insert(statement.start, `${line}\n${source.indentAt(statement.start)}`);
}

export function insertLineBelow(source: Source, statement: Range, line: string): Edit {
  return source.insert(source.line(statement.end).end, `\n${source.indentAt(statement.start)}${line}`);
}

/** The lines of an indented block, with the comments between its header and its first statement. */
export function blockLines(source: Source, block: Node): Range {
  const { lines } = block.file.lexed;
  const header = lineOf(lines, lineIndexAt(lines, block.start) - 1);
  return { start: source.wholeLines(header ?? block).end, end: source.wholeLines(block).end };
}

/** Adds a definition or statement after `statement`, with the blank lines that its place calls for. `\t` indents. */
export function insertDefinitionBelow(source: Source, statement: Node, lines: readonly string[]): Edit {
  const isTopLevel = source.indentAt(statement.start) === '';
  const gap = isTopLevel ? '\n\n\n' : '\n\n';
  const { end } = source.line(statement.end);
  const isCrowded = /^\r?\n[ \t]*\S/.test(source.text.slice(end, end + 200));
  return source.insert(end, gap + indented(source, statement, lines) + (isCrowded ? gap.slice(1) : ''));
}

/** Lines at the depth of `place`. A tab at the start of one stands for one more level. */
export function indented(source: Source, place: Range, lines: readonly string[]): string {
  const margin = source.indentAt(place.start);
  return lines
    .map((line) => line && margin + line.replace(/^\t+/, ({ length }) => source.style.indent.repeat(length)))
    .join('\n');
}
