import { expect, test } from 'vitest';
import { migratePaths } from '../src/index.js';
import { type Files, project } from './support/project.js';

const CALL = "parametrize('n', [1, 2], { ids: ['one', 'two'] });\n";
const IMPORTING = `import { parametrize } from 'kit';\n${CALL}`;
const declared = (prefix: string, names: string[]) =>
  names.map((name) => `${prefix} const ${name}: any;\n`).join('');

test.each<[string, (names: string[]) => Files]>([
  [
    "an installed package's types",
    (names) => ({
      'node_modules/kit/package.json': '{ "name": "kit", "types": "index.d.ts" }',
      'node_modules/kit/index.d.ts': "export * from './api';\n",
      'node_modules/kit/api.d.ts': declared('export declare', names),
      'a.test.js': IMPORTING,
    }),
  ],
  [
    'a declared module',
    (names) => ({
      'types/kit.d.ts': `declare module 'kit' {\n${declared('export', names)}}\n`,
      'a.test.js': IMPORTING,
    }),
  ],
  ['declared globals', (names) => ({ 'types/globals.d.ts': declared('declare', names), 'a.test.js': CALL })],
])('ids are folded only if there is a param in %s', async (_, filesWith) => {
  const findingsWith = async (names: string[]) =>
    (await migratePaths(['.'], { cwd: project(filesWith(names)) })).findings.map(({ rule }) => rule);
  expect(await findingsWith(['parametrize'])).toEqual([]);
  expect(await findingsWith(['param', 'parametrize'])).toEqual(['separate-ids']);
});
