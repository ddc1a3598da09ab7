import { relative } from 'node:path';
import type picomatch from 'picomatch';
import { escapeRegExp } from '../engine/text.js';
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

/** Python's `fnmatch`: `*` crosses folders, and `[!x]` negates. */
export function fnmatcher(pattern: string): (text: string) => boolean {
  const source = pattern.replace(/\[(!?)(\]?[^\]]*)\]|[^]/g, (whole, negation?: string, members?: string) => {
    if (members) return `[${negation ? '^' : ''}${members.replace(/[\\\]^[]/g, '\\$&')}]`;
    return { '*': '[^]*', '?': '[^]' }[whole] ?? escapeRegExp(whole);
  });
  try {
    const expression = new RegExp(`^${source.replace(/(?:\[\^\]\*)+/g, '[^]*')}$`);
    return (text) => expression.test(text);
  } catch {
    // A range such as `[z-a]` matches nothing.
    return () => false;
  }
}

/** As pytest matches paths: a pattern with no slash by the name alone, any other at any depth. */
export function pytestPathMatcher(patterns: readonly string[]): (path: string) => boolean {
  const matchers = patterns.map((pattern) => {
    if (pattern.includes('/')) return fnmatcher(pattern.startsWith('/') ? pattern : `*/${pattern}`);
    const matches = fnmatcher(pattern);
    return (path: string) => matches(path.slice(path.lastIndexOf('/') + 1));
  });
  return (path) => matchers.some((matches) => matches(toPosix(path)));
}
