import { spawnSync } from 'node:child_process';
import { closeSync, mkdirSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { buildSync } from 'esbuild';
import { runCommand } from '../../scripts/command.js';
import { ensureNpmTool, WINDOWS_NODE } from '../../scripts/tools.js';
import { CACHE, ROOT } from '../../scripts/virtualenv.js';
import { writeFiles } from '../support/project.js';
import type { Jobs } from './windows-driver.js';

const PREFIX = join(CACHE, 'wine');
const DRIVE = join(PREFIX, 'drive_c');
const [WORK, PACKAGE] = [join(DRIVE, 'My Work'), join(DRIVE, 'mark-migrate')];
// Without the overrides, Wine offers to download .NET and a browser.
const env = { ...process.env, WINEPREFIX: PREFIX, WINEDEBUG: '-all', WINEDLLOVERRIDES: 'mscoree,mshtml=' };

/** Puts the copy that the wheel and the extension carry on drive C:, and gives the function that cleans up. */
export function setUpWine() {
  mkdirSync(PREFIX, { recursive: true });
  if (spawnSync('wine', ['winecfg', '-v', 'win10'], { env, stdio: 'ignore' }).status !== 0)
    throw new Error('this test needs a 64-bit wine on the PATH');
  for (const folder of [WORK, PACKAGE]) rmSync(folder, { recursive: true, force: true });
  mkdirSync(WORK);
  runCommand(ROOT, [process.execPath, '--import', 'tsx', 'scripts/standalone.ts', PACKAGE]);
  const entryPoints = [join(ROOT, 'test/platforms/windows-driver.ts')];
  buildSync({ entryPoints, outfile: join(WORK, 'driver.cjs'), bundle: true, platform: 'node' });
  return () => void spawnSync('wineserver', ['--kill'], { env });
}

/** A folder on drive C:, by its path here and its path there. */
export function windowsProject(files: Record<string, string>) {
  const here = mkdtempSync(join(WORK, 'project-'));
  writeFiles(here, files);
  return { here, there: `C:\\My Work\\${basename(here)}` };
}

function windowsNode(cwd: string, args: string[]) {
  // Under Wine, Node cannot write to a Unix pipe.
  const paths = ['stdout', 'stderr'].map((name) => join(WORK, name));
  const outputs = paths.map((path) => openSync(path, 'w'));
  const node = join(ensureNpmTool(WINDOWS_NODE), 'bin', 'node.exe');
  const { status } = spawnSync('wine', [node, ...args], {
    cwd,
    env,
    stdio: ['ignore', ...outputs],
    timeout: 500_000,
  });
  outputs.forEach((descriptor) => closeSync(descriptor));
  const [stdout, stderr] = paths.map((path) => readFileSync(path, 'utf8'));
  return { status, stdout, stderr };
}

export const windowsCli = (cwd: string, args: string[]) =>
  windowsNode(cwd, ['C:\\mark-migrate\\bin\\mark-migrate.js', ...args]);

export function drive<Job extends keyof Jobs>(job: Job, input: Parameters<Jobs[Job]>[0]) {
  writeFileSync(join(WORK, 'job.json'), JSON.stringify(input));
  const { status, stderr } = windowsNode(WORK, ['driver.cjs', job, 'job.json']);
  if (status !== 0) throw new Error(`${job} failed: ${stderr}`);
  return JSON.parse(readFileSync(join(WORK, 'job.json'), 'utf8')) as Awaited<ReturnType<Jobs[Job]>>;
}
