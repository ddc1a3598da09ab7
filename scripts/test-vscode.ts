// Fetches what the VS Code test needs, and then runs it where there is no network but a loopback of its own:
// code-server asks for no password there, and neither it nor Chromium can call home.
import { spawnSync } from 'node:child_process';
import { CODE_SERVER, ensureNpmTool, PACKAGING, VSCE } from './tools.js';
import { ensureVirtualenv } from './virtualenv.js';

ensureVirtualenv(PACKAGING);
[CODE_SERVER, VSCE].forEach(ensureNpmTool);

const vitest = [
  'vitest',
  'run',
  '--config',
  'test/platforms/vitest.config.ts',
  'vscode',
  ...process.argv.slice(2),
];
const { status, error } = spawnSync(
  'unshare',
  [
    '--map-root-user',
    '--net',
    'sh',
    '-c',
    'PATH="$PATH:/usr/sbin" ip link set lo up && exec "$@"',
    'sh',
    ...vitest,
  ],
  { stdio: 'inherit' },
);
if (error) console.error(`error: this test needs Linux with unshare: ${error.message}`);
process.exitCode = status ?? 1;
