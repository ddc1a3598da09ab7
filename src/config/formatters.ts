import { dirname, join } from 'node:path';
import type * as EditorConfig from 'editorconfig';
import type Json5 from 'json5';
import type * as Yaml from 'yaml';
import { ancestorsOf } from '../files/walk.js';
import { pathMatcher } from './glob.js';
import {
  asTable,
  loadModule,
  nearest,
  parseToml,
  readTable,
  readText,
  remembered,
  type Table,
  tableAt,
} from './read.js';

interface PythonFormat {
  readonly lineLength: number | undefined;
  /** The project's `[tool.ruff.format]`, or what stands for it in black's settings. */
  readonly ruffFormat: Table;
}

const PRETTIER_FILES = [
  ...['', '.json', '.yaml', '.yml', '.json5', '.toml'].map((ending) => `.prettierrc${ending}`),
  ...['js', 'cjs', 'mjs', 'ts', 'cts', 'mts'].flatMap((end) => [
    `.prettierrc.${end}`,
    `prettier.config.${end}`,
  ]),
];

function positive(value: unknown): number | undefined {
  const number = Number.parseInt(String(value), 10);
  return number > 0 ? number : undefined;
}

function editorConfigOf(path: string): Table {
  const files = ancestorsOf(dirname(path)).flatMap((folder) => {
    const name = join(folder, '.editorconfig');
    const text = readText(name);
    return text === undefined ? [] : [{ name, contents: Buffer.from(text) }];
  });
  if (files.length === 0) return {};
  try {
    return { ...(loadModule('editorconfig') as typeof EditorConfig).parseFromFilesSync(path, files) };
  } catch {
    return {};
  }
}

function ruffIn(folder: string): Table | undefined {
  return (
    readTable(join(folder, '.ruff.toml')) ??
    readTable(join(folder, 'ruff.toml')) ??
    readTable(join(folder, 'pyproject.toml'), 'tool', 'ruff')
  );
}

const blackIn = (folder: string): Table | undefined =>
  readTable(join(folder, 'pyproject.toml'), 'tool', 'black');

function pythonLineLengthIn(folder: string): number | undefined {
  const linters = ['.flake8', 'setup.cfg', 'tox.ini'].flatMap((file) =>
    ['flake8', 'pycodestyle', 'pep8'].map((section) => readTable(join(folder, file), section)),
  );
  const [ruff, black] = [ruffIn(folder), blackIn(folder)];
  const stated = [
    ...[ruff, black].map((table) => table?.['line-length'] ?? table?.line_length),
    // A formatter at its default wraps earlier than the linter beside it allows.
    black || tableAt(ruff, 'format') ? 88 : undefined,
    ...linters.map((table) => table?.['max-line-length'] ?? table?.max_line_length),
  ];
  return stated.map(positive).find(Boolean);
}

export function pythonFormatOf(path: string): PythonFormat {
  return remembered(`format ${path}`, () => readPythonFormat(path));
}

function readPythonFormat(path: string): PythonFormat {
  const directory = dirname(path);
  const skipsCommas = nearest('black', directory, blackIn)?.['skip-magic-trailing-comma'] === true;
  return {
    lineLength:
      nearest('line length', directory, pythonLineLengthIn) ?? positive(editorConfigOf(path).max_line_length),
    ruffFormat: tableAt(nearest('ruff', directory, ruffIn), 'format') ?? {
      'skip-magic-trailing-comma': skipsCommas,
    },
  };
}

/** A configuration in JavaScript is never run; the plain `key: value` pairs are read from its text. */
function literalPairs(text: string): Table {
  const pairs = [
    ...text.matchAll(/\b(\w{1,40})['"]?\s{0,9}:\s{0,9}(?:(\d+|true|false)\b|['"]([\w-]+)['"])/g),
  ];
  return Object.fromEntries(
    pairs
      .reverse()
      .map(([, key = '', json, word]): [string, unknown] => [key, json ? JSON.parse(json) : word]),
  );
}

function parsePrettierFile(name: string, text: string): unknown {
  try {
    if (/\.[cm]?[jt]s$/.test(name)) return literalPairs(text);
    if (name.endsWith('.toml')) return parseToml(text);
    if (text.trimStart().startsWith('{')) return (loadModule('json5') as typeof Json5).parse(text);
    return (loadModule('yaml') as typeof Yaml).parse(text, { logLevel: 'silent' });
  } catch {
    return literalPairs(text.replace(/\b0+(?=\d)/g, ''));
  }
}

function prettierIn(folder: string): { folder: string; table: Table } | undefined {
  const name = PRETTIER_FILES.find((each) => readText(join(folder, each)) !== undefined);
  const table =
    readTable(join(folder, 'package.json'), 'prettier') ??
    (name ? (asTable(parsePrettierFile(name, readText(join(folder, name)) ?? '')) ?? {}) : undefined);
  return table && { folder, table };
}

/** The options that the project's prettier and editorconfig settings state for this file. */
export function prettierOptionsOf(path: string): Table {
  const editor = editorConfigOf(path);
  const { folder = '', table = {} } = nearest('prettier', dirname(path), prettierIn) ?? {};
  const matches = (globs: unknown): boolean =>
    pathMatcher(folder, [globs ?? []].flat().map(String).filter(Boolean))(path);
  const overrides = [table.overrides]
    .flat()
    .map(asTable)
    .filter((override) => override && matches(override.files) && !matches(override.excludeFiles));
  const layers = [
    { printWidth: positive(editor.max_line_length), tabWidth: positive(editor.indent_size) },
    table,
    ...overrides.map((override) => tableAt(override, 'options') ?? {}),
  ];
  return Object.fromEntries(
    layers.flatMap((layer) => Object.entries(layer)).filter(([, value]) => value !== undefined),
  );
}
