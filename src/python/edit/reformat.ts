import { pythonFormatOf } from '../../config/formatters.js';
import { firstIndex } from '../../engine/collections.js';
import { contains } from '../../engine/text.js';
import type { Edit, Range, Settings } from '../../engine/types.js';
import { reformatUnits, type Unit } from '../../layout/reformat.js';
import type { Source } from '../../layout/source.js';
import type { Project } from '../project/project.js';
import { PythonFile } from '../syntax/file.js';
import { lineOf } from '../syntax/outline.js';
import { realignments } from './realign.js';
import { formatWithRuff } from './ruff.js';
import { isHandFormatted, sourceOf } from './source.js';
import { tidied } from './tidy.js';

// The formatter's memory never shrinks, and a statement this long is generated data.
const MAX_UNIT_LENGTH = 200_000;
const MAX_LINE_LENGTH = 320;

function format(code: string, { style, document }: Source, lineLength: number): string | undefined {
  const usesTabs = style.indent.startsWith('\t');
  const options = {
    'line-length': Math.min(lineLength, MAX_LINE_LENGTH),
    'indent-width': usesTabs ? 4 : style.indent.length,
    format: {
      'indent-style': usesTabs ? 'tab' : 'space',
      'quote-style': style.quote === '"' && !isHandFormatted(PythonFile.of(document)) ? 'double' : 'preserve',
      'skip-magic-trailing-comma':
        pythonFormatOf(document.path).ruffFormat['skip-magic-trailing-comma'] === true,
    },
  };
  return formatWithRuff(code, options);
}

/** The stand-in code that makes some lines a whole module: blocks around them, a clause before, a body after. */
function scaffoldFor(source: Source, code: Range): { prefix: string; suffix: string } {
  const { indent } = source.style;
  const margin = source.indentAt(code.start);
  const blocks = Array.from(
    { length: Math.floor(margin.length / indent.length) },
    (_, level) => `${indent.repeat(level)}if 1:\n`,
  );
  const text = source.slice(code);
  const body = `${margin}${indent}pass\n`;
  const opener = /^(?:elif|else)\b/.test(text)
    ? 'if 1'
    : /^(?:except|finally)\b/.test(text)
      ? 'try'
      : undefined;
  const isLoneDecorator = text.startsWith('@') && !/\n\s*(?:async def|def|class) /.test(text);
  return {
    prefix: blocks.join('') + (opener ? `${margin}${opener}:\n${body}` : ''),
    suffix: isLoneDecorator ? `${margin}def f():\n${body}` : text.endsWith(':') ? body : '',
  };
}

/** The logical line that holds an edit, or else the whole statement. */
function unitOf(file: PythonFile, source: Source, edit: Edit): Unit | undefined {
  const { lines } = file.lexed;
  const line = lineOf(
    lines,
    firstIndex(lines.ends, (end) => source.line(end).end >= edit.start),
  );
  const holds = (range: Range | undefined): boolean =>
    range !== undefined && contains(source.wholeLines(range), edit);
  const code = holds(line) ? line : file.placesOf({ start: edit.start, end: edit.end + 1 })[0]?.span;
  if (!code || !holds(code) || code.end - code.start > MAX_UNIT_LENGTH) return undefined;
  return {
    ...source.wholeLines(code),
    format(text, lineLength) {
      const { prefix, suffix } = scaffoldFor(source, code);
      const formatted = format(prefix + text + suffix, source, lineLength);
      if (!formatted?.startsWith(prefix) || !formatted.endsWith(suffix)) return undefined;
      return formatted.slice(prefix.length, formatted.length - suffix.length).replace(/^\n+/, '');
    },
  };
}

/** In a file that is laid out by hand, the formatter only wraps a line that an edit made too long. */
export async function reformatPython(
  project: Project,
  file: PythonFile,
  edits: readonly Edit[],
  settings: Settings,
): Promise<readonly Edit[]> {
  const source = sourceOf(file, settings);
  const addsImport = (edit: Edit): boolean =>
    edit.start === edit.end && /^\s*(?:import|from) /.test(edit.text);
  const realigned = [...edits, ...realignments(file, source, edits)];
  const isWanted = (own: readonly Edit[]): boolean =>
    !isHandFormatted(file) || (own.every(({ text }) => !text.includes('\n')) && source.overflows(own));
  const others = realigned.filter((edit) => !addsImport(edit));
  const formatted = await reformatUnits(source, others, (edit) => unitOf(file, source, edit), isWanted);
  return tidied(project, file, [...realigned.filter(addsImport), ...formatted], settings);
}
