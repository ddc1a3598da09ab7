import { applyPatch, parsePatch } from 'diff';
import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv-draft-04';
import addFormats from 'ajv-formats';
import { expect, test } from 'vitest';
import { plainUtf8 } from '../src/files/encoding.js';
import { textPatchOf } from '../src/report/diff.js';
import { cli, LEGACY, MANUAL, MIGRATED, project, readFiles, ROOT, run } from './support/project.js';

const report = (format: string, files: Record<string, string>, flags = ['--dry-run']) =>
  cli(project(files), ['--format', format, ...flags, '.']);
const SCHEMA = join(ROOT, 'node_modules/@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json');

test('concise gives one line a finding', () => {
  const { stdout } = report('concise', { 'a.py': LEGACY, 'b.py': MANUAL });
  expect(stdout).toMatch(
    /^a.py:2:8: get-marker get_marker was removed \[fixable\]\nb.py:2:5: get-marker .* \[manual\]\n$/,
  );
});

test('json gives ranges and the edits that make the fix', () => {
  const text = `# 😀\n${LEGACY}`;
  const { status, stdout } = report('json', {
    'a.py': text,
    'b.py': MANUAL,
    'c.py': 'item.get_marker("a") ?\n',
  });
  const {
    findings: [fixed, manual],
    ...rest
  } = JSON.parse(stdout);
  expect([status, rest]).toMatchObject([
    2,
    { version: 1, dryRun: true, filesChecked: 3, filesChanged: ['a.py'], errors: [{ path: 'c.py' }] },
  ]);
  expect(fixed).toMatchObject({
    rule: 'get-marker',
    status: 'fixed',
    severity: 'error',
    range: { start: { line: 3, column: 8 } },
  });
  expect(manual).toMatchObject({ path: 'b.py', status: 'manual', fix: null });
  const [{ range, text: replacement }] = fixed.fix.edits;
  expect(text.slice(0, range.start.offset) + replacement + text.slice(range.end.offset)).toBe(
    `# 😀\n${MIGRATED}`,
  );
});

test('neither a file name nor source text can forge a command or reach a terminal raw', () => {
  const files = { '::error a,b%\n\x1b[31m.py': MANUAL.replace('True', '"\x1b]0;x\x07 ##[group] \u202e"') };
  const { stdout } = report('github', files);
  expect(stdout).toMatch(
    /^::error file=%3A%3Aerror a%2Cb%25%0A\\x1b\[31m.py,line=2,endLine=2,col=5,endColumn=26,title=[^\n]*::[^\n]*\n$/,
  );
  for (const format of ['diff', 'concise', 'json', 'github', 'sarif']) {
    const output = report(format, files);
    expect(output.stdout + output.stderr).not.toMatch(/[^\P{Cc}\n]|\u202e|##\[/u);
    if (format !== 'github') expect(output.stdout + output.stderr).not.toMatch(/^\s*::/m);
  }
});

test('a coloured patch escapes control characters', () => {
  const { stdout } = cli(project({ 'a.py': `# \x1b[2J\n${LEGACY}` }), ['--dry-run', '.'], {
    env: { FORCE_COLOR: '1' },
  });
  expect(stdout).toContain('# \\x1b[2J');
});

test('sarif is valid 2.1.0, with fixes', () => {
  const log = JSON.parse(
    report('sarif', { 'a b.py': LEGACY, 'b.py': MANUAL, 'c.py': 'item.get_marker("a") ?\n' }).stdout,
  );
  const validate = addFormats(new Ajv({ strict: false, unicodeRegExp: false })).compile(
    JSON.parse(readFileSync(SCHEMA, 'utf8')),
  );
  expect([validate(log), validate.errors]).toEqual([true, null]);
  expect(validate({ ...log, runs: [{}] })).toBe(false);
  expect(log.runs[0].results[0].fixes[0].artifactChanges).toMatchObject([
    {
      artifactLocation: { uri: 'a%20b.py' },
      replacements: [
        { deletedRegion: { startLine: 2, startColumn: 13 }, insertedContent: { text: 'get_closest_marker' } },
      ],
    },
  ]);
});

test('the patch applies, with full context, wherever a long text changes', () => {
  const line = fc.constantFrom('\n', 'a\n', 'b\n', `${'long '.repeat(150)}\n`, 'no line end');
  const text = (maxLength: number) => fc.array(line, { maxLength, size: 'max' }).map((all) => all.join(''));
  fc.assert(
    fc.property(text(40), text(3), text(3), text(40), (head, removed, added, tail) => {
      const [before, after] = [removed, added].map((middle) => ({
        path: '/a.py',
        text: head + middle + tail,
      }));
      fc.pre(before.text !== after.text);
      const patch = textPatchOf('/', { before, after, encode: plainUtf8 });
      const [hunk] = parsePatch(patch)[0].hunks;
      expect(hunk.oldStart === 1 || hunk.lines.slice(0, 3).every((each) => each[0] === ' ')).toBe(true);
      expect(before.text.split('\n')[hunk.oldStart - 1]).toBe(
        hunk.lines[0][0] === '+' ? before.text.split('\n')[0] : hunk.lines[0].slice(1),
      );
      expect(applyPatch(before.text, patch)).toBe(after.text);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test.each([
  ['a subfolder', 'repo/sub', '..'],
  ['the root', 'repo', '.'],
  ['outside', '.', 'repo'],
])("from %s, sarif and github give paths from the repository's root", (_, folder, target) => {
  const files = { 'repo/.git/HEAD': '', 'repo/a.py': LEGACY, 'repo/sub/b.py': 'item.get_marker("a") ?\n' };
  const output = (format: string) =>
    cli(join(project(files), folder), ['--dry-run', '--format', format, target]).stdout;
  expect(output('github').match(/(?<=file=)[^,]*/g)).toEqual(['a.py', 'sub/b.py']);
  expect(output('sarif').match(/(?<="uri": ")[^"]*/g)).toEqual(['sub/b.py', 'a.py', 'a.py']);
});

test('a patch made in a subfolder applies there, or the run says where to make it', () => {
  const root = project({ 'a.py': LEGACY, 'sub/b.py': LEGACY });
  const cwd = join(root, 'sub');
  run(root, ['git', 'init']);
  const wide = cli(cwd, ['--dry-run', '--quiet', '..']);
  expect(wide.stderr).toMatch(/^warning: \.\.\/a\.py is outside the working directory.*make it from \.\.\n$/);
  expect(run(cwd, ['git', 'apply'], { input: wide.bytes }).status).not.toBe(0);
  const narrow = cli(cwd, ['--dry-run', '--quiet', '.']);
  expect([narrow.stderr, run(cwd, ['git', 'apply'], { input: narrow.bytes }).status]).toEqual(['', 0]);
  expect(readFiles(root)).toEqual({ 'a.py': LEGACY, 'sub/b.py': MIGRATED });
});
