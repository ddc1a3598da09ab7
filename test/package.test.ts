import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, test } from 'vitest';
import { toolIn } from '../scripts/virtualenv.js';
import { LEGACY, LEGACY_SCRIPT, MIGRATED, MIGRATED_SCRIPT, project, ROOT, run } from './support/project.js';
import { CURRENT } from './support/pytests.js';

const SUITE = { 'src/conftest.py': LEGACY, 'src/hooks.js': LEGACY_SCRIPT };
const migratedIn = (cwd: string) => Object.keys(SUITE).map((name) => readFileSync(join(cwd, name), 'utf8'));
// Under `npm test` these would point a nested npm at this checkout.
const env = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^npm_(?:config_local_prefix|package_|lifecycle_)/.test(name))
    .map((name) => [name, undefined]),
);

/** A copy to pack or clone, since a build in the checkout would disturb the other tests. */
function checkout() {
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

describe.runIf(inject('hasRegistry'))('installed outside the checkout', () => {
  test('from the tarball, with no install script, it migrates both languages and has its types', () => {
    const source = checkout();
    run(source, ['ln', '-s', join(ROOT, 'node_modules'), 'node_modules']);
    const cwd = project({ ...SUITE, 'package.json': '{ "type": "module" }' });
    run(source, ['npm', 'pack', '--pack-destination', cwd], { env });
    const [tarball] = readdirSync(cwd).filter((name) => name.endsWith('.tgz'));
    expect(
      run(cwd, ['npm', 'install', '--ignore-scripts', '--prefer-offline', `./${tarball}`], { env }).status,
    ).toBe(0);
    expect(readFileSync(join(cwd, 'package-lock.json'), 'utf8')).not.toContain('hasInstallScript');
    expect(run(cwd, ['npx', 'mark-migrate', 'src'], { env }).status).toBe(0);
    expect(migratedIn(cwd)).toEqual([MIGRATED, MIGRATED_SCRIPT]);

    const user =
      "import { migrateSource } from 'mark-migrate';\nconst { text }: { text: string } = await migrateSource('', { path: 'a.py' });\nexport const wrong: number = text;\n";
    cpSync(join(project({ 'user.ts': user }), 'user.ts'), join(cwd, 'user.ts'));
    const { stdout } = run(cwd, [
      join(ROOT, 'node_modules/.bin/tsc'),
      '--strict',
      '--noEmit',
      '--module',
      'nodenext',
      'user.ts',
    ]);
    expect(stdout.trim()).toMatch(/^user.ts\(3,14\): error TS2322[^\n]*$/);
  });

  test.runIf(inject('hasPytest'))('from git, by the real pre-commit, it migrates both languages', () => {
    const [source, cwd] = [checkout(), project(SUITE)];
    for (const folder of [source, cwd]) {
      for (const command of [
        'init',
        'add --all',
        '-c user.name=test -c user.email=test@example.com commit --message test',
      ])
        run(folder, ['git', ...command.split(' ')]);
    }
    const { stdout } = run(cwd, [toolIn(CURRENT, 'pre-commit'), 'try-repo', source, '--all-files'], {
      env: { ...env, PRE_COMMIT_HOME: project() },
    });
    expect(stdout).toContain('files were modified by this hook');
    expect(migratedIn(cwd)).toEqual([MIGRATED, MIGRATED_SCRIPT]);
  });
});
