import { readdirSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type * as Yaml from 'yaml';
import { globMatcher } from '../config/glob.js';
import {
  asTable,
  listOf,
  loadModule,
  nearest,
  readTable,
  readText,
  remembered,
  type Table,
} from '../config/read.js';
import { reachable } from '../engine/collections.js';
import { fromPosix } from '../files/walk.js';

// Finds a monorepo's packages, installed or not, and path aliases. It needs no compiler, so the text index can ask too.

const MAX_PACKAGE_DEPTH = 3;
const SOURCE_ENDINGS = ['.ts', '.tsx', '.mts', '.cts', '.js', '.jsx', '.mjs', '.cjs'];
const BUILD_FOLDER = /^(?:\.\/)?(?:dist|build|lib|out)(?:\/(?:esm|cjs|types))?\//;
const ENDING = /(?:\.d)?\.[cm]?[jt]sx?$/;

const manifestIn = (folder: string): Table | undefined => readTable(join(folder, 'package.json'));

function subfolders(folder: string): string[] {
  try {
    return readdirSync(folder, { withFileTypes: true })
      .filter((entry) => entry.isDirectory() && entry.name !== 'node_modules' && !entry.name.startsWith('.'))
      .map(({ name }) => join(folder, name));
  } catch {
    return [];
  }
}

function foldersMatching(folder: string, [step, ...rest]: readonly string[], depth = 0): string[] {
  if (step === undefined) return [folder];
  if (step === '**') {
    const deeper = depth < MAX_PACKAGE_DEPTH ? subfolders(folder) : [];
    return [
      ...foldersMatching(folder, rest),
      ...deeper.flatMap((each) => foldersMatching(each, [step, ...rest], depth + 1)),
    ];
  }
  if (!step.includes('*')) return foldersMatching(join(folder, step), rest);
  const matches = globMatcher([step]);
  return subfolders(folder)
    .filter((each) => matches(each.slice(folder.length + 1)))
    .flatMap((each) => foldersMatching(each, rest));
}

function pnpmGlobsIn(folder: string): unknown {
  const text = readText(join(folder, 'pnpm-workspace.yaml'));
  try {
    return text && asTable((loadModule('yaml') as typeof Yaml).parse(text, { logLevel: 'silent' }))?.packages;
  } catch {
    return undefined;
  }
}

/** The folders of the workspace's packages, by name. */
function packagesIn(root: string): ReadonlyMap<unknown, string> | undefined {
  const { workspaces } = manifestIn(root) ?? {};
  const globs = listOf(pnpmGlobsIn(root) ?? asTable(workspaces)?.packages ?? workspaces);
  const folders = globs.flatMap((glob) => foldersMatching(root, glob.split('/')));
  return globs.length > 0 ? new Map(folders.map((folder) => [manifestIn(folder)?.name, folder])) : undefined;
}

/** Every path under any condition of an `exports` entry. */
function targetsOf(entry: unknown): string[] {
  if (typeof entry === 'string') return [entry];
  return typeof entry === 'object' && entry ? Object.values(entry).flatMap(targetsOf) : [];
}

function mappedBy(map: Table, key: string): string[] {
  if (Object.hasOwn(map, key)) return targetsOf(map[key]);
  return Object.entries(map).flatMap(([pattern, entry]) => {
    const [head = '', tail] = pattern.split('*');
    if (tail === undefined || !key.startsWith(head) || !key.endsWith(tail)) return [];
    const middle = key.slice(head.length, key.length - tail.length);
    return targetsOf(entry).map((target) => target.replaceAll('*', middle));
  });
}

/** A manifest names built files, but the sources are what a run reads and changes. */
function sourceAmong(folder: string, targets: readonly string[]): string | undefined {
  return [...targets.map((target) => target.replace(BUILD_FOLDER, 'src/')), ...targets]
    .map((target) => resolve(folder, target).replace(ENDING, ''))
    .flatMap((base) => [base, join(base, 'index')])
    .flatMap((base) => SOURCE_ENDINGS.map((ending) => base + ending))
    .find((path) => readText(path) !== undefined);
}

function entryOf(folder: string, subpath: string): string | undefined {
  const { exports, source, module, main, types } = manifestIn(folder) ?? {};
  if (exports === undefined)
    return sourceAmong(
      folder,
      subpath === '.' ? listOf([source, module, main, types, '.', 'src']) : [subpath],
    );
  const bySubpath = Object.keys(asTable(exports) ?? {}).some((key) => key.startsWith('.'));
  return sourceAmong(folder, mappedBy(bySubpath ? (exports as Table) : { '.': exports }, subpath));
}

/** The `paths` of the folder's tsconfig.json and of those that it extends or references, each with its base. */
function aliasesIn(folder: string): (readonly [string, Table])[] | undefined {
  const own = ['tsconfig.json', 'jsconfig.json']
    .map((name) => join(folder, name))
    .filter((path) => readTable(path));
  const linked = (path: string): string[] => {
    const table = readTable(path);
    const references = [table?.references].flat().map((each) => asTable(each)?.path);
    return listOf([table?.extends, references].flat())
      .map((each) => resolve(dirname(path), each))
      .flatMap((each) => (each.endsWith('.json') ? each : [`${each}.json`, join(each, 'tsconfig.json')]));
  };
  const aliases = reachable(own, linked).flatMap((path) => {
    const { baseUrl, paths } = readTable(path, 'compilerOptions') ?? {};
    const table = asTable(paths);
    return table ? [[resolve(dirname(path), ...listOf(baseUrl)), table] as const] : [];
  });
  return own.length > 0 ? aliases : undefined;
}

/** Where path aliases may send an import. Enough to choose files by; the compiler makes the choice exact. */
export function aliasedPaths(specifier: string, importer: string): string[] {
  const aliases = specifier.startsWith('.') ? undefined : nearest('aliases', dirname(importer), aliasesIn);
  return (aliases ?? []).flatMap(([base, paths]) =>
    mappedBy(paths, specifier).map((target) => resolve(base, target)),
  );
}

/** The folder of the package that holds a file. */
export function packageAround(path: string): string | undefined {
  return nearest('package', dirname(fromPosix(path)), (folder) => manifestIn(folder) && folder);
}

/** The source file behind an import of a workspace package, or of a `#name` that the package maps. */
export function localModule(specifier: string, importer: string): string | undefined {
  const home = specifier.startsWith('.') ? undefined : packageAround(importer);
  if (!home) return undefined;
  return remembered(`module ${home} ${specifier}`, () => {
    if (specifier.startsWith('#'))
      return sourceAmong(home, mappedBy(asTable(manifestIn(home)?.imports) ?? {}, specifier));
    const steps = specifier.split('/');
    const name = steps.splice(0, specifier.startsWith('@') ? 2 : 1).join('/');
    const folder = nearest('workspaces', home, packagesIn)?.get(name);
    return folder && entryOf(folder, ['.', ...steps].join('/'));
  });
}
