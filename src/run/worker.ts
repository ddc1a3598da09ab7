import { setImmediate as nextTurn } from 'node:timers/promises';
import { parentPort, workerData } from 'node:worker_threads';
import { Configuration } from '../config/configuration.js';
import { Disk } from '../files/disk.js';
import { formatHere } from '../python/edit/ruff.js';
import { python } from '../python/index.js';
import { batchesOf, type Setup, Stage } from './batches.js';
import { isSource, RULE_SET } from './catalogue.js';
import type { FromHelper, ToHelper } from './messages.js';
import { Session } from './session.js';

const setup = workerData as Setup;
const { options, cwd, anchors, targets, named } = setup;
const configuration = new Configuration(options, RULE_SET, cwd);
const disk = new Disk(isSource, anchors);
for (const [folder, listing] of setup.listings) disk.walker.listings.set(folder, listing);
const session = new Session({ disk, configuration, targets, named, anchors });

const post = (message: FromHelper): void => parentPort?.postMessage(message);

// A fault here ends the thread. The main one then does the work, meets the fault and reports it.
parentPort?.on('message', (message: ToHelper) => {
  if (message.kind === 'digests') session.adopt(message.digests);
  else if (message.kind === 'format') post({ kind: 'answer', value: formatHere(message.about) });
  else post({ kind: 'answer', value: session.inspector.triggered(message.about, session.workspace) });
});

for (const { paths } of batchesOf(setup, Stage.Digest))
  post({ kind: 'digests', digests: session.digest(paths) });

let hasSuspects = false;
for (const { index, paths } of batchesOf(setup, Stage.Screen)) {
  await nextTurn();
  const suspects = session.screen(paths);
  hasSuspects ||= suspects.some(({ path }) => python.owns(path));
  post({ kind: 'screening', index, suspects });
  // The triggers have also read what these files import.
  disk.release(targets);
}

// The main thread is still running rules, so loading the formatter now costs no time.
if (hasSuspects) formatHere({ code: 'f([1])\n', options: {} });
