import { scriptFormatOf } from '../../config/script-formatters.js';
import { cached, memoized } from '../../engine/collections.js';
import type { Settings } from '../../engine/types.js';
import { Source } from '../../layout/source.js';
import { usesTrailingCommas, usualQuote } from '../../layout/style.js';
import type { ScriptFile } from '../syntax/file.js';

const DEFAULT_LINE_LENGTH = 80;

const sourcesOf = memoized((_: ScriptFile) => new Map<number | undefined, Source>());

export function sourceOf(file: ScriptFile, { lineLength }: Settings): Source {
  return cached(sourcesOf(file), lineLength, () => {
    const { path, text } = file.document;
    const { printWidth, tabWidth, useTabs, singleQuote, trailingComma, bracketSpacing } =
      scriptFormatOf(path);
    const configuredIndent = useTabs === true ? '\t' : ' '.repeat(Math.min(Number(tabWidth) || 2, 8));
    return new Source(file.document, file.lexed.comments, file.lexed.multilineStrings, {
      lineLength: lineLength ?? (Number(printWidth) || DEFAULT_LINE_LENGTH),
      indent: /^\S.*[[{(]\r?\n([ \t]+)[^\s*]/m.exec(text)?.[1] ?? configuredIndent,
      quote: usualQuote(text, singleQuote === false ? '"' : "'"),
      trailingComma: trailingComma !== 'none' && usesTrailingCommas(text),
      bracketSpacing: bracketSpacing !== false && !/^(?:import|const) \{\w/m.test(text),
      aligned: false,
    });
  });
}
