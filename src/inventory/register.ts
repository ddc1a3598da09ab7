import { readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseIni } from '../config/ini.js';
import { type PytestConfig, pytestConfigOf, registeredMarks } from '../config/pytest-config.js';
import { parseToml, tableAt } from '../config/read.js';
import { outlineToml } from '../config/toml-outline.js';
import { groupBy, unique } from '../engine/collections.js';
import { applyEdits, withLocalLineEnds } from '../engine/edits.js';
import { causeOf, InputError } from '../engine/errors.js';
import { lineAt } from '../engine/text.js';
import type { Document, Range } from '../engine/types.js';
import { decode } from '../files/encoding.js';
import { indentOf } from '../layout/source.js';
import type { Inventory } from './inventory.js';

interface Registration {
  readonly before: Document;
  readonly after: Document;
  readonly encode: (text: string) => Buffer;
  readonly isNew: boolean;
  readonly names: readonly string[];
}

/** Text to insert, by offset. */
type Insertions = (readonly [number, string])[];

const lines = (names: readonly string[], line: (name: string) => string): string =>
  names.map((name) => `\n${line(name)}`).join('');

function newSection({ text }: Document, header: string, body: string): Insertions {
  const gap = text.trim() === '' ? '' : text.endsWith('\n') ? '\n' : '\n\n';
  return [[text.length, `${gap}[${header}]${body}\n`]];
}

function intoIni(document: Document, header: string, names: readonly string[]): Insertions {
  const section = parseIni(document.text).find(({ name }) => name === header);
  const entry = section?.entries.find(({ key }) => key === 'markers');
  const lastLine = entry && lineAt(document, entry.end);
  const indent = (lastLine && indentOf(document.text.slice(lastLine.start, lastLine.end))) ?? '';
  const added = lines(names, (name) => (indent || '    ') + name);
  if (!section) return newSection(document, header, `\nmarkers =${added}`);
  return [
    entry
      ? [entry.end, added]
      : [lineAt(document, (section.entries.at(-1) ?? section).end).end, `\nmarkers =${added}`],
  ];
}

function intoToml(document: Document, header: string, names: readonly string[]): Insertions {
  const { text } = document;
  const { sections, comments } = outlineToml(text);
  const textOf = ({ start, end }: Range): string => text.slice(start, end);
  const array = `\nmarkers = [${lines(names, (name) => `    ${JSON.stringify(name)},`)}\n]`;
  const table = sections.find(({ name }) => name === header);
  if (!table) return newSection(document, header, array);
  const entry = table.entries.find(({ key }) => key === 'markers');
  if (!entry) return [[lineAt(document, (table.entries.at(-1) ?? table).end).end, array]];
  if (/(?:"""|''')$/.test(textOf(entry)))
    return [[entry.start + textOf(entry).slice(0, -3).trimEnd().length, lines(names, (name) => name)]];

  if (textOf(entry).endsWith('"')) return [[entry.end - 1, names.map((name) => `\\n${name}`).join('')]];

  let lastToken = entry.start + textOf(entry).slice(0, -1).trimEnd().length;
  for (const comment of comments.toReversed()) {
    if (comment.start < lastToken && lastToken <= comment.end)
      lastToken = text.slice(0, comment.start).trimEnd().length;
  }
  const quoted = names.map((name) => JSON.stringify(name));
  const comma = /[,[]/.test(text.charAt(lastToken - 1)) ? '' : ',';
  const closingLine = lineAt(document, entry.end - 1);
  if (closingLine.start < lastToken)
    return [[lastToken, comma + (text[lastToken - 1] === '[' ? '' : ' ') + quoted.join(', ')]];
  const indent = indentOf(textOf(lineAt(document, lastToken))) || '    ';
  return [
    [lastToken, comma],
    [lineAt(document, closingLine.start - 1).end, lines(quoted, (item) => `${indent}${item},`)],
  ];
}

function registeredIn(toml: string, section: readonly string[]): string[] {
  try {
    return registeredMarks({ values: tableAt(parseToml(toml), ...section) ?? {} });
  } catch {
    return [];
  }
}

function register(
  { path, section }: Pick<PytestConfig, 'path' | 'section'>,
  names: readonly string[],
  isNew: boolean,
): Registration {
  try {
    const { text, encode } = decode(isNew ? Buffer.alloc(0) : readFileSync(path), path);
    const before = { path: isNew ? path : realpathSync(path), text };
    const isToml = path.endsWith('.toml');
    const insertions = (isToml ? intoToml : intoIni)(before, section.join('.'), names);
    const edits = insertions.map(([start, added]) =>
      withLocalLineEnds(before, { path, start, end: start, text: added }),
    );
    const after = { ...before, text: applyEdits(text, edits) };
    if (isToml) parseToml(text);
    const registered = isToml ? registeredIn(after.text, section) : names;
    if (!names.every((name) => registered.includes(name)))
      throw new InputError('its markers are written in a form that cannot be extended');
    return { before, after, encode, isNew, names };
  } catch (error) {
    throw new InputError(`${path}: ${causeOf(error).split('\n')[0]}; add these by hand: ${names.join(', ')}`);
  }
}

/** The changes that register every unregistered mark, each in the configuration that its tests use. */
export function registrations({ marks, workspace }: Inventory): Registration[] {
  const homeOf = (path: string): Pick<PytestConfig, 'path' | 'section'> => {
    const root = workspace.storage.projectRoot(path);
    const pyproject = { path: join(root, 'pyproject.toml'), section: ['tool', 'pytest', 'ini_options'] };
    return (
      pytestConfigOf(dirname(path)) ??
      (workspace.isFile(pyproject.path) ? pyproject : { path: join(root, 'pytest.ini'), section: ['pytest'] })
    );
  };
  const wanted = marks.flatMap(({ name, unregisteredIn }) =>
    unregisteredIn.map((path) => ({ name, home: homeOf(path) })),
  );
  return [...groupBy(wanted, ({ home }) => home.path).values()].flatMap((own) => {
    const home = own[0]?.home;
    return home
      ? register(home, unique(own.map(({ name }) => name)).sort(), !workspace.isFile(home.path))
      : [];
  });
}
