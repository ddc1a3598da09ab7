import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { createProgram } from '../src/cli/program.js';
import { MARK_RECIPES } from '../src/python/mark-rules/mark-recipes.js';
import { RULES } from '../src/run/catalogue.js';
import { onCurrentPytest, outcomesIn } from './support/oracle.js';
import { cli, project, ROOT, run } from './support/project.js';

const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (page: string) => readFileSync(join(ROOT, page), 'utf8');
const blocksIn = (text: string, language: string) =>
  [...text.matchAll(new RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\``, 'gm'))].map(([, code]) => code);
const blocks = (page: string, language: string) => blocksIn(read(page), language);

test("the README's diff is what its command prints", () => {
  const [, args] = /npm ci && npx mark-migrate (.*?) +#/.exec(read('README.md')) ?? [];
  const { status, stdout } = cli(ROOT, args.split(' '));
  expect(status).toBe(0);
  for (const hunk of blocks('README.md', 'diff')[0].split('\n\n')) expect(stdout).toContain(hunk);
});

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  const broken = [...read(page).matchAll(/\]\((?!http)([^)#]*)(?:#([^)]+))?\)/g)].filter(
    ([, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      if (!existsSync(join(ROOT, target))) return true;
      const headings = read(target).match(/(?<=^#+ ).*/gm) ?? [];
      return anchor && !headings.some((heading) => heading.toLowerCase().replaceAll(' ', '-') === anchor);
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('docs/cli.md names every option, and docs/deprecations.md only rules that exist', () => {
  const flags = createProgram(() => {}).options.map(({ long }) => long);
  expect(flags.filter((flag) => !read('docs/cli.md').includes(`\`${flag}`))).toEqual([]);
  const named = read('docs/deprecations.md')
    .split('## No static')[0]
    .match(/(?<=`)[a-z\d-]+(?=`[^|\n]*\|$)/gm);
  expect(RULES.map(({ id }) => id)).toEqual(expect.arrayContaining(named ?? ['none']));
});

test('the configuration and the comments in docs/cli.md work', () => {
  const [toml, python] = ['toml', 'python'].map((language) => blocks('docs/cli.md', language)[0]);
  const check = (text: string) =>
    cli(project({ 'pyproject.toml': toml, 'conftest.py': text }), ['--dry-run', '.']).status;
  expect([check(python), check(python.replaceAll('mark-migrate:', ''))]).toEqual([0, 1]);
});

test('the commands in docs/marks.md run', () => {
  const outputs = blocks('docs/marks.md', 'sh').map((line) => {
    const words = line.match(/"[^"]*"|\S+/g) ?? [];
    return cli(
      ROOT,
      words.slice(1).map((word) => word.replaceAll('"', '')),
    );
  });
  expect(outputs).toMatchObject([
    { status: 0, stdout: expect.stringContaining('precision') },
    { status: 0, stdout: expect.stringMatching(/^\S+::test_gross\n$/) },
    { status: 1, stdout: expect.stringContaining('+    precision') },
  ]);
});

test('the example in docs/library.md runs', () => {
  const [code] = blocks('docs/library.md', 'js');
  const { stdout } = run(ROOT, [process.execPath, '--input-type=module', '-e', code]);
  expect(stdout).toMatch(/item\.get_closest_marker\("slow"\)[^]*iter_markers/);
});

test('the rule that needs the recipes prints them', () => {
  const { stdout } = cli(ROOT, ['rules', 'removed-mark-internals']);
  expect(stdout.match(/def test_\w+/g)).toEqual(
    expect.arrayContaining(MARK_RECIPES.match(/def test_\w+/g) ?? ['none']),
  );
});

test.runIf(inject('hasPytest'))('the recipes run on current pytest, and need no migration', () => {
  const files = Object.fromEntries(
    blocksIn(MARK_RECIPES, 'python').map((code, index) => [`test_${index}.py`, code]),
  );
  expect(outcomesIn(onCurrentPytest(files))).toEqual([
    'test_0.py::test_merged passed',
    'test_1.py::test_run passed',
    'test_1.py::test_skipped skipped',
    'test_2.py::test_arrays[postgres] passed',
    'test_2.py::test_arrays[sqlite] skipped',
  ]);
  expect(cli(project(files), ['--dry-run', '.']).status).toBe(0);
});
