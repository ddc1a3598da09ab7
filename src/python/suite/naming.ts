import { dirname, relative } from 'node:path';
import { fnmatcher, pytestPathMatcher } from '../../config/glob.js';
import { listOption, type PytestConfig, pytestConfigOf } from '../../config/pytest-config.js';
import { memoized } from '../../engine/collections.js';
import { toPosix } from '../../files/walk.js';
import type { Project } from '../project/project.js';

/** Which names pytest collects, by the configuration that applies to a file. */
interface Naming {
  readonly isTestFile: (path: string) => boolean;
  readonly isTestClass: (name: string) => boolean;
  readonly isTestFunction: (name: string) => boolean;
}

function prefixesOrGlobs(patterns: readonly string[]): (name: string) => boolean {
  const globs = patterns.filter((pattern) => /[*?[]/.test(pattern)).map(fnmatcher);
  return (name) =>
    patterns.some((pattern) => name.startsWith(pattern)) || globs.some((matches) => matches(name));
}

const namingBy = memoized((config: Pick<PytestConfig, 'values'>): Naming => ({
  isTestFile: pytestPathMatcher(listOption(config, 'python_files') ?? ['test_*.py', '*_test.py']),
  isTestClass: prefixesOrGlobs(listOption(config, 'python_classes') ?? ['Test']),
  isTestFunction: prefixesOrGlobs(listOption(config, 'python_functions') ?? ['test']),
}));
const NO_CONFIG = { values: {} };

export const namingOf = (path: string): Naming => namingBy(pytestConfigOf(dirname(path)) ?? NO_CONFIG);

export function rootdirOf({ workspace }: Project, path: string): string {
  const directory = dirname(path);
  return pytestConfigOf(directory)?.directory ?? workspace.storage.projectRoot(path);
}

/** The first part of a node id: the file, relative to pytest's rootdir. */
export function fileIdOf(project: Project, path: string): string {
  return toPosix(relative(rootdirOf(project, path), path));
}
