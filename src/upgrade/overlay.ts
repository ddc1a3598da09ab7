import { cpSync, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { readText } from '../config/read.js';
import { rangeOfSpecifier } from '../config/specifiers.js';
import { unique } from '../engine/collections.js';
import { InputError } from '../engine/errors.js';
import { intersection, seriesOf, supports } from '../engine/version.js';
import { type Distribution, distributionsIn, normalName, topLevelOf } from '../verify/distributions.js';
import { runProgram } from '../verify/process.js';
import type { Interpreter } from './interpreter.js';

export function cacheFolder(): string {
  const { MARK_MIGRATE_CACHE, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  const own = process.platform === 'win32' ? LOCALAPPDATA : XDG_CACHE_HOME;
  return resolve(MARK_MIGRATE_CACHE || join(own || join(homedir(), '.cache'), 'mark-migrate'));
}

/** Old releases set no upper bounds on libraries that have since dropped what they use. */
function requirementsOf(release: string): string[] {
  const before = (series: string, requirement: string): string[] =>
    supports(release, series) ? [] : [requirement];
  const needsOldAttrs = !supports(release, '3.7') || release.startsWith('4.0.');
  return [
    `pytest==${release}`,
    ...before('6.2', 'pluggy<1'),
    ...before('4.6', 'setuptools<70'),
    ...(needsOldAttrs ? ['attrs<19.2'] : []),
  ];
}

/** Fills the cache for one release. The folder appears only once it is whole. */
async function download(
  interpreter: Interpreter,
  release: string,
  folder: string,
  say: (line: string) => void,
): Promise<void> {
  const requirements = requirementsOf(release);
  mkdirSync(dirname(folder), { recursive: true });
  const staging = mkdtempSync(`${folder}.part-`);
  const installers = [
    {
      name: 'pip',
      command: [
        interpreter.executable,
        '-m',
        'pip',
        'install',
        '--quiet',
        '--disable-pip-version-check',
        '--retries',
        '1',
        '--target',
        staging,
      ],
    },
    {
      name: 'uv',
      command: ['uv', 'pip', 'install', '--quiet', '--python', interpreter.executable, '--target', staging],
    },
  ].filter(({ name }) => name !== 'pip' || interpreter.installed.some((each) => each.name === 'pip'));
  say(`Downloading ${requirements.join(', ')} and what they need into ${folder}`);
  try {
    const faults: string[] = [];
    for (const { name, command } of installers) {
      // An installer that refuses to touch an environment has no reason to refuse a folder of ours.
      const env = { ...process.env, PIP_REQUIRE_VIRTUALENV: '0', PIP_USER: '0' };
      const ending = await runProgram({ command: [...command, ...requirements], env }).catch(
        (error: unknown) => {
          if (error instanceof InputError) return undefined;
          throw error;
        },
      );
      if (ending?.code === 0) return existsSync(folder) ? undefined : renameSync(staging, folder);
      if (ending) faults.push(`${name}: ${ending.output.trim().split('\n').at(-1)}`);
    }
    const byHand = `${interpreter.executable} -m pip install --target "${folder}" ${requirements.map((each) => `"${each}"`).join(' ')}`;
    throw new InputError(
      `cannot download pytest ${release} (${faults[0] ?? 'neither pip nor uv was found'}). No file was changed. Where a package index or its wheels are at hand, run: ${byHand}`,
    );
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}

/** Whether the environment has a version of a library that all the downloaded packages accept. */
function isProvided(
  { name }: Distribution,
  { installed }: Interpreter,
  requirements: readonly string[],
): boolean {
  const version = /^\d+(?:\.\d+){0,2}/.exec(installed.find((each) => each.name === name)?.version ?? '')?.[0];
  const ranges = requirements.flatMap((line) => {
    const [, wanted = '', specifier = ''] = /^([\w.-]+)([^;]*)/.exec(line) ?? [];
    return normalName(wanted) === name ? (rangeOfSpecifier(specifier) ?? []) : [];
  });
  return (
    version !== undefined &&
    !['pytest', 'pluggy'].includes(name) &&
    intersection([...ranges, seriesOf(version)]) !== undefined
  );
}

/**
 * Puts `release` into `overlay`, a folder for the front of Python's path. A library that the environment has in a
 * suitable version is left out, so that the code under test gets the same one on both sides.
 */
export async function layOver(
  interpreter: Interpreter,
  release: string,
  overlay: string,
  keepsPyLibrary: boolean,
  say: (line: string) => void,
): Promise<void> {
  const folder = join(cacheFolder(), interpreter.tag, `pytest-${release}`);
  if (!existsSync(folder)) await download(interpreter, release, folder, say);
  const packages = distributionsIn(folder);
  const declared = packages.flatMap(
    ({ metadata }) =>
      (readText(join(metadata, 'METADATA')) ?? '').match(/(?<=^Requires-Dist: )(?!.*extra ==).*/gm) ?? [],
  );
  const wanted = packages.filter(
    (each) => !isProvided(each, interpreter, [...declared, ...requirementsOf(release)]),
  );
  // pytest's stand-in for `py` would hide the real library from a project that requires it.
  const names = unique(wanted.flatMap(topLevelOf)).filter(
    (name) => existsSync(join(folder, name)) && !(keepsPyLibrary && name === 'py.py'),
  );
  for (const name of names)
    cpSync(join(folder, name), join(overlay, name), { recursive: true, preserveTimestamps: true });
}
