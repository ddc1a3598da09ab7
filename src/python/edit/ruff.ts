import type * as Ruff from '@astral-sh/ruff-wasm-nodejs';
import { pythonFormatOf } from '../../config/formatters.js';
import { loadModule } from '../../config/read.js';
import { cached } from '../../engine/collections.js';
import { contains } from '../../engine/text.js';
import type { Edit, Settings } from '../../engine/types.js';
import { reformatUnits, type Unit } from '../../layout/reformat.js';
import type { Source } from '../../layout/source.js';
import type { PythonFile } from '../syntax/file.js';
import { headOf } from '../syntax/outline.js';
import { isHandFormatted, sourceOf } from './source.js';

// The formatter's memory never shrinks, and a statement this long is generated data.
const MAX_UNIT_LENGTH = 200_000;
const formatters = new Map<string, Ruff.Workspace>();

function format(code: string, { style, document }: Source): string | undefined {
  const usesTabs = style.indent.startsWith('\t');
  const options = {
    'line-length': style.lineLength,
    'indent-width': usesTabs ? 4 : style.indent.length,
    format: {
      'indent-style': usesTabs ? 'tab' : 'space',
      'quote-style': 'preserve',
      'skip-magic-trailing-comma':
        pythonFormatOf(document.path).ruffFormat['skip-magic-trailing-comma'] === true,
    },
  };
  try {
    const ruff = loadModule('@astral-sh/ruff-wasm-nodejs') as typeof Ruff;
    return cached(
      formatters,
      JSON.stringify(options),
      () => new ruff.Workspace(options, ruff.PositionEncoding.Utf16),
    ).format(code);
  } catch {
    return undefined;
  }
}

/** The statement, or the definition's header, that holds an edit. It is formatted inside stand-in blocks. */
function unitOf(file: PythonFile, source: Source, edit: Edit): Unit | undefined {
  const [place] = file.placesOf({ start: edit.start, end: edit.end + 1 });
  if (!place) return undefined;
  const { span } = place;
  const isHeader = span.body.length > 0 && contains(source.wholeLines(headOf(span)), edit);
  const lines = source.wholeLines(isHeader ? headOf(span) : span);
  if (lines.end - lines.start > MAX_UNIT_LENGTH) return undefined;
  const { indent } = source.style;
  const depth = Math.floor(source.indentAt(span.start).length / indent.length);
  const prefix = Array.from({ length: depth }, (_, level) => `${indent.repeat(level)}if 1:\n`).join('');
  const suffix = isHeader ? `${indent.repeat(depth + 1)}pass\n` : '';
  return {
    ...lines,
    format(text) {
      const formatted = format(prefix + text + suffix, source);
      if (!formatted?.startsWith(prefix) || !formatted.endsWith(suffix)) return undefined;
      return formatted.slice(prefix.length, formatted.length - suffix.length).replace(/^\n+/, '');
    },
  };
}

export async function reformatWithRuff(
  file: PythonFile,
  edits: readonly Edit[],
  settings: Settings,
): Promise<readonly Edit[]> {
  if (isHandFormatted(file)) return edits;
  const source = sourceOf(file, settings);
  const addsImport = (edit: Edit): boolean =>
    edit.start === edit.end && /^\n*(?:import|from) /.test(edit.text);
  const imports = edits.filter(addsImport);
  const others = edits.filter((edit) => !addsImport(edit));
  return [...imports, ...(await reformatUnits(source, others, (edit) => unitOf(file, source, edit)))];
}
