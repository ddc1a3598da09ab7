import type { Options } from 'prettier';
import { scriptFormatOf } from '../../config/script-formatters.js';
import { firstIndex } from '../../engine/collections.js';
import type { Edit, Settings } from '../../engine/types.js';
import { reformatUnits, type Unit } from '../../layout/reformat.js';
import type { Source } from '../../layout/source.js';
import { countMatches } from '../../layout/style.js';
import { withoutUnusedImports } from '../../layout/unused-imports.js';
import { rangeOf, ScriptFile } from '../syntax/file.js';
import { importedNames, removeImportOf } from './imports.js';
import { sourceOf } from './source.js';

// Prettier is slow on huge statements, and one this long is generated data.
const MAX_UNIT_LENGTH = 100_000;
const STYLE_KEYS = [
  ...['tabWidth', 'useTabs', 'semi', 'singleQuote', 'jsxSingleQuote', 'quoteProps', 'trailingComma'],
  ...['bracketSpacing', 'bracketSameLine', 'arrowParens', 'objectWrap'],
];

/** The project's stated options, over those that the file itself shows. */
function optionsFor({ document, style, text }: Source): Options {
  const stated = Object.entries(scriptFormatOf(document.path)).filter(([key]) => STYLE_KEYS.includes(key));
  return {
    useTabs: style.indent === '\t',
    tabWidth: style.indent === '\t' ? 2 : style.indent.length,
    singleQuote: style.quote === "'",
    bracketSpacing: style.bracketSpacing,
    semi: countMatches(text, /;\r?\n/g) > 0,
    trailingComma: style.trailingComma ? 'all' : 'none',
    ...Object.fromEntries(stated),
    filepath: document.path,
    parser: /\.[cm]?tsx?$/.test(document.path) ? 'babel-ts' : 'babel',
    embeddedLanguageFormatting: 'off',
  };
}

async function format(code: string, options: Options): Promise<string | undefined> {
  const [prettier, ...plugins] = await Promise.all([
    import('prettier/standalone'),
    import('prettier/plugins/babel'),
    import('prettier/plugins/estree'),
  ]);
  return prettier.format(code, { ...options, plugins }).catch(() => undefined);
}

export async function reformatWithPrettier(
  file: ScriptFile,
  edits: readonly Edit[],
  settings: Settings,
): Promise<readonly Edit[]> {
  const source = sourceOf(file, settings);
  const { statements } = file.tree;
  const formatted = await reformatUnits(source, edits, (edit): Unit | undefined => {
    const statement = statements[firstIndex(statements, ({ end }) => end >= edit.start)];
    const lines = statement && source.wholeLines(rangeOf(statement));
    if (!lines || lines.end - lines.start > MAX_UNIT_LENGTH) return undefined;
    return { ...lines, format: (text, printWidth) => format(text, { ...optionsFor(source), printWidth }) };
  });
  return withoutUnusedImports(file.document, formatted, importedNames(file), (document, name) =>
    removeImportOf(sourceOf(ScriptFile.of(document), settings), ScriptFile.of(document), name),
  );
}
