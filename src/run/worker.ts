import { parentPort, workerData } from 'node:worker_threads';
import { Configuration } from '../config/configuration.js';
import { Disk } from '../files/disk.js';
import { batchesOf, type Screening, type Setup } from './batches.js';
import { isSource, RULE_SET } from './catalogue.js';
import { Session } from './session.js';

const setup = workerData as Setup;
const { options, cwd, anchors, targets, named } = setup;
const configuration = new Configuration(options, RULE_SET, cwd);
const session = new Session({ disk: new Disk(isSource, anchors), configuration, targets, named });

for (const { index, paths } of batchesOf(setup)) {
  const screening: Screening = { index, suspects: paths.flatMap((path) => session.screen(path) ?? []) };
  parentPort?.postMessage(screening);
}
