import { realpathSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { Configuration } from '../config/configuration.js';
import { causeOf, type FileError } from '../engine/errors.js';
import type { Options } from '../engine/public-types.js';
import { Workspace } from '../engine/workspace.js';
import { Disk } from '../files/disk.js';
import { isSource, RULE_SET } from './catalogue.js';

export interface Discovery {
  readonly disk: Disk;
  readonly configuration: Configuration;
  /** The working directory and the folders that were named. */
  readonly anchors: readonly string[];
  /** Real paths, sorted, each once. */
  readonly targets: readonly string[];
  /** Those that were named outright. */
  readonly named: readonly string[];
  readonly errors: readonly FileError[];
}

// Hooks that select files by language pass these too, and they hold no code to migrate.
const DECLARATIONS = /\.(?:pyi|d\.(?:\w+\.)?[cm]?ts)$/;

/** The native call also gives a drive letter or a name its one true case, so that a file has one path. */
export function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return path;
  }
}

export function discover(paths: readonly string[], cwd: string, options: Options): Discovery {
  const configuration = new Configuration(options, RULE_SET, cwd);
  const [directories, named, errors]: [string[], string[], FileError[]] = [[], [], []];
  for (const path of paths.map((each) => resolve(cwd, each))) {
    try {
      const real = realPath(path);
      const stats = statSync(real);
      if (stats.isDirectory()) directories.push(real);
      else if (DECLARATIONS.test(path) || configuration.isExcluded(path)) continue;
      else if (stats.isFile() && isSource(real)) named.push(real);
      else
        errors.push({ path, message: 'not a Python, TypeScript, JavaScript or pytest configuration file' });
    } catch (error) {
      if (!(error as NodeJS.ErrnoException).code) throw error;
      errors.push({ path, message: causeOf(error) });
    }
  }
  const anchors = [cwd, ...directories];
  const disk = new Disk(isSource, anchors);
  const listings = directories.map((directory) => disk.walker.list(directory));
  const isWanted = (path: string): boolean => !configuration.isExcluded(path);
  const targets = [...new Set([...named, ...listings.flatMap(({ files }) => files)])].filter(isWanted).sort();
  errors.push(...listings.flatMap((listing) => listing.errors).filter(({ path }) => isWanted(path)));
  return { disk, configuration, anchors, targets, named, errors };
}

export function workspaceOf({
  disk,
  targets,
  named,
  anchors,
}: Pick<Discovery, 'disk' | 'targets' | 'named' | 'anchors'>): Workspace {
  return new Workspace(disk, targets, undefined, undefined, [...named, ...anchors.slice(1)]);
}
