import { closest } from 'fastest-levenshtein';
import { InputError } from '../engine/errors.js';
import type { Options } from '../engine/public-types.js';
import { MERGED_MARKS, SEVERITIES } from '../engine/types.js';
import { VERSION_PATTERN } from '../engine/version.js';
import type { Table } from './read.js';

/** Rule ids by selector: a rule's own id, or a group's name. */
export type Selectors = ReadonlyMap<string, readonly string[]>;

interface Schema {
  readonly key: string;
  readonly expected: string;
  readonly accepts: (value: unknown) => boolean;
}

const stringList = (key: string): Schema => ({
  key,
  expected: 'a list of strings',
  accepts: (value) => Array.isArray(value) && value.every((item) => typeof item === 'string' && item !== ''),
});

const oneOf = (key: string, choices: readonly unknown[]): Schema => ({
  key,
  expected: `one of ${choices.join(', ')}`,
  accepts: (value) => choices.includes(value),
});

const version = (key: string): Schema => ({
  key,
  expected: 'a pytest version such as "6.2"',
  accepts: (value) => typeof value === 'string' && VERSION_PATTERN.test(value),
});

const SCHEMAS: Record<keyof Options, Schema> = {
  select: stringList('select'),
  extendSelect: stringList('extend-select'),
  ignore: stringList('ignore'),
  exclude: stringList('exclude'),
  unsafeFixes: {
    key: 'unsafe-fixes',
    expected: 'true or false',
    accepts: (value) => typeof value === 'boolean',
  },
  mergedMarks: oneOf('merged-marks', MERGED_MARKS),
  lineLength: {
    key: 'line-length',
    expected: 'a positive whole number',
    accepts: (value) => Number.isInteger(value) && Number(value) > 0,
  },
  fromVersion: version('from-version'),
  targetVersion: version('target-version'),
  minSeverity: oneOf('min-severity', Object.values(SEVERITIES)),
};

export function unknownName(kind: string, name: string, known: Iterable<string>): string {
  return `unknown ${kind} "${name}"; did you mean "${closest(name, [...known])}"?`;
}

/** `prefix` stands before a key in a message, and says where the options come from. */
export function validateOptions(options: Options, selectors: Selectors, prefix: string): void {
  for (const [name, { key, expected, accepts }] of Object.entries(SCHEMAS)) {
    const value = options[name as keyof Options];
    if (value !== undefined && !accepts(value)) throw new InputError(`${prefix}${key} must be ${expected}`);
  }
  if (options.select?.length === 0) throw new InputError(`${prefix}select names no rule`);
  for (const name of ['select', 'extendSelect', 'ignore'] as const) {
    const unknown = options[name]?.find((selector) => !selectors.has(selector));
    if (unknown === undefined) continue;
    throw new InputError(`${prefix}${SCHEMAS[name].key}: ${unknownName('rule', unknown, selectors.keys())}`);
  }
}

export function optionsFromTable(table: Table, selectors: Selectors, path: string): Options {
  const names = new Map(Object.entries(SCHEMAS).map(([name, { key }]) => [key, name]));
  const entries = Object.entries(table).map(([key, value]): [string, unknown] => {
    const name = names.get(key);
    if (!name) throw new InputError(`${path}: ${unknownName('key', key, names.keys())}`);
    return [name, value];
  });
  const options: Options = Object.fromEntries(entries);
  validateOptions(options, selectors, `${path}: `);
  return options;
}
