import { type MessagePort, parentPort } from 'node:worker_threads';
import { migrateSource } from '../index.js';

// The thread behind the jscodeshift transform. Each request brings the port for its reply.
parentPort?.on(
  'message',
  ({ request, port }: { request: Parameters<typeof migrateSource>; port: MessagePort }) => {
    const reply = (value: unknown): void => port.postMessage(value);
    migrateSource(...request).then(reply, reply);
  },
);
