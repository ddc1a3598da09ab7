import { resolve } from 'node:path';
import { type ExtensionContext, workspace } from 'vscode';
import type { ServerOptions } from 'vscode-languageclient/node';

export const SECTION = 'mark-migrate';
const ARGS = ['lsp', '--stdio'];

/** The options that the user has set, under the keys of the configuration file. */
export function chosenSettings(): Record<string, unknown> {
  const all = Object.entries(workspace.getConfiguration().get<object>(SECTION, {}));
  return Object.fromEntries(
    all
      .filter(([name, value]) => name !== 'serverPath' && value !== null)
      .map(([name, value]) => [name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`), value]),
  );
}

export function serverOptions(context: ExtensionContext): ServerOptions {
  // Even the user's own setting can be a relative path, and so lead into an untrusted workspace.
  const chosen = workspace.isTrusted ? workspace.getConfiguration(SECTION).get<unknown>('serverPath') : '';
  const path =
    typeof chosen === 'string' && chosen !== ''
      ? chosen
      : context.asAbsolutePath('standalone/bin/mark-migrate.js');
  const folder = workspace.workspaceFolders?.[0]?.uri.fsPath ?? '';
  // A script runs on the editor's own Node.js, since an extension may not get the shell's PATH.
  if (path.endsWith('.js')) return { module: resolve(folder, path), args: ARGS };
  return { command: /[\\/]/.test(path) ? resolve(folder, path) : path, args: ARGS };
}
