import { pythonFormatOf } from '../../config/formatters.js';
import { cached, memoized } from '../../engine/collections.js';
import type { Settings } from '../../engine/types.js';
import { Source } from '../../layout/source.js';
import { usesTrailingCommas, usualQuote } from '../../layout/style.js';
import type { PythonFile } from '../syntax/file.js';

const DEFAULT_LINE_LENGTH = 88;

/** A formatted file may still hug a bracket here and there, under `fmt: off`. */
export function isHandFormatted({ lexed }: PythonFile): boolean {
  return lexed.hugged * 10 > lexed.hanging;
}

function indentUnitOf({ text, lexed }: PythonFile): string {
  const start = lexed.lines.starts[lexed.lines.indents.findIndex((indent) => indent > 0)];
  return start ? text.slice(text.lastIndexOf('\n', start) + 1, start).replace(/^.*\f/, '') : '    ';
}

const sourcesOf = memoized((_: PythonFile) => new Map<number | undefined, Source>());

export function sourceOf(file: PythonFile, { lineLength }: Settings): Source {
  return cached(sourcesOf(file), lineLength, () => {
    const aligned = isHandFormatted(file);
    return new Source(file.document, file.lexed.comments, file.lexed.multilineStrings, {
      lineLength: lineLength ?? pythonFormatOf(file.path).lineLength ?? DEFAULT_LINE_LENGTH,
      aligned,
      bracketSpacing: false,
      indent: indentUnitOf(file),
      quote: usualQuote(file.text, '"'),
      trailingComma: !aligned || usesTrailingCommas(file.text),
    });
  });
}
