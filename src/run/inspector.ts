import { dirname } from 'node:path';
import type { Configuration } from '../config/configuration.js';
import { declarationsOf } from '../config/declarations.js';
import { Inspector } from '../engine/inspector.js';
import type { Disk } from '../files/disk.js';
import { isReadOnly } from '../files/write.js';
import { LANGUAGES, RULES } from './catalogue.js';
import { memoizedBy } from '../engine/collections.js';

/** The engine with all languages and rules, for files on this disk. */
export function createInspector(
  disk: Disk,
  configuration: Configuration,
  whyOutOfReach: (path: string) => string | undefined,
  ignoreTriggers = false,
): Inspector {
  return new Inspector({
    languages: LANGUAGES,
    rules: RULES,
    ignoreTriggers,
    settingsFor: (path) => configuration.settingsFor(path),
    declarationsFor: memoizedBy((path) => declarationsOf(dirname(path), disk.projectRoot(path))),
    isExcluded: (path) => configuration.isExcluded(path),
    whyUntouchable: (path) => whyOutOfReach(path) ?? (isReadOnly(path) ? 'is read-only' : undefined),
  });
}
