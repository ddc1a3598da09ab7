import { once } from 'node:events';
import { join } from 'node:path';
import { MessageChannel, Worker } from 'node:worker_threads';
import type { migrateSource, Options } from '../index.js';
import { printable } from '../report/terminal.js';

interface Api {
  report(message: string): void;
}

type Reply = Awaited<ReturnType<typeof migrateSource>> | Error;

let engine: Worker | undefined;

/** jscodeshift passes all that its own thread loads through Babel, compilers included. Another thread is spared. */
async function migrateInThread(...request: Parameters<typeof migrateSource>): Promise<Reply> {
  engine ??= new Worker(join(__dirname, 'source-worker.js'));
  engine.unref();
  const { port1, port2 } = new MessageChannel();
  engine.postMessage({ request, port: port2 }, [port2]);
  const [reply] = (await once(port1, 'message')) as [Reply];
  port1.close();
  return reply;
}

function optionsFrom(flags: Record<string, unknown>): Options {
  const unsafeFixes = flags['unsafe-fixes'] ?? flags.unsafeFixes;
  return {
    select: typeof flags.select === 'string' ? flags.select.split(',') : undefined,
    unsafeFixes: unsafeFixes === undefined ? undefined : unsafeFixes === true || unsafeFixes === 'true',
    mergedMarks: (flags['merged-marks'] ?? flags.mergedMarks) as Options['mergedMarks'],
  };
}

/** Calls the engine and never jscodeshift's printer, which would change line ends. */
export default async function transform(
  { path, source }: { path: string; source: string },
  api: Api,
  flags: Record<string, unknown> = {},
): Promise<string> {
  const reply = await migrateInThread(source, { ...optionsFrom(flags), path });
  if (!('text' in reply)) throw new Error(reply.message);
  const {
    text,
    findings,
    errors: [error],
  } = reply;
  if (error && text === source) throw new Error(error.message);
  if (text !== source && source.includes('\uFFFD'))
    throw new Error('not valid UTF-8; use the mark-migrate command');
  if (error) api.report(error.message);
  for (const {
    status,
    range: { start },
    rule,
    message,
    advice,
  } of findings) {
    if (status !== 'fixed')
      api.report(printable(`${start.line}:${start.column}: ${rule} ${message}. ${advice}`));
  }
  return text;
}
