import { join } from 'node:path';
import { isInside } from '../files/walk.js';
import { asTable, nearest, readText } from './read.js';

export const DEFAULT_SNAPSHOT = '.mark-migrate-snapshot.json';

/** What a snapshot tells about the suite beside it. */
interface Recorded {
  readonly path: string;
  readonly pytest: string;
  /** The first parts of the tests' node ids. */
  readonly files: ReadonlySet<string>;
}

function recordedIn(folder: string): Recorded | undefined {
  const path = join(folder, DEFAULT_SNAPSHOT);
  try {
    const { pytest, tests } = asTable(JSON.parse(readText(path) ?? 'null')) ?? {};
    const version = /^\d+\.\d+(?:\.\d+)?/.exec(String(pytest))?.[0];
    const files = [tests].flat().map((test) => String(asTable(test)?.id).split('::', 1)[0] ?? '');
    return version === undefined ? undefined : { path, pytest: version, files: new Set(files) };
  } catch {
    // `verify` reports a damaged snapshot. Here the pins stand in for it.
    return undefined;
  }
}

/** The nearest snapshot in `directory` or above it, up to the project's `root`. */
export function recordedFor(directory: string, root: string): Recorded | undefined {
  const found = nearest('snapshot', directory, recordedIn);
  return found && isInside(root, found.path) ? found : undefined;
}
