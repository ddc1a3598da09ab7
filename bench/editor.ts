import { spawn } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import {
  createMessageConnection,
  StreamMessageReader,
  StreamMessageWriter,
} from 'vscode-languageserver/node';
import { MARK_MIGRATE, median } from './measure.js';

const KEYSTROKES = 41;

/** Milliseconds to the diagnostics, the debounce included: after opening, and the median after a keystroke. */
export async function keystrokeLatency(
  path: string,
  text: string,
): Promise<{ first: number; keystroke: number }> {
  const [command = '', ...args] = MARK_MIGRATE;
  const server = spawn(command, [...args, 'lsp', '--stdio']);
  const connection = createMessageConnection(
    new StreamMessageReader(server.stdout),
    new StreamMessageWriter(server.stdin),
  );
  connection.listen();
  const timed = async (method: string, params: object): Promise<number> => {
    const start = performance.now();
    const published = new Promise<{ diagnostics: unknown[] }>((resolve) =>
      connection.onNotification('textDocument/publishDiagnostics', resolve),
    );
    await connection.sendNotification(method, params);
    if ((await published).diagnostics.length === 0) throw new Error(`no findings in ${path}`);
    return performance.now() - start;
  };

  const uri = pathToFileURL(path).href;
  await connection.sendRequest('initialize', { processId: null, rootUri: null, capabilities: {} });
  const first = await timed('textDocument/didOpen', {
    textDocument: { uri, languageId: '', version: 0, text },
  });
  const latencies: number[] = [];
  const position = { line: 2, character: 0 };
  for (let version = 1; version <= KEYSTROKES; version++) {
    const contentChanges = [{ range: { start: position, end: position }, text: 'x' }];
    latencies.push(await timed('textDocument/didChange', { textDocument: { uri, version }, contentChanges }));
  }
  connection.dispose();
  server.kill();
  return { first, keystroke: median(latencies) };
}
