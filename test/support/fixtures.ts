import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Options } from '../../src/index.js';
import { type Files, ROOT } from './project.js';

const FIXTURES = join(ROOT, 'fixtures');
export const RUNTIME = readFileSync(join(FIXTURES, 'runtime', 'marks.ts'), 'utf8');

/** See fixtures/README.md for the format. */
function load(name: string) {
  const text = readFileSync(join(FIXTURES, name), 'utf8');
  const [header, ...parts] = text.split(/^-- (\S+) --\n/m);
  const [before, changed]: Files[] = [{}, {}];
  for (let index = 0; index < parts.length; index += 2) {
    const file = parts[index];
    if (file.startsWith('after/')) changed[file.slice('after/'.length)] = parts[index + 1];
    else before[file] = parts[index + 1];
  }
  const isPython = Object.keys(before).some((file) => file.endsWith('.py'));
  const runtime: Files = isPython || /^runtime: none/m.test(header) ? {} : { 'marks.ts': RUNTIME };
  return {
    name,
    isPython,
    options: JSON.parse(/^options: (.*)$/m.exec(header)?.[1] ?? '{}') as Options,
    isRunnable: !/^not run: /m.test(header),
    oldPytest: /^old pytest: (.*)$/m.exec(header)?.[1] ?? '3.10.1',
    comparesOutcomesOnly: /^compare: outcomes$/m.test(header),
    before: { ...runtime, ...before },
    after: { ...runtime, ...before, ...changed },
    record(result: Files) {
      const sections = Object.keys(before)
        .filter((file) => result[file] !== before[file])
        .map((file) => `-- after/${file} --\n${result[file]}`);
      writeFileSync(join(FIXTURES, name), text.replace(/^-- after\/[^]*/m, '') + sections.join(''));
    },
  };
}

export const CASES = readdirSync(FIXTURES, { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.txt'))
  .sort()
  .map(load);
