import { InputError } from './errors.js';

const MAX_FILE_BYTES = 10_000_000;

/** Python itself stops at 200. */
const MAX_NESTING = 200;

export function checkSize(bytes: number): void {
  if (bytes > MAX_FILE_BYTES) throw new InputError(`larger than the limit of ${MAX_FILE_BYTES / 1e6} MB`);
}

export function checkNesting(depth: number): void {
  if (depth > MAX_NESTING) throw new InputError(`nested deeper than the limit of ${MAX_NESTING} brackets`);
}
