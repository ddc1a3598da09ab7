// Writes what pytest's releases have removed or moved, by installing and running the last one of each series.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { dataFile } from './facts/lives.js';
import { lastOfEachSeries, versionsOnIndex, virtualenvFor } from './facts/releases.js';
import { takeSnapshot, type Snapshot } from './facts/snapshot.js';
import { ensureVirtualenv, ROOT } from './virtualenv.js';

const snapshots: Snapshot[] = [];
const seen = new Set<string>();
for (const version of lastOfEachSeries(versionsOnIndex())) {
  console.log(`pytest ${version}`);
  const virtualenv = virtualenvFor(version);
  ensureVirtualenv(virtualenv);
  const snapshot = takeSnapshot(virtualenv, seen);
  for (const fact of Object.keys(snapshot.answers)) seen.add(fact);
  snapshots.push(snapshot);
}
writeFileSync(join(ROOT, 'src', 'facts', 'pytest.json'), dataFile(snapshots));
