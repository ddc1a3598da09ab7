import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CACHE, ensureVirtualenv, toolIn, type Virtualenv } from '../scripts/virtualenv.js';
import { legacyScript } from './generate.js';
import { SUITES, unpack } from './suites/prepare.js';

export const TOOLS: Virtualenv = {
  name: 'bench-tools',
  minors: [13, 12, 11],
  packages: ['ruff==0.17.8', 'ast-grep-cli==0.51.3'],
};

/** Releases whose wheels ship their tests. */
export const PYTHON_RELEASES: Record<string, string> = {
  astropy: '8.0.2',
  dask: '2026.8.0',
  matplotlib: '3.11.2',
  networkx: '3.7',
  numpy: '2.5.5',
  pandas: '3.1.1',
  'scikit-learn': '1.9.1',
  scipy: '1.18.1',
  statsmodels: '0.15.0',
  xarray: '2026.9.0',
};

/** Releases that ship their TypeScript source. */
const NPM_RELEASES = [
  'effect@3.10.0',
  'rxjs@7.8.1',
  'zod@4.1.0',
  '@tanstack/query-core@5.80.0',
  'mobx@6.13.0',
];
/** No public suite uses the TypeScript spelling, so one file in this many is a generated legacy suite. */
const LEGACY_SHARE = 20;

const EXTRACT_SOURCES = `import sys, zipfile
wheel = zipfile.ZipFile(sys.argv[1])
wheel.extractall(sys.argv[2], [name for name in wheel.namelist() if name.endswith(".py")])`;

export function filesIn(folder: string, ending: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith(ending))
    .sort();
}

/** A corpus is its own repository, so that every tool sees the same files. */
function corpus(name: string, fill: (folder: string, downloads: string) => void): string {
  const [folder, downloads] = [join(CACHE, 'corpus', name), join(CACHE, 'corpus', 'downloads')];
  if (existsSync(join(folder, '.git'))) return folder;
  for (const each of [folder, downloads]) {
    rmSync(each, { recursive: true, force: true });
    mkdirSync(each, { recursive: true });
  }
  console.error(`Downloading the ${name} corpus`);
  fill(folder, downloads);
  rmSync(downloads, { recursive: true });
  execFileSync('git', ['init', '--quiet', folder]);
  return folder;
}

export function pythonCorpus(): string {
  ensureVirtualenv(TOOLS);
  return corpus('python', (folder, downloads) => {
    const python = toolIn(TOOLS, 'python');
    const releases = Object.entries(PYTHON_RELEASES).map((release) => release.join('=='));
    const flags = [
      '--quiet',
      '--no-deps',
      '--only-binary=:all:',
      '--python-version=3.13',
      '--dest',
      downloads,
    ];
    execFileSync(python, ['-m', 'pip', 'download', ...flags, ...releases], { stdio: 'inherit' });
    for (const wheel of readdirSync(downloads))
      execFileSync(python, ['-c', EXTRACT_SOURCES, join(downloads, wheel), folder]);
  });
}

/** The releases of `npm run suites`, side by side. */
export function legacyCorpus(): string {
  return corpus('legacy', (folder) => {
    for (const suite of SUITES) unpack(suite, join(folder, suite.name));
  });
}

export function typescriptCorpus(): string {
  return corpus('typescript', (folder, downloads) => {
    execFileSync('npm', ['pack', '--silent', ...NPM_RELEASES], { cwd: downloads });
    for (const archive of readdirSync(downloads)) {
      const target = join(folder, archive.replace(/\.tgz$/, ''));
      mkdirSync(target);
      execFileSync('tar', [
        'xzf',
        join(downloads, archive),
        '-C',
        target,
        '--strip-components=1',
        'package/src',
      ]);
    }
    const count = Math.ceil(filesIn(folder, '.ts').length / LEGACY_SHARE);
    mkdirSync(join(folder, 'legacy'));
    writeFileSync(join(folder, '.prettierrc'), '{ "singleQuote": true }\n');
    for (let index = 0; index < count; index++)
      writeFileSync(join(folder, 'legacy', `suite${index}.test.ts`), legacyScript(index));
  });
}
