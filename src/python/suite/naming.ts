import { basename, dirname, relative } from 'node:path';
import { globMatcher, pathMatcher } from '../../config/glob.js';
import { listOption, pytestConfigOf } from '../../config/pytest-config.js';
import { remembered } from '../../config/read.js';
import { toPosix } from '../../files/walk.js';
import { finalBindings } from '../names/scopes.js';
import type { Project } from '../project.js';
import { stringOf } from '../syntax/expressions.js';

/** Which names pytest collects, by the configuration that applies to a file. */
interface Naming {
  isTestFile(path: string): boolean;
  isTestClass(name: string): boolean;
  isTestFunction(name: string): boolean;
}

function prefixesOrGlobs(patterns: readonly string[]): (name: string) => boolean {
  const matchesGlob = globMatcher(patterns.filter((pattern) => /[*?[]/.test(pattern)));
  return (name) => patterns.some((pattern) => name.startsWith(pattern)) || matchesGlob(name);
}

export function namingOf(path: string): Naming {
  const config = pytestConfigOf(dirname(path));
  return remembered(`naming ${config?.path}`, () => {
    const globs = listOption(config, 'python_files');
    const matches = globMatcher(globs?.map((glob) => `**/${glob}`) ?? []);
    return {
      isTestFile: (file: string) =>
        globs ? matches(toPosix(file).replace(/^\//, '')) : /^test_.*\.py$|_test\.py$/.test(basename(file)),
      isTestClass: prefixesOrGlobs(listOption(config, 'python_classes') ?? ['Test']),
      isTestFunction: prefixesOrGlobs(listOption(config, 'python_functions') ?? ['test']),
    };
  });
}

/** The first part of a node id: the file, relative to pytest's rootdir. */
export function fileIdOf(project: Project, path: string): string {
  const rootdir = pytestConfigOf(dirname(path))?.directory ?? project.workspace.storage.projectRoot(path);
  return toPosix(relative(rootdir, path));
}

/** Whether a literal `collect_ignore` or `collect_ignore_glob` leaves this file out. */
export function isIgnoredByConftest(project: Project, path: string): boolean {
  return project.modules.conftestsOf(path).some((conftest) => {
    const root = project.file(conftest)?.root;
    const lists = ['collect_ignore', 'collect_ignore_glob'].flatMap((name) =>
      root ? finalBindings(root, name) : [],
    );
    const entries = lists
      .filter(({ site }) => site.parent?.parent === root)
      .flatMap(({ value }) => value?.children ?? []);
    const globs = entries
      .flatMap((entry) => stringOf(entry) ?? [])
      .map((glob) => (glob.startsWith('*') ? glob : `./${glob}`));
    return pathMatcher(dirname(conftest), globs)(path);
  });
}
