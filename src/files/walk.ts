import { type Dirent, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import ignore, { type Ignore } from 'ignore';
import { cached } from '../engine/collections.js';
import { causeOf, type FileError } from '../engine/errors.js';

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
  return path === directory || path.startsWith(directory.endsWith(sep) ? directory : directory + sep);
}

export function toPosix(path: string): string {
  return sep === '/' ? path : path.replaceAll(sep, '/');
}

function readIgnoreFile(directory: string, name = '.gitignore'): IgnoreFile[] {
  try {
    const rules = ignore({ ignorecase: false, allowRelativePaths: true });
    return [{ directory, rules: rules.add(readFileSync(join(directory, name), 'utf8')) }];
  } catch {
    return [];
  }
}

function isIgnored(path: string, isDirectory: boolean, nearestFirst: readonly IgnoreFile[]): boolean {
  for (const { directory, rules } of nearestFirst) {
    const relative = toPosix(path.slice(directory.length).replace(/^[\\/]/, ''));
    const { ignored, unignored } = rules.test(isDirectory ? `${relative}/` : relative);
    if (ignored || unignored) return ignored;
  }
  return false;
}

/** Finds source files as git would see them. It follows no directory link. */
export class Walker {
  private readonly entries = new Map<string, Dirent[]>();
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

  private inheritedIgnores(directory: string): IgnoreFile[] {
    const repository = this.repositoryOf(directory);
    if (!repository) return [];
    const above = ancestorsOf(directory).filter((each) => each !== directory && isInside(repository, each));
    const inherited = [
      ...above.flatMap((each) => readIgnoreFile(each)),
      ...readIgnoreFile(repository, '.git/info/exclude'),
    ];
    // An ignored folder that was named outright is wanted.
    return directory !== repository && isIgnored(directory, true, inherited) ? [] : inherited;
  }

  private visit(directory: string, inherited: readonly IgnoreFile[], listing: Listing): void {
    const entries = this.read(directory, listing);
    const hasIgnoreFile = entries.some((entry) => entry.name === '.gitignore');
    const ignores = hasIgnoreFile ? [...readIgnoreFile(directory), ...inherited] : inherited;
    const prefix = directory.endsWith(sep) ? directory : directory + sep;
    for (const entry of entries) {
      const path = prefix + entry.name;
      if (entry.isDirectory()) {
        if (SKIPPED_DIRECTORIES.has(entry.name) || isIgnored(path, true, ignores)) continue;
        if (this.read(path).some(({ name }) => ENVIRONMENT_MARKERS.has(name))) continue;
        this.visit(path, ignores, listing);
      } else if (this.isSource(path) && !isIgnored(path, false, ignores)) {
        if (entry.isFile()) listing.files.push(path);
        else if (entry.isSymbolicLink()) this.addLink(path, listing);
      }
    }
  }

  private addLink(path: string, listing: Listing): void {
    try {
      const target = realpathSync(path);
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
