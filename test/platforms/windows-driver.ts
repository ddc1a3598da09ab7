// Runs on Node.js for Windows, for what needs one process or pipes. Takes its job, and answers, in JSON files.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import {
  createMessageConnection,
  StreamMessageReader,
  StreamMessageWriter,
} from 'vscode-languageserver/node';
import type * as Library from '../../src/index.js';

const PACKAGE = 'C:\\mark-migrate';
const BIN = `${PACKAGE}\\bin\\mark-migrate.js`;
const library = async () =>
  (await import(pathToFileURL(`${PACKAGE}\\dist\\index.js`).href)) as typeof Library;

const JOBS = {
  async migrate(runs: Library.PathsOptions[]) {
    const { migratePaths } = await library();
    const results = [];
    for (const options of runs) results.push(await migratePaths(['.'], { ...options, write: true }));
    return results;
  },

  /** Holds a file open for a moment after the run has begun to write, as a virus scanner does. */
  async migrateWhileOpen(path: string) {
    const descriptor = openSync(path, 'r');
    const child = spawn(process.execPath, [BIN, path], { stdio: 'ignore' });
    const exit = once(child, 'exit');
    while (child.exitCode === null && !readdirSync(dirname(path)).some((name) => name.endsWith('.tmp')))
      await pause(5);
    await pause(100);
    closeSync(descriptor);
    return (await exit)[0] as number;
  },

  async codeActions({ rootUri, buffers }: { rootUri: string; buffers: { uri: string; text: string }[] }) {
    const server = spawn(process.execPath, [BIN, 'lsp', '--stdio']);
    const connection = createMessageConnection(
      new StreamMessageReader(server.stdout),
      new StreamMessageWriter(server.stdin),
    );
    connection.listen();
    await connection.sendRequest('initialize', { processId: null, rootUri, capabilities: {} });
    for (const buffer of buffers)
      await connection.sendNotification('textDocument/didOpen', {
        textDocument: { ...buffer, languageId: 'python', version: 1 },
      });
    const start = { line: 0, character: 0 };
    const actions = await connection.sendRequest('textDocument/codeAction', {
      textDocument: { uri: buffers[0].uri },
      range: { start, end: start },
      context: { diagnostics: [], only: ['source.fixAll'] },
    });
    connection.dispose();
    server.kill();
    return actions;
  },
};
export type Jobs = typeof JOBS;

const [job, file] = process.argv.slice(2) as [keyof Jobs, string];
void JOBS[job](JSON.parse(readFileSync(file, 'utf8')) as never).then((answer) =>
  writeFileSync(file, JSON.stringify(answer)),
);
