import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { onTestFinished } from 'vitest';
import {
  type CodeAction,
  createMessageConnection,
  type Diagnostic,
  type Range,
  StreamMessageReader,
  StreamMessageWriter,
} from 'vscode-languageserver/node';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { BIN } from './project.js';

const WHOLE: Range = { start: { line: 0, character: 0 }, end: { line: 99_999, character: 0 } };

export function applied(text: string, action: CodeAction | undefined, uri: string) {
  return TextDocument.applyEdits(TextDocument.create(uri, '', 0, text), action?.edit?.changes?.[uri] ?? []);
}

/** A client of the real server process. */
export async function startEditor(cwd: string, capabilities = {}, initializationOptions?: object) {
  const server = spawn(process.execPath, [BIN, 'lsp', '--stdio'], { cwd });
  const connection = createMessageConnection(
    new StreamMessageReader(server.stdout),
    new StreamMessageWriter(server.stdin),
  );
  const waiting = new Map<string, (diagnostics: Diagnostic[]) => void>();
  connection.onNotification('textDocument/publishDiagnostics', ({ uri, diagnostics }) =>
    waiting.get(uri)?.(diagnostics),
  );
  connection.listen();
  onTestFinished(() => {
    connection.dispose();
    server.kill();
  });
  const initialized = await connection.sendRequest('initialize', {
    processId: null,
    rootUri: pathToFileURL(cwd).href,
    capabilities,
    initializationOptions,
  });
  await connection.sendNotification('initialized', {});

  let version = 0;
  const published = (uri: string) => new Promise<Diagnostic[]>((resolve) => waiting.set(uri, resolve));
  const notify = (method: string, uri: string, params: object) => {
    const answer = published(uri);
    // A test may end, and stop the server, before the last of these is written.
    connection.sendNotification(method, params).catch(() => undefined);
    return answer;
  };
  return {
    server,
    connection,
    initialized,
    published,
    notify,
    uriOf: (name: string) => pathToFileURL(join(cwd, name)).href,
    open: (uri: string, text: string, languageId = '') =>
      notify('textDocument/didOpen', uri, { textDocument: { uri, languageId, version: ++version, text } }),
    type: (uri: string, text: string, range?: Range) =>
      notify('textDocument/didChange', uri, {
        textDocument: { uri, version: ++version },
        contentChanges: [{ range, text }],
      }),
    close: (uri: string) => notify('textDocument/didClose', uri, { textDocument: { uri } }),
    actions: (uri: string, only?: string[]) =>
      connection.sendRequest<CodeAction[]>('textDocument/codeAction', {
        textDocument: { uri },
        range: WHOLE,
        context: { diagnostics: [], only },
      }),
  };
}
