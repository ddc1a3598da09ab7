import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { project, ROOT, run } from './project.js';

// Under `npm test` these would point a nested npm at this checkout.
export const env = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^npm_(?:config_local_prefix|package_|lifecycle_)/.test(name))
    .map((name) => [name, undefined]),
);

/** A copy to pack or clone, since a build in the checkout would disturb the other tests. */
export function checkout() {
  const folder = project();
  const tracked = run(ROOT, ['git', 'ls-files', '--cached', '--others', '--exclude-standard'])
    .stdout.trim()
    .split('\n');
  for (const name of readdirSync(ROOT).filter((each) =>
    tracked.some((path) => path.split('/')[0] === each),
  )) {
    cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  }
  return folder;
}

export function committed(folder: string) {
  const identity = '-c user.name=test -c user.email=test@example.com';
  for (const command of ['init', 'add --all', `${identity} commit --message test`])
    run(folder, ['git', ...command.split(' ')]);
  return folder;
}
