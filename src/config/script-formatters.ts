import { dirname, join } from 'node:path';
import type Json5 from 'json5';
import type * as Yaml from 'yaml';
import { editorConfigOf } from './editorconfig.js';
import { pathMatcher } from './glob.js';
import {
  asTable,
  extensionChain,
  listOf,
  loadModule,
  nearest,
  parseToml,
  positive,
  readTable,
  readText,
  type Table,
  tableAt,
} from './read.js';

/** One formatter's settings for a file, under prettier's names. Later layers win. */
type Layers = (path: string) => readonly Table[];

const PRETTIER_FILES = [
  ...['', '.json', '.yaml', '.yml', '.json5', '.toml'].map((ending) => `.prettierrc${ending}`),
  ...['js', 'cjs', 'mjs', 'ts', 'cts', 'mts'].flatMap((end) => [
    `.prettierrc.${end}`,
    `prettier.config.${end}`,
  ]),
];
const BIOME_FILES = ['biome.json', 'biome.jsonc', '.biome.json', '.biome.jsonc'];
const DPRINT_FILES = ['dprint.json', 'dprint.jsonc', '.dprint.json', '.dprint.jsonc'];
const DPRINT_LINE_WIDTH = 120;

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

function firstFileIn(folder: string, names: readonly string[]): string | undefined {
  return names.map((name) => join(folder, name)).find((path) => readText(path) !== undefined);
}

/** Undefined where the setting is absent, so that an earlier layer holds. */
function says(setting: unknown, ...values: readonly unknown[]): boolean | undefined {
  return setting === undefined ? undefined : values.includes(setting);
}

function prettierIn(folder: string): Layers | undefined {
  const file = firstFileIn(folder, PRETTIER_FILES);
  const table =
    readTable(join(folder, 'package.json'), 'prettier') ??
    (file ? (asTable(parsePrettierFile(file, readText(file) ?? '')) ?? {}) : undefined);
  if (!table) return undefined;
  return (path) => {
    const matches = (globs: unknown): boolean => pathMatcher(folder, listOf(globs))(path);
    const overrides = [table.overrides]
      .flat()
      .map(asTable)
      .filter((override) => override && matches(override.files) && !matches(override.excludeFiles));
    return [table, ...overrides.map((override) => tableAt(override, 'options') ?? {})];
  };
}

function fromBiome(table: Table = {}): Table {
  return {
    enabled: table.enabled,
    printWidth: table.lineWidth,
    tabWidth: table.indentWidth,
    useTabs: says(table.indentStyle, 'tab'),
    singleQuote: says(table.quoteStyle, 'single'),
    semi: says(table.semicolons, 'always'),
    trailingComma: table.trailingCommas,
    bracketSpacing: table.bracketSpacing,
  };
}

function biomeIn(folder: string): Layers | undefined {
  const file = firstFileIn(folder, BIOME_FILES);
  if (!file) return undefined;
  const tables = extensionChain(file, 'extends', (each) => readTable(each));
  const layersOf = (among: readonly (Table | undefined)[]): Table[] =>
    [['formatter'], ['javascript', 'formatter']].flatMap((keys) =>
      among.map((table) => fromBiome(tableAt(table, ...keys))),
    );
  const { enabled } = merged(layersOf(tables));
  if (enabled === false) return undefined;
  // A package's configuration may extend the repository's, which it calls "//".
  const root = listOf(tables.at(-1)?.extends).includes('//')
    ? nearest('biome', dirname(folder), biomeIn)
    : undefined;
  return (path) => {
    const applies = (override: Table | undefined): boolean => {
      const globs = listOf(override?.includes ?? override?.include);
      const excluded = globs.filter((glob) => glob.startsWith('!')).map((glob) => glob.replace(/^!+/, ''));
      return (
        pathMatcher(
          folder,
          globs.filter((glob) => !glob.startsWith('!')),
        )(path) && !pathMatcher(folder, [...excluded, ...listOf(override?.ignore)])(path)
      );
    };
    const overrides = tables.flatMap((table) => [table.overrides].flat().map(asTable)).filter(applies);
    return [...(root?.(path) ?? []), ...layersOf(tables), ...overrides.flatMap((each) => layersOf([each]))];
  };
}

function fromDprint(table: Table = {}): Table {
  return {
    printWidth: table.lineWidth,
    tabWidth: table.indentWidth,
    useTabs: table.useTabs,
    singleQuote: says(table.quoteStyle, 'alwaysSingle', 'preferSingle'),
    semi: says(table.semiColons, 'always', 'prefer'),
    trailingComma: table.trailingCommas === 'never' ? 'none' : undefined,
  };
}

function dprintIn(folder: string): Layers | undefined {
  const file = firstFileIn(folder, DPRINT_FILES);
  if (!file) return undefined;
  const tables = extensionChain(file, 'extends', (each) => readTable(each));
  return () => [
    { printWidth: DPRINT_LINE_WIDTH },
    ...tables.map((table) => fromDprint(table)),
    ...tables.map((table) => fromDprint(tableAt(table, 'typescript'))),
  ];
}

function merged(layers: readonly Table[]): Table {
  return Object.fromEntries(
    layers.flatMap((layer) => Object.entries(layer)).filter(([, value]) => value !== undefined),
  );
}

/** What the nearest of prettier, biome and dprint, over editorconfig, states for this file, under prettier's names. */
export function scriptFormatOf(path: string): Table {
  const editor = editorConfigOf(path);
  const formatter = nearest(
    'script formatter',
    dirname(path),
    (folder) => prettierIn(folder) ?? biomeIn(folder) ?? dprintIn(folder),
  );
  return merged([
    { printWidth: positive(editor.max_line_length), tabWidth: positive(editor.indent_size) },
    ...(formatter?.(path) ?? []),
  ]);
}
