import type { Range } from '../engine/types.js';
import type { IniSection } from './ini.js';

const TOKEN = /"{3}(?:\\[^]|[^\\])*?"{3,5}|'{3}[^]*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#.*|[[\]{}=\n]/g;

/** The tables and keys of a TOML text with their positions, which the parser drops. A value is its source text. */
export function outlineToml(text: string): { sections: IniSection[]; comments: Range[] } {
  const sections: IniSection[] = [{ name: '', start: 0, end: 0, entries: [] }];
  const comments: Range[] = [];
  let [start, depth, equals] = [0, 0, -1];
  for (const { 0: token, index } of `${text}\n`.matchAll(TOKEN)) {
    if (token.startsWith('#')) comments.push({ start: index, end: index + token.length });
    else if ('[{'.includes(token) || ']}'.includes(token)) depth += '[{'.includes(token) ? 1 : -1;
    else if (token === '=' && equals === -1) equals = index;
    if (token !== '\n' || depth > 0) continue;
    const comment = comments.at(-1);
    const line = text.slice(
      start,
      comment && comment.start >= start && comment.end >= index - 1 ? comment.start : index,
    );
    const range = {
      start: start + line.length - line.trimStart().length,
      end: start + line.trimEnd().length,
    };
    if (equals !== -1)
      sections.at(-1)?.entries.push({
        ...range,
        key: text.slice(start, equals).replace(/[\s"']/g, ''),
        value: text.slice(equals + 1, range.end).trim(),
      });
    else if (line.trimStart().startsWith('['))
      sections.push({
        start: range.start + 1,
        end: range.end - 1,
        name: line.replace(/[\s"'[\]]/g, ''),
        entries: [],
      });
    [start, depth, equals] = [index + 1, 0, -1];
  }
  return { sections, comments };
}
