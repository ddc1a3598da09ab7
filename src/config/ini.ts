import type { Range } from '../engine/types.js';

interface IniEntry extends Range {
  readonly key: string;
  /** Continuation lines are joined with `\n`. */
  readonly value: string;
}

/** The range is that of the header's name. */
export interface IniSection extends Range {
  readonly name: string;
  readonly entries: IniEntry[];
}

/** Reads Python's ini dialect with positions, which edits need and the ini libraries drop. */
export function parseIni(text: string): IniSection[] {
  const sections: IniSection[] = [];
  let keyIndent = 0;
  for (const { 0: line, index: start } of text.matchAll(/[^\r\n]+/g)) {
    if (/^\s*(?:[#;]|$)/.test(line)) continue;
    const end = start + line.length;
    const indent = line.search(/\S/);
    const name = /^\s*\[([^\]]+)\]/.exec(line)?.[1];
    const entries = sections.at(-1)?.entries ?? [];
    const last = entries.at(-1);
    const separator = line.search(/[=:]/);
    // Keys may be indented too, so a value goes on only where a line is deeper than its key.
    if (last && indent > keyIndent)
      entries.splice(-1, 1, { ...last, end, value: `${last.value}\n${line.trim()}` });
    else if (name) {
      const nameStart = start + indent + 1;
      sections.push({ name, start: nameStart, end: nameStart + name.length, entries: [] });
    } else if (separator > 0) {
      keyIndent = indent;
      entries.push({
        key: line.slice(0, separator).trim(),
        value: line.slice(separator + 1).trim(),
        start,
        end,
      });
    }
  }
  return sections;
}
