import { on } from 'node:events';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { Configuration } from '../config/configuration.js';
import { Disk } from '../files/disk.js';
import { python } from '../python/index.js';
import { isSource, RULE_SET } from './catalogue.js';
import { claims } from './claims.js';
import type { HelperData, Order } from './helpers.js';
import { Session } from './session.js';
import { Stages } from './stages.js';

const { options, cwd, anchors, targets, named, listings, seat } = workerData as HelperData;
const configuration = new Configuration(options, RULE_SET, cwd);
const disk = new Disk(isSource, anchors);
for (const [folder, listing] of listings) disk.walker.listings.set(folder, listing);
const stages = new Stages(new Session({ disk, configuration, targets, named, anchors }));
const port = parentPort as MessagePort;

// A fault here ends the thread. The main one then does the work, meets the fault and reports it.
for await (const [{ news, stage, worklist }] of on(port, 'message') as AsyncIterable<[Order]>) {
  stages.learn(news);
  const products = new Map<string, unknown>();
  // The TypeScript compiler is too large to load twice.
  for (const path of claims(worklist, seat, (each) => python.owns(each)))
    products.set(path, await stages.make[stage](path));
  port.postMessage(products);
}
