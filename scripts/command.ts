import { spawnSync } from 'node:child_process';

/** Runs a step of a script. Its output is shown only if it fails. */
export function runCommand(cwd: string, [program = '', ...args]: readonly string[]): void {
  const { status, error, stdout, stderr } = spawnSync(program, args, { cwd, encoding: 'utf8' });
  if (status !== 0)
    throw new Error(`${[program, ...args].join(' ')} failed: ${error?.message ?? `\n${stdout}${stderr}`}`);
}

/** On Windows `npm` is a batch file, which needs a shell; under `npm run`, its script is known. */
export const NPM = process.env.npm_execpath ? [process.execPath, process.env.npm_execpath] : ['npm'];
