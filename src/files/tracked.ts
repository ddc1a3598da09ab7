import { spawnSync } from 'node:child_process';
import { dirname, join } from 'node:path';

// A git hook sets these for its own repository, which need not be the one that is asked about.
const UNSET = { GIT_DIR: undefined, GIT_WORK_TREE: undefined, GIT_INDEX_FILE: undefined };

/** The files that git tracks although an ignore rule matches them. None where git is missing or refuses. */
export function trackedDespiteIgnore(repository: string): string[] {
  // The repository must not get a program run: not a monitor, a transport, or on Windows a git.exe of its own.
  const { status, stdout } = spawnSync(
    'git',
    [
      '-C',
      repository,
      '-c',
      'core.fsmonitor=',
      'ls-files',
      '-z',
      '--cached',
      '--ignored',
      '--exclude-standard',
    ],
    {
      cwd: dirname(process.execPath),
      env: { ...process.env, ...UNSET, GIT_ALLOW_PROTOCOL: '' },
      encoding: 'utf8',
      maxBuffer: Infinity,
      windowsHide: true,
    },
  );
  const names = status === 0 ? stdout.split('\0').filter(Boolean) : [];
  return names.map((name) => join(repository, name));
}
