import { basename, dirname, relative, resolve } from 'node:path';
import { globMatcher, pytestPathMatcher } from '../../config/glob.js';
import { listOption, type PytestConfig, pytestConfigOf } from '../../config/pytest-config.js';
import { remembered } from '../../config/read.js';
import { recordedFor } from '../../config/recorded.js';
import { offsetsOf } from '../../engine/text.js';
import { ancestorsOf, isInside, toPosix } from '../../files/walk.js';
import { importsOf } from '../names/imports.js';
import { bindingsIn, finalBindings } from '../names/scopes.js';
import { isConftest } from '../project/modules.js';
import type { Project } from '../project/project.js';
import { calleeOf, lastName, stringOf } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { testsOf } from './collect.js';
import { namingOf, rootdirOf } from './naming.js';

const DEFAULT_NORECURSEDIRS = [
  '*.egg',
  '.*',
  '_darcs',
  'build',
  'CVS',
  'dist',
  'node_modules',
  'venv',
  '{arch}',
];
const LONE_FILES = ['test.py', 'tests.py'];
const OPTIONS_WITH_PATHS =
  /^--(?:ignore|ignore-glob|deselect|cov|cov-config|rootdir|confcutdir|basetemp)$|^-[cp]$/;

/** Where a bare `pytest` starts, and what its configuration keeps it from. */
interface Walk {
  readonly isStart: (path: string) => boolean;
  readonly skips: (folder: string) => boolean;
  readonly ignores: (path: string) => boolean;
}

function walkOf({ workspace }: Project, config: PytestConfig | undefined, rootdir: string): Walk {
  const absolute = (entry: string): string => resolve(rootdir, entry.split('::', 1)[0] ?? '');
  const options = (listOption(config, 'addopts') ?? []).flatMap(
    (each) => /^(--[\w-]+)=(.*)/.exec(each)?.slice(1) ?? each,
  );
  const after = (flag: string): string[] =>
    options.filter((_, index) => options[index - 1] === flag).map(absolute);
  const exists = (path: string): boolean => workspace.storage.kindOf(path) !== undefined;
  const passed = options
    .filter((each, index) => !each.startsWith('-') && !OPTIONS_WITH_PATHS.test(options[index - 1] ?? ''))
    .map(absolute)
    .filter(exists);
  const listed = (listOption(config, 'testpaths') ?? [])
    .map(absolute)
    .filter((each) => /[*?[]/.test(each) || exists(each));
  const starts = [passed, listed, [rootdir]].find(({ length }) => length > 0) ?? [];
  const matchesGlob = globMatcher(
    listed.filter((each) => starts.includes(each) && !exists(each)).map(toPosix),
  );
  const [ignored, matchesIgnored] = [
    after('--ignore'),
    pytestPathMatcher(after('--ignore-glob').map(toPosix)),
  ];
  return {
    isStart: (path) => starts.includes(path) || matchesGlob(toPosix(path)),
    skips: pytestPathMatcher(listOption(config, 'norecursedirs') ?? DEFAULT_NORECURSEDIRS),
    ignores: (path) => ignored.includes(path) || matchesIgnored(path),
  };
}

/** Whether a literal `collect_ignore` or `collect_ignore_glob` leaves this file out. */
function isIgnoredByConftest(project: Project, path: string): boolean {
  return project.conftestRootsOf(path).some((root) => {
    const entries = (name: string): string[] =>
      finalBindings(root, name)
        .filter(({ site }) => site.parent?.parent === root)
        .flatMap(({ value }) => value?.children ?? [])
        .flatMap((entry) => stringOf(entry) ?? [])
        .map((entry) => resolve(dirname(root.file.path), entry));
    return (
      entries('collect_ignore').some((entry) => isInside(entry, path)) ||
      ancestorsOf(path).some(pytestPathMatcher(entries('collect_ignore_glob').map(toPosix)))
    );
  });
}

/** A module of the product may have a test's name, but it asserts nothing and has no use for pytest. */
function plainlyHoldsTests(project: Project, path: string): boolean {
  const file = project.file(path);
  if (!file) return false;
  const isCheck = (node: Node): boolean =>
    node.is('assert_statement') || (node.is('call') && (lastName(calleeOf(node)) ?? '').startsWith('assert'));
  const checks = (): boolean => {
    const offsets = offsetsOf(file.text, /\bassert/g);
    return file.nodesAround(offsets, ['assert_statement', 'call']).some(isCheck);
  };
  const usesPytest =
    bindingsIn(file.root, 'pytest').length > 0 || importsOf(file.document).fromPytest.length > 0;
  return testsOf(project, file).length > 0 && (usesPytest || checks());
}

/** Whether pytest takes this file for a module of tests: in a bare run, in the recorded one, or when given our paths. */
export function isCollectedFile(project: Project, path: string): boolean {
  const { given, storage } = project.workspace;
  const [config, rootdir] = [pytestConfigOf(dirname(path)), rootdirOf(project, path)];
  if (isConftest(path)) return false;
  const recorded = recordedFor(dirname(path), storage.projectRoot(path));
  if (recorded?.files.has(toPosix(relative(config?.directory ?? dirname(recorded.path), path)))) return true;
  const walk = remembered(`walk ${rootdir}`, () => walkOf(project, config, rootdir));
  const chain = ancestorsOf(path);
  const isReachedFrom = (isStart: (each: string) => boolean): boolean => {
    const between = chain.slice(0, chain.findIndex(isStart));
    return (
      chain.some(isStart) &&
      !between.some(walk.ignores) &&
      !between.slice(1).some(walk.skips) &&
      !isIgnoredByConftest(project, path)
    );
  };
  const hasName = namingOf(path).isTestFile(path);
  if (walk.isStart(path) || (hasName && isReachedFrom(walk.isStart))) return true;
  const isLone = LONE_FILES.includes(basename(path));
  const isGiven = (each: string): boolean => given.includes(each) && !isInside(each, rootdir);
  const mayBeRun =
    isGiven(path) ||
    (isLone && isReachedFrom(walk.isStart)) ||
    ((hasName || isLone) && isReachedFrom(isGiven));
  return mayBeRun && plainlyHoldsTests(project, path);
}
