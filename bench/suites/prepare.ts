import { execFileSync } from 'node:child_process';
import { existsSync, cpSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { CACHE, ensureVirtualenv, toolIn } from '../../scripts/virtualenv.js';
import table from './table.json' with { type: 'json' };

/** A public release, and how its tests ran when it was new. */
export interface Suite {
  readonly name: string;
  readonly release: string;
  /** The minor version of Python 3 that its old pytest needs. */
  readonly python: number;
  readonly pytest: readonly string[];
  readonly arguments: readonly string[];
  /** It passes on current pytest as it is, and must stay the same. */
  readonly isControl?: boolean;
  readonly packages?: readonly string[];
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** Its `pytest11` entry points. */
  readonly plugins?: readonly string[];
  readonly isBuiltInIsolation?: boolean;
}

export const SUITES: readonly Suite[] = table;
export const HOME = join(CACHE, 'suites');
export const CURRENT = { python: 10, pytest: ['pytest==9.2.0'] };

const EVERYWHERE = ['six==1.16.0', 'mock==5.1.0', 'pytz==2024.1', 'setuptools==65.5.0', 'wheel'];
// These releases are older than Python 3.10, which dropped the aliases. That is no matter of pytest.
const COLLECTION_ALIASES = `import collections, collections.abc
vars(collections).update({name: getattr(collections.abc, name) for name in collections.abc.__all__})
`;

export function pythonWith({ python, pytest }: Pick<Suite, 'python' | 'pytest'>): string {
  const name = join('suites', 'virtualenvs', `3.${python}-${pytest.join('-').replaceAll('==', '')}`);
  const virtualenv = { name, minors: [python], packages: [...pytest, ...EVERYWHERE] };
  ensureVirtualenv(virtualenv);
  writeFileSync(
    join(CACHE, name, 'lib', `python3.${python}`, 'site-packages', 'sitecustomize.py'),
    COLLECTION_ALIASES,
  );
  return toolIn(virtualenv, 'python');
}

function python(...args: string[]): void {
  execFileSync(pythonWith(CURRENT), args, { stdio: 'inherit' });
}

const pip = (...args: string[]): void =>
  python('-m', 'pip', '--quiet', '--disable-pip-version-check', ...args);

/** Puts a fresh copy of the release's source at `target`. */
export function unpack({ release, isBuiltInIsolation }: Suite, target: string): void {
  const [downloads, scratch] = [join(HOME, 'downloads', release), join(HOME, 'unpacking')];
  if (!existsSync(downloads) || readdirSync(downloads).length === 0) {
    const source = [
      '--no-binary',
      release.split('==')[0] ?? '',
      ...(isBuiltInIsolation ? [] : ['--no-build-isolation']),
    ];
    pip('download', '--no-deps', ...source, '--dest', downloads, release);
  }
  for (const folder of [scratch, target]) rmSync(folder, { recursive: true, force: true });
  python(
    '-c',
    'import shutil, sys; shutil.unpack_archive(*sys.argv[1:])',
    join(downloads, readdirSync(downloads)[0] ?? ''),
    scratch,
  );
  cpSync(join(scratch, readdirSync(scratch)[0] ?? ''), target, { recursive: true, verbatimSymlinks: true });
}

function writeAll(folder: string, files: Record<string, string>, mode?: number): void {
  mkdirSync(folder, { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text, { mode });
}

export function environmentOf({ name, packages, plugins, env }: Suite, work: string): NodeJS.ProcessEnv {
  const [installed, home] = [join(HOME, 'packages', name), join(HOME, 'home')];
  if (packages && !existsSync(installed))
    pip('install', '--no-deps', '--no-build-isolation', '--target', installed, ...packages);
  if (plugins)
    writeAll(join(installed, 'plugin_under_test-0.dist-info'), {
      METADATA: 'Metadata-Version: 2.1\nName: plugin-under-test\nVersion: 0\n',
      'entry_points.txt': `[pytest11]\n${plugins.join('\n')}\n`,
    });
  // bump2version commits with git, and skips its Mercurial tests only if `hg` fails.
  writeAll(
    home,
    { gitconfig: '[user]\nname = Test\nemail = test@example.invalid\n', hg: '#!/bin/sh\nexit 1\n' },
    0o755,
  );
  return {
    ...process.env,
    ...env,
    PATH: `${home}${delimiter}${process.env.PATH}`,
    PYTHONPATH: `${join(work, env?.PYTHONPATH ?? '.')}${delimiter}${installed}`,
    GIT_CONFIG_GLOBAL: join(home, 'gitconfig'),
    MARK_MIGRATE_CACHE: join(HOME, 'overlays'),
    LC_ALL: 'C.UTF-8',
    PYTHONHASHSEED: '0',
    PYTEST_ADDOPTS: '--assert=plain',
  };
}
