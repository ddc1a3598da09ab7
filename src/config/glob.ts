import { relative } from 'node:path';
import type picomatch from 'picomatch';
import { isInside, toPosix } from '../files/walk.js';
import { loadModule } from './read.js';

export function globMatcher(globs: readonly string[]): (posixPath: string) => boolean {
  if (globs.length === 0) return () => false;
  return (loadModule('picomatch') as typeof picomatch)([...globs], { dot: true });
}

/** As in ruff: a glob with no slash matches a name at any depth, and a folder covers all below it. */
export function pathMatcher(base: string, globs: readonly string[]): (path: string) => boolean {
  if (globs.length === 0) return () => false;
  const anchored = globs.map((glob) => {
    const bare = toPosix(isInside(base, glob) ? relative(base, glob) : glob).replace(/\/$/, '');
    return bare.includes('/') ? bare.replace(/^\.?\//, '') : `**/${bare}`;
  });
  const matches = globMatcher(anchored.flatMap((glob) => [glob, `${glob}/**`]));
  return (path) => matches(toPosix(isInside(base, path) ? relative(base, path) : path.replace(/^\//, '')));
}
