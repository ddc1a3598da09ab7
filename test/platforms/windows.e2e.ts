import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import type { CodeAction } from 'vscode-languageserver';
import { migratePaths, type Result } from '../../src/index.js';
import { applied } from '../support/editor.js';
import { CASES } from '../support/fixtures.js';
import { cli, type Files, LEGACY, MIGRATED, project, readFiles, ROOT } from '../support/project.js';
import { drive, setUpWine, windowsCli, windowsProject } from './wine.js';

const LINKED = {
  'tests/labels.py': 'def joined(marker):\r\n    return ",".join(marker.args) if marker else ""\r\n',
  'tests/conftest.py':
    'from labels import joined\r\n\r\ndef f(request):\r\n    return joined(request.node.get_marker("label"))\r\n',
};
const lowerDrive = (path: string) => path.replace('C:', 'c:');

function onLinux(files: Files) {
  const cwd = project(files);
  cli(cwd, ['.']);
  expect(readFiles(cwd)).not.toEqual(files);
  return readFiles(cwd);
}

beforeAll(setUpWine);

describe.each([
  ['LF', '\n'],
  ['CRLF', '\r\n'],
])('the fixtures with %s', (_, lineEnd) => {
  const ended = (files: Files) =>
    Object.fromEntries(
      Object.entries(files).map(([name, text]) => [name, text.replace(/(?<!\r)\n/g, lineEnd)]),
    );
  let folders: ReturnType<typeof windowsProject>[];
  let results: Result[];
  beforeAll(() => {
    folders = CASES.map(({ before }) => windowsProject(ended(before)));
    results = drive(
      'migrate',
      CASES.map(({ options }, index) => ({ ...options, cwd: folders[index].there })),
    );
  });

  // fixtures.test.ts holds the run on Linux to the expected text.
  test.each(CASES.map((each, index) => [each.name, each, index] as const))(
    '%s gives the bytes and the report of Linux',
    async (_, { before, options }, index) => {
      const cwd = project(ended(before));
      expect(results[index]).toEqual(await migratePaths(['.'], { ...options, cwd, write: true }));
      expect(readFiles(folders[index].here)).toEqual(readFiles(cwd));
    },
  );
});

test.each(['diff', 'sarif', 'github'])('the %s report from a subfolder is the same as on Linux', (format) => {
  const files = { ...readFiles(join(ROOT, 'fixtures/demo')), '.git/HEAD': '' };
  const args = ['--dry-run', '--format', format];
  const { status, stdout, stderr } = cli(join(project(files), 'tests'), [...args, '.', '../web']);
  expect(windowsCli(join(windowsProject(files).here, 'tests'), [...args, '.\\', '..\\web'])).toEqual({
    status,
    stdout,
    stderr,
  });
  expect(status).toBe(1);
});

test('a drive letter or a name in another case is the same file', () => {
  const { here, there } = windowsProject(LINKED);
  const paths = ['tests\\conftest.py', `${lowerDrive(there)}\\TESTS`];
  const { status, stderr } = windowsCli(here, paths);
  expect([status, stderr]).toEqual([0, expect.stringContaining('Checked 2 files')]);
  expect(readFiles(here)).toEqual(onLinux(LINKED));
});

test('excludes with backslashes and ignore files hold, on threads too', () => {
  const kept = Object.fromEntries(Array.from({ length: 300 }, (_, index) => [`src/m${index}.py`, LEGACY]));
  const left = { '.gitignore': '/src/made/\r\n', 'src/made/a.py': LEGACY, 'src/old/a.py': LEGACY };
  const { here, there } = windowsProject({ ...kept, ...left });
  expect(windowsCli(here, ['--jobs', '2', '--exclude', 'src\\old', lowerDrive(there)]).status).toBe(0);
  expect(readFiles(here)).toEqual({
    ...Object.fromEntries(Object.keys(kept).map((name) => [name, MIGRATED])),
    ...left,
  });
});

test('a file that is open for a moment is still replaced', () => {
  const { here, there } = windowsProject({ 'a.py': LEGACY });
  expect([drive('migrateWhileOpen', `${there}\\a.py`), readFiles(here)]).toEqual([0, { 'a.py': MIGRATED }]);
});

test("the server answers in the editor's own spelling of file:///c%3A URIs", () => {
  const { there } = windowsProject({ ...LINKED, 'tests/labels.py': '' });
  const folder = encodeURI(there.slice(2).replaceAll('\\', '/'));
  const names = ['tests/conftest.py', 'tests/labels.py'] as const;
  const uris = [`file:///c%3A${folder}/${names[0]}`, `file:///C:${folder}/${names[1]}`];
  const buffers = names.map((name, index) => ({ uri: uris[index], text: LINKED[name] }));
  const [fixAll] = drive('codeActions', { rootUri: `file:///c%3A${folder}`, buffers }) as CodeAction[];
  const expected = onLinux(LINKED);
  expect(buffers.map(({ uri, text }) => applied(text, fixAll, uri))).toEqual(
    names.map((name) => expected[name]),
  );
});
