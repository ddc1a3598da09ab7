import { type Dirent, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import ignore, { type Ignore } from 'ignore';
import { cached } from '../engine/collections.js';
import { causeOf, type FileError } from '../engine/errors.js';
import { trackedDespiteIgnore } from './tracked.js';

const SKIPPED_DIRECTORIES = new Set([
  ...['.git', '.hg', '.svn', '.tox', '.nox', '.eggs', '__pycache__', '__pypackages__'],
  ...['node_modules', 'site-packages', 'dist-packages'],
]);
const ENVIRONMENT_MARKERS = new Set(['pyvenv.cfg', 'conda-meta']);

interface IgnoreFile {
  readonly directory: string;
  readonly rules: Ignore;
}

export interface Listing {
  readonly files: string[];
  readonly errors: FileError[];
}

/** `directory` and every folder above it, nearest first. */
export function ancestorsOf(directory: string): string[] {
  const parent = dirname(directory);
  return parent === directory ? [directory] : [directory, ...ancestorsOf(parent)];
}

export function isInside(directory: string, path: string): boolean {
  const isBelow = path[directory.length] === sep || directory.endsWith(sep);
  return path === directory || (isBelow && path.startsWith(directory));
}

export function toPosix(path: string): string {
  return sep === '/' ? path : path.replaceAll(sep, '/');
}

export function fromPosix(path: string): string {
  return sep === '/' ? path : path.replaceAll('/', sep);
}

const noRules = (): Ignore => ignore({ ignorecase: false, allowRelativePaths: true });

function readIgnoreFile(directory: string, name = '.gitignore'): IgnoreFile[] {
  try {
    return [{ directory, rules: noRules().add(readFileSync(join(directory, name), 'utf8')) }];
  } catch {
    return [];
  }
}

const pathBelow = (directory: string, path: string): string =>
  toPosix(path.slice(directory.length).replace(/^[\\/]/, ''));

function isIgnored(path: string, isDirectory: boolean, nearestFirst: readonly IgnoreFile[]): boolean {
  for (const { directory, rules } of nearestFirst) {
    const relative = pathBelow(directory, path);
    const { ignored, unignored } = rules.test(isDirectory ? `${relative}/` : relative);
    if (ignored || unignored) return ignored;
  }
  return false;
}

/** A nearer `!folder/` brings back what an outer file ignores, which must then stop ignoring all that is inside. */
function entering(folder: string, ignores: readonly IgnoreFile[]): readonly IgnoreFile[] {
  return ignores.map((file) => {
    const relative = pathBelow(file.directory, folder);
    if (!file.rules.ignores(`${relative}/`)) return file;
    const exception = `!/${relative.replace(/[\\*?[\]]/g, '\\$&')}/`;
    return { ...file, rules: noRules().add(file.rules).add(exception) };
  });
}

/** Finds source files as git would see them. It follows no directory link. */
export class Walker {
  private readonly entries = new Map<string, Dirent[]>();
  private readonly tracked = new Map<string, ReadonlySet<string>>();
  /** By the folder that was listed. */
  readonly listings = new Map<string, Listing>();

  constructor(
    private readonly isSource: (path: string) => boolean,
    private readonly repositoryOf: (directory: string) => string | undefined,
  ) {}

  list(directory: string): Listing {
    return cached(this.listings, directory, () => {
      const listing: Listing = { files: [], errors: [] };
      this.visit(directory, this.inheritedIgnores(directory), listing);
      return listing;
    });
  }

  private inheritedIgnores(directory: string): readonly IgnoreFile[] {
    const repository = this.repositoryOf(directory);
    if (!repository) return [];
    let ignores: readonly IgnoreFile[] = readIgnoreFile(repository, '.git/info/exclude');
    const below = ancestorsOf(directory).filter((each) => each !== repository && isInside(repository, each));
    for (const folder of below.reverse()) {
      ignores = [...readIgnoreFile(dirname(folder)), ...ignores];
      // An ignored folder that was named outright is wanted.
      if (isIgnored(folder, true, ignores)) return [];
      ignores = entering(folder, ignores);
    }
    return ignores;
  }

  /** Inside an ignored folder, `inherited` is undefined, and only what git tracks counts. */
  private visit(directory: string, inherited: readonly IgnoreFile[] | undefined, listing: Listing): void {
    const entries = this.read(directory, listing);
    const hasIgnoreFile = entries.some((entry) => entry.name === '.gitignore');
    const ignores = inherited && hasIgnoreFile ? [...readIgnoreFile(directory), ...inherited] : inherited;
    const prefix = directory.endsWith(sep) ? directory : directory + sep;
    for (const entry of entries) {
      const path = prefix + entry.name;
      const isDirectory = entry.isDirectory();
      if (isDirectory ? SKIPPED_DIRECTORIES.has(entry.name) : !this.isSource(path)) continue;
      const isAdmitted = ignores && !isIgnored(path, isDirectory, ignores);
      if (!isAdmitted && !this.trackedAround(directory).has(path)) continue;
      if (entry.isFile()) listing.files.push(path);
      else if (entry.isSymbolicLink()) this.addLink(path, listing);
      else if (isDirectory && !this.read(path).some(({ name }) => ENVIRONMENT_MARKERS.has(name)))
        this.visit(path, isAdmitted ? entering(path, ignores) : undefined, listing);
    }
  }

  /** The repository's ignored but tracked source files, and the folders that lead to them. */
  private trackedAround(directory: string): ReadonlySet<string> {
    const repository = this.repositoryOf(directory);
    if (!repository) return new Set();
    return cached(
      this.tracked,
      repository,
      () => new Set(trackedDespiteIgnore(repository).filter(this.isSource).flatMap(ancestorsOf)),
    );
  }

  private addLink(path: string, listing: Listing): void {
    try {
      const target = realpathSync.native(path);
      if (statSync(target).isFile() && this.isSource(target)) listing.files.push(target);
    } catch {
      // A dangling link, such as an editor's lock file, holds no code.
    }
  }

  private read(directory: string, listing?: Listing): Dirent[] {
    try {
      return cached(this.entries, directory, () => readdirSync(directory, { withFileTypes: true }));
    } catch (error) {
      listing?.errors.push({ path: directory, message: `cannot list: ${causeOf(error)}` });
      return [];
    }
  }
}
