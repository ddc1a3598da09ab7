import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, test } from 'vitest';
import { toolIn } from '../scripts/virtualenv.js';
import { checkout, committed, env } from './support/checkout.js';
import { LEGACY, LEGACY_SCRIPT, MIGRATED, MIGRATED_SCRIPT, project, ROOT, run } from './support/project.js';
import { CURRENT } from './support/pytests.js';

const SUITE = { 'src/conftest.py': LEGACY, 'src/hooks.js': LEGACY_SCRIPT };
const migratedIn = (cwd: string) => Object.keys(SUITE).map((name) => readFileSync(join(cwd, name), 'utf8'));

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
    const [source, cwd] = [checkout(), project(SUITE)].map(committed);
    const { stdout } = run(
      cwd,
      [toolIn(CURRENT, 'pre-commit'), 'try-repo', source, 'mark-migrate', '--all-files'],
      {
        env: { ...env, PRE_COMMIT_HOME: project() },
      },
    );
    expect(stdout).toContain('files were modified by this hook');
    expect(migratedIn(cwd)).toEqual([MIGRATED, MIGRATED_SCRIPT]);
  });
});
