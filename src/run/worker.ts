import { workerData } from 'node:worker_threads';
import { Configuration } from '../config/configuration.js';
import { Disk } from '../files/disk.js';
import { isSource, RULE_SET } from './catalogue.js';
import type { Setup, Sighting } from './pool.js';
import { Session } from './session.js';

// tinypool puts its own data first.
const [, { options, cwd, anchors, targets, named }] = workerData as [unknown, Setup];
const disk = new Disk(isSource, anchors);
const session = new Session({
  disk,
  configuration: new Configuration(options, RULE_SET, cwd),
  targets,
  named,
});

export default async function inspectBatch(paths: readonly string[]): Promise<Sighting[]> {
  const sightings: Sighting[] = [];
  for (const path of paths) {
    const inspection = await session.inspect(path);
    if (!inspection) continue;
    const fixes = new Set(inspection.findings.map(({ fix }) => fix));
    const basis = new Set([path, ...[...fixes].flatMap((fix) => fix?.edits.map((edit) => edit.path) ?? [])]);
    sightings.push({ path, inspection, stamps: [...basis].map((each) => [each, disk.read(each)?.stamp]) });
  }
  return sightings;
}
