import { parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import { Configuration } from '../config/configuration.js';
import { Disk } from '../files/disk.js';
import { batchesOf, type Message, type Setup, Stage } from './batches.js';
import { isSource, RULE_SET } from './catalogue.js';
import { type Digest, Session } from './session.js';

const setup = workerData as Setup;
const { options, cwd, anchors, targets, named } = setup;
const configuration = new Configuration(options, RULE_SET, cwd);
const disk = new Disk(isSource, anchors);
const session = new Session({ disk, configuration, targets, named });

const post = (message: Message): void => parentPort?.postMessage(message);

function adoptArrived(): void {
  for (let received; (received = parentPort && receiveMessageOnPort(parentPort));)
    session.adopt(received.message as Digest[]);
}

for (const { paths } of batchesOf(setup, Stage.Digest)) post({ digests: session.digest(paths) });

for (const { index, paths } of batchesOf(setup, Stage.Screen)) {
  adoptArrived();
  post({ index, suspects: paths.flatMap((path) => session.screen(path) ?? []) });
  for (const path of paths) disk.release(path);
}
