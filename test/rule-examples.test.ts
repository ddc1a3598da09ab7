import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { migratePaths } from '../src/index.js';
import { rulesPage } from '../src/report/rules.js';
import { RULES } from '../src/run/catalogue.js';
import { RUNTIME } from './support/fixtures.js';
import { project, readFiles, ROOT } from './support/project.js';

test('docs/rules.md is what `npm run docs` writes', () => {
  expect(readFileSync(join(ROOT, 'docs', 'rules.md'), 'utf8')).toBe(rulesPage());
});

describe.each(RULES.map((rule) => [rule.id, rule] as const))('%s', (id, { examples, fixes }) => {
  const migrate = async (file: string, text: string, fromVersion?: string) => {
    const cwd = project({ 'pytest.ini': '[pytest]\n', 'marks.ts': RUNTIME, [file]: text });
    const options = { cwd, write: true, fromVersion, select: [id], unsafeFixes: fixes === 'unsafe' };
    const { findings, errors, notes } = await migratePaths([file], options);
    expect(errors).toEqual([]);
    return {
      statuses: [...new Set([...findings.map(({ status }) => status), ...notes.map(() => 'note')])],
      text: readFiles(cwd)[file],
    };
  };

  test('does what its examples show', async () => {
    expect(examples).not.toEqual([]);
    for (const { file, from, before, after } of examples) {
      const expected =
        fixes === 'no' || fixes === 'note'
          ? { statuses: [fixes === 'no' ? 'manual' : 'note'], text: before }
          : { statuses: ['fixed'], text: after };
      expect(await migrate(file, before, from)).toEqual(expected);
      expect(await migrate(file, after, from)).toEqual({ statuses: [], text: after });
    }
  });
});
