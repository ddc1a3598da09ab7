import { closeSync, fstatSync, openSync, readSync, type Stats, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { cached } from '../engine/collections.js';
import { causeOf, InputError } from '../engine/errors.js';
import { checkSize } from '../engine/limits.js';
import type { Document } from '../engine/types.js';
import type { Storage } from '../engine/workspace.js';
import { decode, type Decoded, plainUtf8, roughText } from './encoding.js';
import { ancestorsOf, isInside, Walker } from './walk.js';

const PROJECT_MARKERS = ['pytest.ini', 'pyproject.toml', 'setup.py', 'setup.cfg', 'tox.ini', 'package.json'];

interface StoredFile extends Document, Decoded {
  /** Changes when the file does. */
  readonly stamp: string;
}

const stampOf = (stats: Stats | undefined): string => `${stats?.ino} ${stats?.size} ${stats?.mtimeMs}`;

interface ReadFailure {
  readonly cause: string;
  /** For a file that was read but is too large or did not decode. */
  readonly roughText?: string;
}

/** A file above the size limit is still searched for legacy code, up to this. */
const MAX_SEARCHED_BYTES = 200_000_000;
/** Reading a project of this size again would cost more than keeping it. */
const KEPT_BYTES = 40_000_000;

let scratch = Buffer.alloc(0);

/** The result is valid until the next call: one buffer serves all reads, which spares the collector. */
function readBytes(path: string): { bytes: Buffer; stamp: string } {
  const descriptor = openSync(path, 'r');
  try {
    const stats = fstatSync(descriptor);
    const { size } = stats;
    if (size > MAX_SEARCHED_BYTES) checkSize(size);
    if (scratch.length < size) scratch = Buffer.allocUnsafeSlow(size + Math.min(size, 1_000_000));
    let length = 0;
    for (let count = -1; count !== 0 && length < size; length += count) {
      count = readSync(descriptor, scratch, length, size - length, length);
    }

    return { bytes: scratch.subarray(0, length), stamp: stampOf(stats) };
  } finally {
    closeSync(descriptor);
  }
}

function load(path: string): StoredFile | ReadFailure {
  let bytes: Buffer | undefined;
  try {
    const read = readBytes(path);
    bytes = read.bytes;
    checkSize(bytes.length);
    return { path, stamp: read.stamp, ...decode(bytes, path) };
  } catch (error) {
    if (bytes) return { cause: causeOf(error), roughText: roughText(bytes) };
    return { cause: error instanceof InputError ? error.message : `cannot read: ${causeOf(error)}` };
  }
}

/** Counts the text that a run has read, to tell when it should stop keeping all of it. */
class Budget {
  constructor(private left: number) {}

  get isSpent(): boolean {
    return this.left < 0;
  }

  load(path: string): StoredFile | ReadFailure {
    const file = load(path);
    this.left -= 'text' in file ? file.text.length : 0;
    return file;
  }
}

/** A file that was found readable. Its text is in memory only from when it is used until it is released. */
class DeferredFile implements StoredFile {
  constructor(
    readonly path: string,
    private readonly budget: Budget,
    private stored?: StoredFile | ReadFailure,
  ) {}

  get text(): string {
    return this.readable().text;
  }

  get encode(): Decoded['encode'] {
    return this.readable().encode;
  }

  get stamp(): string {
    return this.readable().stamp;
  }

  get content(): StoredFile | ReadFailure {
    return (this.stored ??= this.budget.load(this.path));
  }

  passes(test: (document: Document) => boolean): boolean {
    const wasInUse = this.stored !== undefined;
    const result = test(this);
    if (!result && !wasInUse) this.release();
    return result;
  }

  release(): void {
    if (this.budget.isSpent) this.stored = undefined;
  }

  /** To other files, one that can no longer be read is empty. Its own turn reports it. */
  private readable(): Omit<StoredFile, 'path'> {
    const file = this.content;
    return 'cause' in file ? { text: '', encode: plainUtf8, stamp: '' } : file;
  }
}

/** The file system, read lazily and once. */
export class Disk implements Storage {
  readonly walker: Walker;
  private readonly budget: Budget;
  private readonly files = new Map<string, StoredFile | ReadFailure>();
  private readonly kinds = new Map<string, 'file' | 'directory' | undefined>();
  private readonly roots = new Map<string, string>();

  /** `anchors` are folders that the user works in or named; outside a repository they bound the project. */
  constructor(
    private readonly isSource: (path: string) => boolean,
    private readonly anchors: readonly string[],
    keptBytes = KEPT_BYTES,
  ) {
    this.budget = new Budget(keptBytes);
    this.walker = new Walker(isSource, (directory) => this.nearestWith(directory, ['.git']));
  }

  load(path: string): StoredFile | ReadFailure {
    const file = this.entry(path);
    const content = file instanceof DeferredFile ? file.content : file;
    return 'cause' in content ? content : file;
  }

  /** For a file that another thread could read. This one reads it only if its text is used. */
  defer(path: string): Document | undefined {
    cached(this.files, path, () => new DeferredFile(path, this.budget));
    return this.read(path);
  }

  /** Like `read`, but the text can be released. */
  readForNow(path: string): Document | undefined {
    cached(this.files, path, () => {
      const file = this.budget.load(path);
      return 'cause' in file ? file : new DeferredFile(path, this.budget, file);
    });
    return this.read(path);
  }

  /** A released text is read again if it is used again. It may have changed by then, so keep no offsets into it. */
  release(path: string): void {
    const file = this.files.get(path);
    if (file instanceof DeferredFile) file.release();
  }

  /** A new view of the disk. Files that have not changed keep their identity, and so their parse. */
  refreshed(): Disk {
    const disk = new Disk(this.isSource, this.anchors);
    for (const [path, file] of this.files) {
      const isKept =
        'stamp' in file && disk.kindOf(path) === 'file' && file.stamp === stampOf(statSync(path));
      if (isKept) disk.files.set(path, file);
    }
    return disk;
  }

  read(path: string): StoredFile | undefined {
    const file = this.entry(path);
    return 'cause' in file ? undefined : file;
  }

  kindOf(path: string): 'file' | 'directory' | undefined {
    return cached(this.kinds, path, () => {
      try {
        const stats = statSync(path, { throwIfNoEntry: false });
        if (stats?.isFile()) return 'file';
        return stats?.isDirectory() ? 'directory' : undefined;
      } catch {
        return undefined;
      }
    });
  }

  projectRoot(path: string): string {
    const directory = dirname(path);
    return cached(this.roots, directory, () => {
      const isProject = (folder: string): boolean => folder !== homedir() && folder !== dirname(folder);
      const repository = this.nearestWith(directory, ['.git']);
      if (repository && isProject(repository)) return repository;
      const ancestors = ancestorsOf(directory);
      const bounds = [
        this.nearestWith(directory, PROJECT_MARKERS),
        ancestors.find((folder) => !this.kindOf(join(folder, '__init__.py'))),
        ...this.anchors.filter((anchor) => isInside(anchor, directory)),
      ];
      return ancestors.findLast((folder) => bounds.includes(folder) && isProject(folder)) ?? directory;
    });
  }

  list(root: string): readonly string[] {
    return this.walker.list(root).files;
  }

  private entry(path: string): StoredFile | ReadFailure {
    return cached(this.files, path, () => load(path));
  }

  private nearestWith(directory: string, names: readonly string[]): string | undefined {
    return ancestorsOf(directory).find((folder) => names.some((name) => this.kindOf(join(folder, name))));
  }
}
