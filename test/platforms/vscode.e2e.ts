import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { beforeAll, describe, expect, test } from 'vitest';
import {
  BIN,
  cli,
  type Files,
  LEGACY,
  LEGACY_SCRIPT,
  MIGRATED,
  MIGRATED_SCRIPT,
  project,
  readFiles,
  ROOT,
} from '../support/project.js';
import { runFromPalette, startVsCode } from './code-server.js';

const DEMO = readFiles(join(ROOT, 'fixtures/demo'));
const settings = (values: object): Files => ({ '.vscode/settings.json': JSON.stringify(values) });
const read = (cwd: string, name: string) => readFileSync(join(cwd, name), 'utf8');
const isDirty = (page: Page) => page.locator('.tab.dirty').first().waitFor();

async function showFixesOfFirstProblem(page: Page) {
  await page
    .locator('.markers-panel .marker-message-line')
    .first()
    .dblclick({ position: { x: 20, y: 8 } });
  await page.mouse.move(0, 0);
  await page.locator('.lightBulbWidget').waitFor();
  await page.keyboard.press('Control+.');
  await page.locator('.action-widget .monaco-list-row.action').first().waitFor();
}

function byCommand(files: Files, ...args: string[]) {
  const cwd = project(files);
  cli(cwd, args);
  expect(readFiles(cwd)).not.toEqual(files);
  return readFiles(cwd);
}

/** A project that names a server of its own, which counts its starts in `starts`. */
function projectWithServer() {
  const cwd = project({
    ...settings({ 'mark-migrate.serverPath': './server' }),
    'conftest.py': LEGACY,
    server: `#!/bin/sh\necho start >> "\${0%/*}/starts"\nexec "${process.execPath}" "${BIN}" "$@"\n`,
  });
  chmodSync(join(cwd, 'server'), 0o755);
  return cwd;
}

let vscode: Awaited<ReturnType<typeof startVsCode>>;
const starting = (asksForTrust: boolean) => async () => {
  vscode = await startVsCode({ asksForTrust });
  return () => vscode.stop();
};

describe('in a trusted workspace', () => {
  beforeAll(starting(false));

  test('a diagnostic has a quick fix, and leads to its rule', async () => {
    const cwd = project({ 'conftest.py': LEGACY });
    const page = await vscode.open(cwd, 'conftest.py');
    await runFromPalette(page, 'Problems: Focus on Problems View');
    await page.locator('.markers-panel a', { hasText: 'get-marker' }).click();
    await page.locator('.view-line', { hasText: /pytest\s4\.1\sremoved/ }).waitFor();

    await showFixesOfFirstProblem(page);
    await page
      .locator('.action-widget .monaco-list-row.focused', { hasText: 'Use get_closest_marker' })
      .waitFor();
    await page.keyboard.press('Enter');
    await isDirty(page);
    await page.keyboard.press('Control+s');
    await expect.poll(() => read(cwd, 'conftest.py')).toBe(MIGRATED);
  });

  test("fix-all on save gives the command's bytes", async () => {
    const name = 'tests/test_prices.py';
    const files = {
      ...DEMO,
      ...settings({ 'editor.codeActionsOnSave': { 'source.fixAll.mark-migrate': 'explicit' } }),
    };
    const cwd = project(files);
    const page = await vscode.open(cwd, name);
    if (process.env.UPDATE_SCREENSHOT) {
      await runFromPalette(page, 'Problems: Focus on Problems View');
      await showFixesOfFirstProblem(page);
      await page.screenshot({ path: join(ROOT, 'docs/vscode.png') });
      await page.keyboard.press('Escape');
    }
    await page.keyboard.press('Control+s');
    await expect.poll(() => read(cwd, name)).toBe(byCommand(files, name)[name]);
  });

  test('"Fix all in file" fixes JavaScript', async () => {
    const cwd = project({ 'hooks.js': LEGACY_SCRIPT });
    const page = await vscode.open(cwd, 'hooks.js');
    await runFromPalette(page, 'mark-migrate: Fix all in file');
    await isDirty(page);
    await page.keyboard.press('Control+s');
    await expect.poll(() => read(cwd, 'hooks.js')).toBe(MIGRATED_SCRIPT);
  });

  test('the workspace migration follows the settings, and waits for the user', async () => {
    const files = { ...DEMO, ...settings({ 'mark-migrate.minSeverity': 'error' }) };
    const expected = byCommand(files, '--min-severity', 'error', '.');
    expect(expected).not.toEqual(byCommand(files, '.'));
    const cwd = project(files);
    const page = await vscode.open(cwd, 'web/prices.test.ts');
    await runFromPalette(page, 'mark-migrate: Preview workspace migration');
    const preview = page.locator('.bulk-edit-panel');
    await preview.locator('.monaco-list-row').first().waitFor();
    expect([readFiles(cwd), await page.locator('.tab.dirty').count()]).toEqual([files, 0]);
    await preview.getByRole('button', { name: 'Apply' }).click();
    await expect.poll(() => page.locator('.tab.dirty').count()).toBe(3);
    await runFromPalette(page, 'File: Save All Files');
    await expect.poll(() => readFiles(cwd)).toEqual(expected);
  });

  test('another server can be chosen and restarted', async () => {
    const cwd = projectWithServer();
    const page = await vscode.open(cwd, 'conftest.py');
    expect(read(cwd, 'starts')).toBe('start\n');
    await runFromPalette(page, 'mark-migrate: Restart server');
    await expect.poll(() => read(cwd, 'starts')).toBe('start\nstart\n');
    await page.locator('.squiggly-error').waitFor({ state: 'attached' });
  });
});

describe('in an untrusted workspace', () => {
  beforeAll(starting(true));

  test("there are diagnostics, but the workspace's server does not run", async () => {
    const cwd = projectWithServer();
    const page = await vscode.open(cwd, 'conftest.py');
    await page.locator('.statusbar', { hasText: 'Restricted Mode' }).waitFor();
    expect(existsSync(join(cwd, 'starts'))).toBe(false);
  });
});
