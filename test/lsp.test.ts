import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { expect, inject, test } from 'vitest';
import type { ApplyWorkspaceEditParams, CodeAction } from 'vscode-languageserver';
import { applied, startEditor } from './support/editor.js';
import {
  BIN,
  cli,
  LEGACY,
  MANUAL,
  MIGRATED,
  project,
  readFiles,
  run,
  writeFiles,
} from './support/project.js';

const ROWS = 'from pytest import mark\n\npytestmark = mark.parametrize("n", [mark.xfail(1)], ids=["a"])\n';
const at = (line: number, from: number, to = from) => ({
  start: { line, character: from },
  end: { line, character: to },
});

test('diagnostics follow typing, count UTF-16 units, and clear on close', async () => {
  const editor = await startEditor(project());
  const uri = editor.uriOf('conftest.py');
  const text = LEGACY.replace('if ', 'if "😀" and ').replaceAll('\n', '\r\n');
  expect(await editor.open(uri, text)).toMatchObject([
    { code: 'get-marker', source: 'mark-migrate', severity: 1, tags: [2], range: at(1, 16, 39) },
  ]);
  expect(await editor.type(uri, 'closest_', at(1, 25))).toEqual([]);
  expect(await editor.type(uri, '', at(1, 25, 33))).toHaveLength(1);
  expect(await editor.close(uri)).toEqual([]);
});

test('severity tells broken from untidy, and a quick fix brings its import', async () => {
  const editor = await startEditor(project());
  const uri = editor.uriOf('test_a.py');
  expect((await editor.open(uri, ROWS)).map(({ code, severity }) => [code, severity])).toEqual([
    ['marked-value', 1],
    ['separate-ids', 3],
  ]);
  const [fix] = await editor.actions(uri, ['quickfix']);
  expect(fix.isPreferred).toBe(true);
  expect(applied(ROWS, fix, uri)).toBe(
    ROWS.replace('import mark', 'import mark, param').replace('mark.xfail(1)', 'param(1, marks=mark.xfail)'),
  );
});

test('offers the other reading, a labelled unsafe fix, and an ignore comment that works', async () => {
  const editor = await startEditor(project());
  const uri = editor.uriOf('conftest.py');
  const text =
    'def f(request):\n        register(request.node.get_marker("a"))\n    return request.node.get_marker("b").args[0]\n';
  await editor.open(uri, text);
  const actions = await editor.actions(uri, ['quickfix']);
  expect(actions.map(({ title, isPreferred }) => [title, Boolean(isPreferred)])).toEqual([
    ['Use get_closest_marker (unsafe: may change behaviour)', false],
    ['Ignore get-marker on this line', false],
    ['Use get_closest_marker', true],
    ['Use iter_markers instead (may change behaviour)', false],
    ['Ignore get-marker on this line', false],
  ]);
  expect(applied(text, actions[3], uri)).toContain('iter_markers("b")');
  expect(await editor.type(uri, applied(text, actions[1], uri))).toMatchObject([
    { range: { start: { line: 2 } } },
  ]);
});

test('an ignore comment inside JSX is a comment', async () => {
  const editor = await startEditor(project());
  const uri = editor.uriOf('view.jsx');
  const text = "const view = (request) => (\n  <p>\n    {request.node.getMarker('a').args[0]}\n  </p>\n);\n";
  await editor.open(uri, text);
  const ignored = applied(text, (await editor.actions(uri, ['quickfix'])).at(-1), uri);
  expect(ignored).toContain('{/* mark-migrate: ignore[get-marker] */ request');
  expect(await editor.type(uri, ignored)).toEqual([]);
});

test('a fix that spans files is one edit, and fix-all equals the command', async () => {
  const files = {
    'labels.py': 'def joined(marker):\r\n    return ",".join(marker.args) if marker else ""\r\n',
    'conftest.py': `from labels import joined\n${ROWS}\n\ndef f(request):\n    return joined(request.node.get_marker("label"))\n`,
  };
  const cwd = project(files);
  const editor = await startEditor(cwd, {
    textDocument: { codeAction: { resolveSupport: { properties: ['edit'] } } },
  });
  const uri = editor.uriOf('conftest.py');
  await editor.open(uri, files['conftest.py']);
  const lazy = (await editor.actions(uri)).at(-1);
  const fixAll = await editor.connection.sendRequest<CodeAction>('codeAction/resolve', lazy);
  expect([lazy?.edit, fixAll.kind]).toEqual([undefined, 'source.fixAll.mark-migrate']);
  expect((await editor.actions(uri, ['source.fixAll']))[0].edit).toEqual(fixAll.edit);
  cli(cwd, ['.']);
  for (const [name, text] of Object.entries(files))
    expect(applied(text, fixAll, editor.uriOf(name))).toBe(readFiles(cwd)[name]);
  expect(readFiles(cwd)['labels.py']).toContain('for mark in marker');
});

test('open buffers override the disk, and changed files and configuration are read again', async () => {
  const cwd = project({ 'marks.py': 'bug = str\n' });
  const editor = await startEditor(cwd);
  const [uri, marks] = [editor.uriOf('test_a.py'), editor.uriOf('marks.py')];
  const alias = 'import pytest\nbug = pytest.mark.xfail\n';
  const changed = () => editor.notify('workspace/didChangeWatchedFiles', uri, { changes: [] });
  expect(
    await editor.open(
      uri,
      'import pytest\nfrom marks import bug\npytestmark = pytest.mark.parametrize("n", [bug(1)])\n',
    ),
  ).toEqual([]);
  await editor.open(marks, alias);
  expect(await editor.published(uri)).toHaveLength(1);
  await editor.close(marks);
  expect(await editor.published(uri)).toEqual([]);
  writeFiles(cwd, { 'marks.py': alias });
  expect(await changed()).toHaveLength(1);
  writeFiles(cwd, { 'pyproject.toml': '[tool.mark-migrate]\nignore = ["marked-value"]\n' });
  expect(await changed()).toEqual([]);
});

test('a client that pulls gets its diagnostics and hovers on request', async () => {
  const editor = await startEditor(project(), { textDocument: { diagnostic: {} } });
  const textDocument = { uri: editor.uriOf('conftest.py') };
  expect(editor.initialized).toHaveProperty('capabilities.diagnosticProvider');
  void editor.open(textDocument.uri, LEGACY);
  expect(await editor.connection.sendRequest('textDocument/diagnostic', { textDocument })).toMatchObject({
    kind: 'full',
    items: [{ code: 'get-marker' }],
  });
  const hover = (line: number) =>
    editor.connection.sendRequest('textDocument/hover', { textDocument, position: { line, character: 12 } });
  expect(await hover(1)).toHaveProperty('contents.value', expect.stringContaining('pytest 4.1 removed'));
  expect(await hover(0)).toBeNull();
});

test('half-typed code, untitled buffers, bad requests and bad configuration do not stop it', async () => {
  const editor = await startEditor(project({ 'bad/pyproject.toml': '[tool.mark-migrate]\nnope = 1\n' }));
  const complaint = new Promise((resolve) => editor.connection.onNotification('window/showMessage', resolve));
  expect(await editor.open(editor.uriOf('bad/a.py'), LEGACY)).toEqual([]);
  expect(await complaint).toHaveProperty('message', expect.stringContaining('unknown key "nope"'));
  expect(
    await editor.open('untitled:Untitled-1', `def half(item.get_marker(\n\n${LEGACY}`, 'python'),
  ).toHaveLength(1);
  expect(await editor.open('untitled:Untitled-2', LEGACY, 'markdown')).toEqual([]);
  await expect(
    editor.connection.sendRequest('textDocument/codeAction', { nonsense: true }),
  ).rejects.toThrow();
  expect(await editor.actions('file:///never/opened.py')).toEqual([]);
  await editor.connection.sendRequest('shutdown');
  await editor.connection.sendNotification('exit');
  expect(await once(editor.server, 'exit')).toEqual([0, null]);
});

test.runIf(inject('hasNeovim'))('Neovim applies the quick fix and saves', () => {
  const script = `
    local client = vim.lsp.start_client({ name = "mark-migrate", cmd = { [[${process.execPath}]], [[${BIN}]], "lsp", "--stdio" }, root_dir = vim.fn.getcwd() })
    vim.lsp.buf_attach_client(0, client)
    assert(vim.wait(30000, function() return #vim.diagnostic.get(0) > 0 end), "no diagnostics")
    local found = vim.diagnostic.get(0)[1]
    vim.api.nvim_win_set_cursor(0, { found.lnum + 1, found.col })
    vim.ui.select = function(items, _, choose) choose(items[1]) end
    vim.lsp.buf.code_action()
    assert(vim.wait(30000, function() return vim.bo.modified end), "no edit")
    vim.cmd("write")`;
  const cwd = project({ 'conftest.py': LEGACY, 'drive.lua': script });
  const env = Object.fromEntries(['CACHE', 'STATE', 'DATA'].map((kind) => [`XDG_${kind}_HOME`, project()]));
  const { stderr } = run(
    cwd,
    ['nvim', '--headless', '--clean', '-n', 'conftest.py', '-c', 'luafile drive.lua', '-c', 'qall!'],
    { env, timeout: 90_000 },
  );
  expect(readFiles(cwd)['conftest.py'], stderr).toBe(MIGRATED);
});

test('typing an import and a second mark changes the reading of a marker', async () => {
  const editor = await startEditor(project({ 'marks.py': 'import pytest\nfar = pytest.mark.db(b=2)\n' }));
  const uri = editor.uriOf('test_a.py');
  const text =
    'import pytest\n@pytest.mark.db(a=1)\ndef test_a(request):\n    request.node.get_marker("db").kwargs\n';
  await editor.open(uri, text);
  expect((await editor.actions(uri))[0].title).toBe('Use get_closest_marker');
  const start = { line: 1, character: 0 };
  const contentChanges = [{ range: { start, end: start }, text: 'from marks import far\n@far\n' }];
  await editor.notify('textDocument/didChange', uri, { textDocument: { uri, version: 2 }, contentChanges });
  expect((await editor.actions(uri))[0].title).toBe('Use iter_markers');
});

test("a diagnostic links to its rule's explanation", async () => {
  const editor = await startEditor(project());
  const [{ codeDescription }] = await editor.open(editor.uriOf('conftest.py'), LEGACY);
  expect(readFileSync(new URL(codeDescription?.href ?? ''), 'utf8')).toBe(
    cli('.', ['rules', 'get-marker']).stdout,
  );
});

test('a client that takes versions gets that of the buffer, and none for a closed file', async () => {
  const cwd = project({
    'labels.py': 'def joined(marker):\n    return ",".join(marker.args) if marker else ""\n',
  });
  const text =
    'from labels import joined\n\ndef f(request):\n    return joined(request.node.get_marker("label"))\n';
  const editor = await startEditor(cwd, { workspace: { workspaceEdit: { documentChanges: true } } });
  const uri = editor.uriOf('conftest.py');
  await editor.open(uri, '');
  await editor.type(uri, text);
  const own = { textDocument: { uri, version: 2 } };
  const closed = { textDocument: { uri: editor.uriOf('labels.py'), version: null } };
  const edits = (await editor.actions(uri)).map(({ edit }) => edit);
  expect([edits[0], ...edits.slice(-2)]).toMatchObject(
    [[closed, own], [own], [own, closed]].map((documentChanges) => ({ documentChanges })),
  );
});

test("the editor's settings override the project's, and a bad one is named", async () => {
  const cwd = project({ 'pyproject.toml': '[tool.mark-migrate]\nmin-severity = "info"\n' });
  const editor = await startEditor(cwd, {}, { settings: { 'min-severity': 'error' } });
  expect(await editor.open(editor.uriOf('test_a.py'), ROWS)).toMatchObject([{ code: 'marked-value' }]);
  const other = await startEditor(cwd, {}, { settings: { select: ['[a](command:b)'] } });
  const complaint = new Promise((resolve) => other.connection.onNotification('window/showMessage', resolve));
  await other.open(other.uriOf('test_a.py'), ROWS);
  expect(await complaint).toHaveProperty(
    'message',
    expect.stringContaining('settings: select: unknown rule "[a] (command:b)"'),
  );
});

test('the workspace migration is one edit to confirm, over buffers and closed files', async () => {
  const latin = Buffer.from(`# coding: latin-1\n# é\n${LEGACY}`, 'latin1');
  const cwd = project({ 'a.py': '', 'b.py': LEGACY, 'c.py': MANUAL, 'latin.py': latin });
  const workspaceEdit = { documentChanges: true, changeAnnotationSupport: {} };
  const editor = await startEditor(cwd, { workspace: { applyEdit: true, workspaceEdit } });
  const asked: ApplyWorkspaceEditParams[] = [];
  const said = new Promise((resolve) => editor.connection.onNotification('window/showMessage', resolve));
  editor.connection.onRequest('workspace/applyEdit', (params) => ({ applied: asked.push(params) > 0 }));
  await editor.open(editor.uriOf('a.py'), LEGACY);
  const command = { command: 'mark-migrate.migrateWorkspace' };
  await editor.connection.sendRequest('workspace/executeCommand', command);
  const edits = [{ annotationId: 'confirm', newText: expect.stringContaining('get_closest_marker') }];
  expect(asked.map(({ edit }) => edit)).toMatchObject([
    {
      changeAnnotations: { confirm: { needsConfirmation: true } },
      documentChanges: [
        { textDocument: { uri: editor.uriOf('a.py'), version: 1 }, edits },
        { textDocument: { uri: editor.uriOf('b.py'), version: null }, edits },
      ],
    },
  ]);
  expect(await said).toHaveProperty(
    'message',
    expect.stringMatching(/2 sites in 2 files\. 1 site left.*\(latin\.py\)/),
  );
  expect(readFiles(cwd)['b.py']).toBe(LEGACY);

  const unasking = await startEditor(cwd, { workspace: { applyEdit: true } });
  await expect(unasking.connection.sendRequest('workspace/executeCommand', command)).rejects.toThrow(
    'unknown command',
  );
});
