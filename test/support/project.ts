import { spawnSync, type SpawnSyncOptions } from 'node:child_process';
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { ROOT } from '../../scripts/virtualenv.js';

export { ROOT };
export type Files = Record<string, string>;

export const BIN = join(ROOT, 'bin', 'mark-migrate.js');

export function writeFiles(folder: string, files: Record<string, string | Buffer>) {
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), contents);
  }
}

/** A folder outside the checkout that goes away when the test ends. */
export function project(files: Record<string, string | Buffer> = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'mm-')));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  writeFiles(folder, files);
  return folder;
}

export function readFiles(folder: string): Files {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter(
    (name) => !name.startsWith('.git/') && statSync(join(folder, name)).isFile(),
  );
  return Object.fromEntries(names.sort().map((name) => [name, readFileSync(join(folder, name), 'utf8')]));
}

export function run(cwd: string, [command, ...args]: string[], { env, ...options }: SpawnSyncOptions = {}) {
  const plain = { NO_COLOR: '', FORCE_COLOR: '', PYTHONDONTWRITEBYTECODE: '1' };
  const result = spawnSync(command, args, {
    cwd,
    env: { ...process.env, ...plain, ...env },
    maxBuffer: 1e9,
    ...options,
  });
  return {
    status: result.status,
    bytes: result.stdout as Buffer,
    stdout: String(result.stdout),
    stderr: String(result.stderr),
  };
}

export const cli = (cwd: string, args: string[], options?: SpawnSyncOptions) =>
  run(cwd, [process.execPath, BIN, ...args], options);

export const LEGACY = 'def pytest_runtest_setup(item):\n    if item.get_marker("slow"):\n        pass\n';
export const MIGRATED = LEGACY.replace('get_marker', 'get_closest_marker');
export const MANUAL = 'def pytest_runtest_setup(item):\n    item.get_marker("db").strict = True\n';
export const LEGACY_SCRIPT =
  "export const level = (request) => request.node.getMarker('log');\nlevel(x)?.args[0];\n";
export const MIGRATED_SCRIPT = LEGACY_SCRIPT.replace('getMarker', 'getClosestMarker');
