import { groupBy } from '../../engine/collections.js';
import { sortEdits } from '../../engine/edits.js';
import { overlapping } from '../../engine/text.js';
import type { Edit, Range } from '../../engine/types.js';
import type { Source } from '../../layout/source.js';
import type { PythonFile } from '../syntax/file.js';
import type { Node } from '../syntax/node.js';

/** The outermost brackets that open after `from` on its line, with code after the opener, and close on a later one. */
function alignedBracketsAfter(file: PythonFile, source: Source, from: number): Node | undefined {
  const line = source.line(from);
  const openers = [...source.text.slice(from, line.end).matchAll(/[([{]/g)].map(({ index }) => from + index);
  return openers
    .map((offset) => ({ offset, node: file.nodeAt(offset) }))
    .find(({ offset, node }) => node.start === offset && node.end > line.end && !source.endsLine(offset + 1))
    ?.node;
}

function laterLines(source: Source, { start, end }: Range): Range[] {
  const lines: Range[] = [];
  for (
    let at = source.text.indexOf('\n', start);
    at !== -1 && at < end;
    at = source.text.indexOf('\n', at + 1)
  )
    lines.push(source.line(at + 1));
  return lines;
}

/** An edit that moves an opening bracket takes along the lines that are aligned with it. */
export function realignments(file: PythonFile, source: Source, edits: readonly Edit[]): Edit[] {
  const sorted = sortEdits(edits);
  const inLine = sorted.filter((edit) => !edit.text.includes('\n') && source.isOnOneLine(edit));
  const shifts = new Map<number, number>();
  for (const own of groupBy(inLine, ({ start }) => source.line(start).start).values()) {
    const brackets = own[0] && alignedBracketsAfter(file, source, own[0].end);
    const before = own.filter(({ end }) => brackets && end <= brackets.start);
    const shift = before.reduce((sum, { start, end, text }) => sum + text.length - (end - start), 0);
    if (!brackets || shift === 0) continue;
    const column = source.columnAt(brackets.start);
    for (const { start } of laterLines(source, brackets)) {
      const indent = source.indentAt(start);
      const isEdited = overlapping(sorted, { start: start - 1, end: start + indent.length }).length > 0;
      const isAligned =
        indent.length > column &&
        indent.endsWith(' '.repeat(Math.abs(shift))) &&
        !source.isInsideString(start);
      if (isAligned && !isEdited)
        shifts.set(start + indent.length, (shifts.get(start + indent.length) ?? 0) + shift);
    }
  }
  return [...shifts].map(([end, shift]) => {
    const { start } = source.line(end);
    const indent = source.indentAt(end);
    return source.replace(
      { start, end },
      shift > 0 ? indent + ' '.repeat(shift) : indent.slice(0, indent.length + shift),
    );
  });
}
