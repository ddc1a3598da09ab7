import type Json5 from 'json5';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import type * as Toml from 'smol-toml';
import { cached } from '../engine/collections.js';
import { causeOf, InputError } from '../engine/errors.js';
import { decode } from '../files/encoding.js';
import { parseIni } from './ini.js';

export type Table = Readonly<Record<string, unknown>>;

/** Parsers load on first use: most runs meet few kinds of configuration, and start-up time counts. */
export const loadModule = createRequire(import.meta.url);

let texts = new Map<string, string | undefined>();
let answers = new Map<string, unknown>();
let answersByFolder = new Map<string, Map<string, unknown>>();

/** Makes the next question read the disk again. */
export function forgetConfiguration(): void {
  texts = new Map();
  answers = new Map();
  answersByFolder = new Map();
}

export function remembered<T>(question: string, compute: () => T): T {
  return cached(answers, question, compute) as T;
}

/** What `read` makes of the nearest folder, from `directory` upwards, of which it makes anything. */
export function nearest<T>(
  question: string,
  directory: string,
  read: (folder: string) => T | undefined,
): T | undefined {
  return cached(
    cached(answersByFolder, question, () => new Map()),
    directory,
    () => {
      const parent = dirname(directory);
      return read(directory) ?? (parent === directory ? undefined : nearest(question, parent, read));
    },
  ) as T | undefined;
}

export function readText(path: string): string | undefined {
  return cached(texts, path, () => {
    try {
      if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return undefined;
      const bytes = readFileSync(path);
      try {
        return decode(bytes, path).text;
      } catch {
        // Keys and numbers are ASCII, so an author's name in a legacy code page does no harm.
        return bytes.toString('latin1');
      }
    } catch {
      return undefined;
    }
  });
}

export function asTable(value: unknown): Table | undefined {
  return typeof value === 'object' && value !== null && !Array.isArray(value) ? (value as Table) : undefined;
}

export function tableAt(value: unknown, ...keys: string[]): Table | undefined {
  return keys.reduce((table, key) => asTable(table?.[key]), asTable(value));
}

export function positive(value: unknown): number | undefined {
  const number = Number.parseInt(String(value), 10);
  return number > 0 ? number : undefined;
}

/** The strings of a setting that takes one or several. */
export function listOf(value: unknown): string[] {
  return [value].flat().filter((each): each is string => typeof each === 'string' && each !== '');
}

/** The tables of a file and of those that it extends under `key`, farthest first. */
export function extensionChain(
  path: string,
  key: string,
  read: (path: string) => Table | undefined,
  seen: readonly string[] = [],
): Table[] {
  const table = seen.includes(path) ? undefined : read(path);
  const bases = listOf(table?.[key]).flatMap((base) =>
    extensionChain(resolve(dirname(path), base), key, read, [...seen, path]),
  );
  return table ? [...bases, table] : [];
}

export function parseToml(text: string): Table {
  return (loadModule('smol-toml') as typeof Toml).parse(text);
}

function parseByName(path: string, text: string): unknown {
  if (path.endsWith('.toml')) return parseToml(text);
  if (path.endsWith('package.json')) return JSON.parse(text);
  if (/\.jsonc?$/.test(path)) return (loadModule('json5') as typeof Json5).parse(text);
  const sections = parseIni(text).map(({ name, entries }) => [
    name,
    Object.fromEntries(entries.map(({ key, value }) => [key, value])),
  ]);
  return Object.fromEntries(sections);
}

/** A table of a TOML, ini or JSON file. Throws if the file is malformed. */
export function readTableStrictly(path: string, ...keys: string[]): Table | undefined {
  const text = readText(path);
  if (text === undefined || !text.includes(keys.at(-1) ?? '')) return undefined;
  try {
    const parsed = remembered(`parsed ${path}`, () => parseByName(path, text));
    return tableAt(parsed, ...keys);
  } catch (error) {
    throw new InputError(`${path}: ${causeOf(error).split('\n')[0]}`);
  }
}

/** The same for other tools' settings, whose faults are theirs to report. */
export function readTable(path: string, ...keys: string[]): Table | undefined {
  try {
    return readTableStrictly(path, ...keys);
  } catch {
    return undefined;
  }
}

/** The entries of a folder in order; none if it cannot be listed. */
export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}
