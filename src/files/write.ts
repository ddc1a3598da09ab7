import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { causeOf, type FileError, InputError } from '../engine/errors.js';

export interface Replacement {
  readonly path: string;
  /** What the file held when it was read; undefined writes whatever is there, or a new file. */
  readonly expected: Buffer | undefined;
  readonly bytes: Buffer;
}

/** Goes by the mode too, because root may write to anything. */
export function isReadOnly(path: string): boolean {
  try {
    fs.accessSync(path, fs.constants.W_OK);
    return (fs.statSync(path).mode & 0o222) === 0;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ENOENT';
  }
}

// A fixed name lets the next run clear what a killed one left behind.
const temporaryPathOf = (path: string): string =>
  join(dirname(path), `.${basename(path).slice(-100)}.mark-migrate.tmp`);

function stage({ path, bytes }: Replacement): void {
  if (isReadOnly(path)) throw new InputError('the file is read-only');
  const original = fs.statSync(path, { throwIfNoEntry: false });
  fs.rmSync(temporaryPathOf(path), { force: true });
  const descriptor = fs.openSync(temporaryPathOf(path), 'wx', original && 0o600);
  try {
    fs.writeFileSync(descriptor, bytes);
    if (original) {
      keepOwner(descriptor, original);
      fs.fchmodSync(descriptor, original.mode);
    }
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

function keepOwner(descriptor: number, { uid, gid }: fs.Stats): void {
  try {
    fs.fchownSync(descriptor, uid, gid);
  } catch {
    // Only root may give a file away; anyone else becomes its owner, as with an editor's save.
  }
}

function checkUnchanged({ path, expected }: Replacement): void {
  if (expected && !fs.readFileSync(path).equals(expected)) {
    throw new InputError('it changed on disk during the run; run again');
  }
}

const LOCKED = new Set(['EPERM', 'EACCES', 'EBUSY']);
const WAITS_FOR_LOCK_MS = process.platform === 'win32' ? [10, 40, 150, 300, 500] : [];

/** Windows refuses while another program has either file open, as a virus scanner or an indexer does for a moment. */
function rename(from: string, to: string, [wait, ...later] = WAITS_FOR_LOCK_MS): void {
  try {
    fs.renameSync(from, to);
  } catch (error) {
    if (wait === undefined || !LOCKED.has((error as NodeJS.ErrnoException).code ?? '')) throw error;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, wait);
    rename(from, to, later);
  }
}

function discard({ path }: Replacement): void {
  try {
    fs.rmSync(temporaryPathOf(path), { force: true });
  } catch {
    // The folder refuses changes, which the failed write has reported.
  }
}

/**
 * Replaces files atomically. All are staged before the first is renamed, so a full disk leaves them
 * all old. It is synchronous, so a signal handler cannot run while a temporary file exists.
 */
export function replaceTogether(replacements: readonly Replacement[]): FileError[] {
  const pending = new Set(replacements);
  const commit = (replacement: Replacement): void => {
    rename(temporaryPathOf(replacement.path), replacement.path);
    pending.delete(replacement);
  };
  for (const step of [stage, checkUnchanged, commit]) {
    for (const replacement of replacements) {
      try {
        step(replacement);
      } catch (error) {
        pending.forEach(discard);
        const together = `it changes together with ${basename(replacement.path)}`;
        return [...pending].map(({ path }) => ({
          path,
          message: `not written: ${path === replacement.path ? causeOf(error) : together}`,
        }));
      }
    }
  }
  return [];
}
