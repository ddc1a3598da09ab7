// Writes the npm tarball, the wheel and the VS Code extension into release/, all with the version of package.json.
import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { NPM, runCommand } from './command.js';
import { packExtension } from './extension.js';
import { PACKAGING } from './tools.js';
import { ensureVirtualenv, ROOT, toolIn } from './virtualenv.js';

const RELEASE = join(ROOT, 'release');

try {
  ensureVirtualenv(PACKAGING);
  rmSync(RELEASE, { recursive: true, force: true });
  mkdirSync(RELEASE);
  runCommand(ROOT, [toolIn(PACKAGING, 'hatchling'), 'build', '--target', 'wheel', '--directory', RELEASE]);
  // The wheel's hook has made the build. npm makes it again, with the type declarations that only it needs.
  packExtension(RELEASE);
  runCommand(ROOT, [...NPM, 'pack', '--pack-destination', RELEASE]);
  for (const name of readdirSync(RELEASE)) console.log(`release/${name}`);
} catch (error) {
  console.error(`error: ${(error as Error).message}`);
  process.exitCode = 1;
}
