import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { PACKAGE_VERSION } from '../src/report/package-version.js';
import { runCommand } from './command.js';
import { ensureNpmTool, VSCE } from './tools.js';
import { ROOT } from './virtualenv.js';

const SOURCE = join(ROOT, 'editors', 'vscode');

/** Bundles the client, and keeps the licence of each package that went into it. */
function bundleClient(folder: string): void {
  const { metafile } = buildSync({
    absWorkingDir: ROOT,
    entryPoints: [join(SOURCE, 'src', 'extension.ts')],
    outfile: join(folder, 'extension.cjs'),
    bundle: true,
    platform: 'node',
    target: 'node20',
    external: ['vscode'],
    metafile: true,
  });
  const packages = Object.keys(metafile.inputs).flatMap(
    (input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? [],
  );
  for (const path of new Set(packages)) {
    const name = path.replace(/^.*node_modules\//, '');
    for (const file of readdirSync(join(ROOT, path)).filter((each) => /^licen[cs]e/i.test(each)))
      cpSync(join(ROOT, path, file), join(folder, 'licenses', name, file));
  }
}

/** Packs the extension, with the server from the present build, and gives the path of the `.vsix`. */
export function packExtension(destination: string): string {
  const vsix = join(destination, `mark-migrate-${PACKAGE_VERSION}.vsix`);
  const folder = mkdtempSync(join(tmpdir(), 'mark-migrate-'));
  try {
    const manifest = JSON.parse(readFileSync(join(SOURCE, 'package.json'), 'utf8')) as object;
    writeFileSync(join(folder, 'package.json'), JSON.stringify({ ...manifest, version: PACKAGE_VERSION }));
    cpSync(join(SOURCE, 'README.md'), join(folder, 'README.md'));
    cpSync(join(ROOT, 'LICENSE'), join(folder, 'LICENSE'));
    bundleClient(folder);
    runCommand(ROOT, [
      process.execPath,
      '--import',
      'tsx',
      'scripts/standalone.ts',
      join(folder, 'standalone'),
    ]);
    runCommand(folder, [
      ...[process.execPath, join(ensureNpmTool(VSCE), 'vsce'), 'package'],
      ...['--no-dependencies', '--allow-missing-repository', '--out', vsix],
    ]);
    return vsix;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
