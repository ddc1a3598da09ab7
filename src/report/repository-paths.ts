import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { cached } from '../engine/collections.js';
import { ancestorsOf, isInside } from '../files/walk.js';
import { displayPath } from './terminal.js';

const repositoryOf = (path: string): string | undefined =>
  ancestorsOf(path).find((folder) => existsSync(join(folder, '.git')));

/**
 * Turns paths from the working directory into paths from the repository's root, where code hosts look for them.
 * The working directory's repository comes first, so that a submodule's files keep its folder.
 */
export function repositoryPaths(cwd: string): (path: string) => string {
  const own = repositoryOf(cwd);
  const known = new Map<string, string>();
  return (shown) =>
    cached(known, shown, () => {
      const path = resolve(cwd, shown);
      return displayPath(own && isInside(own, path) ? own : (repositoryOf(path) ?? cwd), path);
    });
}
