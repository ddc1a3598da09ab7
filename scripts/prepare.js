// npm runs this after `npm ci`, and when the package is installed from git. It must need no dependency.
import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { env as inherited } from 'node:process';

// For `npm install --global git+…`, which pre-commit runs, npm puts the build's own tools nowhere useful.
const env = Object.fromEntries(
  Object.entries(inherited).filter(([name]) => !/^npm_config_(?:global|prefix|location)$/i.test(name)),
);
if (!existsSync('node_modules/tsx'))
  execSync('npm ci --ignore-scripts --include=dev', { env, stdio: ['ignore', 2, 2] });
execSync('npm run --silent build', { env, stdio: ['ignore', 2, 2] });
