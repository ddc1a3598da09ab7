import { setImmediate as nextTurn } from 'node:timers/promises';
import { parentPort, workerData } from 'node:worker_threads';
import { Configuration } from '../config/configuration.js';
import type { Finding } from '../engine/types.js';
import { Disk } from '../files/disk.js';
import { formatHere } from '../python/edit/ruff.js';
import { batchesOf, type Setup, Stage, suspectsFor } from './batches.js';
import { isSource, RULE_SET } from './catalogue.js';
import type { FromHelper, Services, ToHelper } from './messages.js';
import { Session, type Suspect } from './session.js';

const setup = workerData as Setup;
const { options, cwd, anchors, targets, named } = setup;
const configuration = new Configuration(options, RULE_SET, cwd);
const disk = new Disk(isSource, anchors);
for (const [folder, listing] of setup.listings) disk.walker.listings.set(folder, listing);
const session = new Session({ disk, configuration, targets, named, anchors });

const post = (message: FromHelper): void => parentPort?.postMessage(message);

async function inspectSome(suspects: readonly Suspect[]): Promise<ReturnType<Services['inspect']>> {
  const results = [];
  session.remember(suspects);
  for (const suspect of suspectsFor(setup, suspects, true)) {
    const found = await session.inspect(suspect);
    // A function cannot cross threads, and only an editor offers the other reading.
    const plain = (findings: readonly Finding[] = []): Finding[] =>
      findings.map((each) => ({ ...each, alternative: undefined }));
    results.push({
      path: suspect.path,
      inspection: found && { ...found, findings: plain(found.findings), asides: plain(found.asides) },
    });
  }
  return results;
}

// A fault here ends the thread. The main one then does the work, meets the fault and reports it.
parentPort?.on('message', (message: ToHelper) => {
  if (message.kind === 'digests') session.adopt(message.digests);
  else if (message.kind === 'inspect')
    void inspectSome(message.about).then((value) => post({ kind: 'answer', value }));
  else if (message.kind === 'format') post({ kind: 'answer', value: formatHere(message.about) });
  else post({ kind: 'answer', value: session.inspector.triggered(message.about, session.workspace) });
});

for (const { paths } of batchesOf(setup, Stage.Digest))
  post({ kind: 'digests', digests: session.digest(paths) });

for (const { index, paths } of batchesOf(setup, Stage.Screen)) {
  await nextTurn();
  post({ kind: 'screening', index, suspects: session.screen(paths) });
  disk.release(paths);
}
