import { relative } from 'node:path';
import type { Colors } from 'picocolors/types.js';
import { toPosix } from '../files/walk.js';

export type Palette = Pick<Colors, 'bold' | 'dim' | 'red' | 'green' | 'yellow' | 'cyan'>;

// Control characters but the tab, and those that reorder text or break lines.
const UNPRINTABLE = /[^\P{Cc}\t]|[\u2028-\u202e\u2066-\u2069]/gu;

/** Text from a file or a file name, made harmless for a terminal or a CI log. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    const code = character.charCodeAt(0);
    return code < 0x100 ? `\\x${code.toString(16).padStart(2, '0')}` : `\\u${code.toString(16)}`;
  });
}

/** A CI runner obeys `::` at the start of a line and `##[` anywhere in it. */
export function inertLine(text: string): string {
  return printable(text)
    .replace(/^(\s*)::/, '$1\\x3a:')
    .replaceAll('##[', '#\\x23[');
}

export function displayPath(cwd: string, path: string): string {
  return toPosix(relative(cwd, path)) || '.';
}

export function table(rows: readonly (readonly string[])[]): string {
  const widths = (rows[0] ?? []).map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  return rows
    .map(
      (row) =>
        `${row
          .map((cell, column) => cell.padEnd(widths[column] ?? 0))
          .join('  ')
          .trimEnd()}\n`,
    )
    .join('');
}
