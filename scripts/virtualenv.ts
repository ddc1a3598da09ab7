import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));
export const CACHE = join(ROOT, '.cache');

export interface Virtualenv {
  readonly name: string;
  /** The minor versions of Python 3 that will do, best first. */
  readonly minors: readonly number[];
  readonly packages: readonly string[];
}

export function toolIn({ name }: Virtualenv, tool: string): string {
  return join(CACHE, name, process.platform === 'win32' ? 'Scripts' : 'bin', tool);
}

function findPython(minors: readonly number[]): string | undefined {
  const pyenv = join(homedir(), '.pyenv', 'versions');
  const installed = existsSync(pyenv)
    ? readdirSync(pyenv).map((version) => join(pyenv, version, 'bin', 'python'))
    : [];
  const candidates = [...minors.map((minor) => `python3.${minor}`), 'python3', 'python', ...installed];
  const check = `import sys, venv, ensurepip; sys.exit(sys.version_info[0] != 3 or sys.version_info[1] not in [${minors.join()}])`;
  return candidates.find((python) => spawnSync(python, ['-c', check]).status === 0);
}

/** Makes the virtualenv unless it already holds these packages. Throws with the reason if it cannot. */
export function ensureVirtualenv(virtualenv: Virtualenv): void {
  const { name, minors, packages } = virtualenv;
  const folder = join(CACHE, name);
  const [stamp, contents] = [join(folder, 'installed.txt'), [folder, ...packages].join('\n')];
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === contents && existsSync(toolIn(virtualenv, 'pip')))
    return;
  const python = findPython(minors);
  if (!python)
    throw new Error(`no Python ${minors.map((minor) => `3.${minor}`).join(' or ')} with venv was found`);
  rmSync(folder, { recursive: true, force: true });
  const steps = [
    [python, '-m', 'venv', folder],
    [toolIn(virtualenv, 'python'), '-m', 'pip', 'install', '--quiet', '--retries', '1', ...packages],
  ];
  for (const [command = '', ...args] of steps) {
    const { status, stderr } = spawnSync(command, args, { encoding: 'utf8' });
    if (status !== 0)
      throw new Error(`cannot make the ${name} virtualenv: ${stderr.trim().split('\n').at(-1)}`);
  }
  writeFileSync(stamp, contents);
}
