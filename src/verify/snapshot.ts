import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { asTable } from '../config/read.js';
import { causeOf, InputError } from '../engine/errors.js';
import { decode } from '../files/encoding.js';
import { isReadOnly, replaceTogether } from '../files/write.js';

const FORMAT = 'mark-migrate-snapshot';
export const SNAPSHOT_VERSION = 2;

export interface RecordedTest {
  readonly id: string;
  /** By parameter name; null where the values have no names, as in a yield test. */
  readonly values: Readonly<Record<string, string>> | null;
  readonly marks: readonly string[];
  readonly outcome: string;
  // Format 2 adds the rest, each only where it holds anything.
  /** The parameters that go through a fixture. */
  readonly indirect?: readonly string[];
  /** The parts of the id that the suite gave itself. */
  readonly explicitIds?: readonly string[];
  /** What a yield test yielded: as one tuple, and the arguments alone. */
  readonly call?: { readonly whole: string; readonly arguments: readonly string[] };
  /** The value of `addcall(param=…)`. */
  readonly param?: string;
  /** `setup`, `call` or `teardown`. */
  readonly failedIn?: readonly string[];
  /** The class of the exception that an xfailed test raised. */
  readonly xfailedBy?: string;
  readonly subtests?: readonly string[];
}

export interface Snapshot {
  readonly version: number;
  readonly pytest: string;
  readonly python: string;
  readonly collectOnly: boolean;
  /** Format 1 has none of these three. */
  readonly exitStatus?: number | undefined;
  readonly assertMode?: string | undefined;
  readonly hasSubtests?: boolean | undefined;
  /** In the order in which they ran. */
  readonly tests: readonly RecordedTest[];
}

const areStrings = (values: readonly unknown[]): boolean =>
  values.every((value) => typeof value === 'string');

const isListOfStrings = (value: unknown): boolean => Array.isArray(value) && areStrings(value);

function isTest(value: unknown): value is RecordedTest {
  const { id, values, marks, outcome, indirect, explicitIds, call, param, failedIn, xfailedBy, subtests } =
    asTable(value) ?? {};
  const table = values === null ? {} : asTable(values);
  const yielded = call === undefined ? { whole: '', arguments: [] } : asTable(call);
  return (
    table !== undefined &&
    areStrings([id, outcome, param ?? '', xfailedBy ?? '', yielded?.whole, ...Object.values(table)]) &&
    [marks, yielded?.arguments, indirect ?? [], explicitIds ?? [], failedIn ?? [], subtests ?? []].every(
      isListOfStrings,
    )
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
  const { format, version, pytest, python, collectOnly, exitStatus, assertMode, hasSubtests, tests } =
    asTable(data) ?? {};
  if (typeof version === 'number' && version > SNAPSHOT_VERSION) {
    throw new InputError(
      `snapshot format ${version} is newer than this mark-migrate reads (${SNAPSHOT_VERSION}); upgrade mark-migrate`,
    );
  }
  if (format !== FORMAT || (version !== 1 && version !== 2))
    throw new InputError('not a mark-migrate snapshot');
  const isWhole =
    typeof pytest === 'string' &&
    typeof python === 'string' &&
    Array.isArray(tests) &&
    tests.length > 0 &&
    tests.every(isTest);
  if (!isWhole) throw new InputError('the snapshot is damaged; take it again');
  return {
    version,
    pytest,
    python,
    collectOnly: collectOnly === true,
    exitStatus: typeof exitStatus === 'number' ? exitStatus : undefined,
    assertMode: typeof assertMode === 'string' ? assertMode : undefined,
    hasSubtests: hasSubtests === true,
    tests,
  };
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
  const head = JSON.stringify({ format: FORMAT, ...header }).slice(0, -1);
  const text = `${head},"tests":[\n${tests.map((test) => JSON.stringify(test)).join(',\n')}\n]}\n`;
  const target = existsSync(path) ? realpathSync(path) : resolve(path);
  const [failure] = replaceTogether([{ path: target, expected: undefined, bytes: Buffer.from(text) }]);
  if (failure) throw new InputError(`${path}: ${failure.message}`);
}
