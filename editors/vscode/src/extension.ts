import { commands, type ExtensionContext, type LogOutputChannel, window, workspace } from 'vscode';
import { CancellationToken, ExecuteCommandRequest, LanguageClient } from 'vscode-languageclient/node';
import { tickedForPreview } from './preview.js';
import { chosenSettings, SECTION, serverOptions } from './settings.js';

const LANGUAGES = ['python', 'typescript', 'typescriptreact', 'javascript', 'javascriptreact'];

/** Each restart waits for the one before it, so that there is never a second server. */
let running: Promise<LanguageClient | undefined> = Promise.resolve(undefined);

async function start(context: ExtensionContext, outputChannel: LogOutputChannel): Promise<LanguageClient> {
  const client = new LanguageClient(SECTION, SECTION, serverOptions(context), {
    documentSelector: LANGUAGES.flatMap((language) =>
      ['file', 'untitled'].map((scheme) => ({ language, scheme })),
    ),
    initializationOptions: { settings: chosenSettings() },
    outputChannel,
    middleware: {
      workspace: {
        handleApplyEdit: (params, next) =>
          next({ ...params, edit: tickedForPreview(params.edit) }, CancellationToken.None),
      },
    },
  });
  await client.start();
  return client;
}

export async function deactivate(): Promise<void> {
  // A server that has died cannot be stopped, and need not be.
  await (await running)?.dispose().catch(() => undefined);
}

async function previewWorkspace(): Promise<void> {
  const client = await running;
  if (client?.isRunning())
    await client.sendRequest(ExecuteCommandRequest.type, { command: 'mark-migrate.migrateWorkspace' });
  else
    void window.showErrorMessage('mark-migrate: the server is not running; see its output for the reason.');
}

export function activate(context: ExtensionContext): void {
  const output = window.createOutputChannel(SECTION, { log: true });
  const restart = (): void => {
    // The client itself tells the user why a start failed.
    running = deactivate()
      .then(() => start(context, output))
      .catch(() => undefined);
  };
  context.subscriptions.push(
    output,
    commands.registerCommand('mark-migrate.fixAll', () =>
      commands.executeCommand('editor.action.sourceAction', {
        kind: 'source.fixAll.mark-migrate',
        apply: 'first',
      }),
    ),
    commands.registerCommand('mark-migrate.previewWorkspace', previewWorkspace),
    commands.registerCommand('mark-migrate.restartServer', restart),
    workspace.onDidChangeConfiguration((change) => change.affectsConfiguration(SECTION) && restart()),
    workspace.onDidChangeWorkspaceFolders(restart),
    workspace.onDidGrantWorkspaceTrust(restart),
  );
  restart();
}
