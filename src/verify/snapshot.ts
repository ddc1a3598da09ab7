import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { asTable } from '../config/read.js';
import { causeOf, InputError } from '../engine/errors.js';
import { decode } from '../files/encoding.js';
import { isReadOnly, replaceTogether } from '../files/write.js';

const FORMAT = 'mark-migrate-snapshot';
const VERSION = 1;

export interface RecordedTest {
  readonly id: string;
  /** By parameter name; null where the values have no names, as in a yield test. */
  readonly values: Readonly<Record<string, string>> | null;
  readonly marks: readonly string[];
  readonly outcome: string;
}

export interface Snapshot {
  readonly pytest: string;
  readonly python: string;
  readonly collectOnly: boolean;
  readonly tests: readonly RecordedTest[];
}

const areStrings = (values: readonly unknown[]): boolean =>
  values.every((value) => typeof value === 'string');

function isTest(value: unknown): value is RecordedTest {
  const { id, values, marks, outcome } = asTable(value) ?? {};
  const table = values === null ? {} : asTable(values);
  return (
    table !== undefined &&
    Array.isArray(marks) &&
    areStrings([id, outcome, ...Object.values(table), ...(marks as unknown[])])
  );
}

function parse(path: string): Snapshot {
  const { text } = decode(readFileSync(path), path);
  let data: unknown;
  try {
    data = JSON.parse(text);
  } catch {
    throw new InputError('not a snapshot: it is not valid JSON');
  }
  const { format, version, pytest, python, collectOnly, tests } = asTable(data) ?? {};
  if (typeof version === 'number' && version > VERSION) {
    throw new InputError(
      `snapshot format ${version} is newer than this mark-migrate reads (${VERSION}); upgrade mark-migrate`,
    );
  }
  if (format !== FORMAT || version !== VERSION) throw new InputError('not a mark-migrate snapshot');
  const isWhole =
    typeof pytest === 'string' &&
    typeof python === 'string' &&
    Array.isArray(tests) &&
    tests.length > 0 &&
    tests.every(isTest);
  if (!isWhole) throw new InputError('the snapshot is damaged; take it again');
  return { pytest, python, collectOnly: collectOnly === true, tests };
}

export function readSnapshot(path: string): Snapshot {
  if (!existsSync(path))
    throw new InputError(`${path}: no snapshot; take one first with "mark-migrate snapshot -- <command>"`);
  try {
    return parse(path);
  } catch (error) {
    throw new InputError(`${path}: ${causeOf(error)}`);
  }
}

/** Fails before a long test run, not after it, and never lets a snapshot replace some other file. */
export function checkReplaceable(path: string): void {
  if (!existsSync(dirname(path))) throw new InputError(`${path}: its folder does not exist`);
  if (isReadOnly(path)) throw new InputError(`${path}: the file is read-only`);
  try {
    if (existsSync(path) && readFileSync(path).length > 0) parse(path);
  } catch (error) {
    throw new InputError(`${path} is not overwritten (${causeOf(error)}); remove it or pass another --file`);
  }
}

export function writeSnapshot(path: string, { tests, ...header }: Snapshot): void {
  // One test a line keeps the file small and its diffs readable.
  const head = JSON.stringify({ format: FORMAT, version: VERSION, ...header }).slice(0, -1);
  const text = `${head},"tests":[\n${tests.map((test) => JSON.stringify(test)).join(',\n')}\n]}\n`;
  const target = existsSync(path) ? realpathSync(path) : resolve(path);
  const [failure] = replaceTogether([{ path: target, expected: undefined, bytes: Buffer.from(text) }]);
  if (failure) throw new InputError(`${path}: ${failure.message}`);
}
