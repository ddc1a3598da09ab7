import { resolve } from 'node:path';
import { Configuration } from '../config/configuration.js';
import { forgetConfiguration } from '../config/read.js';
import { causeOf } from '../engine/errors.js';
import { checkSize } from '../engine/limits.js';
import { migrate } from '../engine/migrate.js';
import type { Options } from '../engine/public-types.js';
import { byPath, Workspace } from '../engine/workspace.js';
import { Disk } from '../files/disk.js';
import { decode } from '../files/encoding.js';
import { isSource, RULE_SET } from './catalogue.js';
import { realPath } from './discover.js';
import { remarksOn } from './remarks.js';
import type { RunResult } from './result.js';
import { Session } from './session.js';

interface SourceRun {
  readonly options: Options;
  readonly cwd: string;
  /** Gives the language, the configuration and the project. The file need not exist. */
  readonly path: string;
  /** Whether positions refer to the given text and not to the result. */
  readonly isDryRun: boolean;
}

const BYTE_ORDER_MARK = '\uFEFF';

function decoded(source: Buffer | string, path: string): ReturnType<typeof decode> {
  checkSize(source.length);
  if (typeof source !== 'string') return decode(source, path);
  // Text is decoded already, whatever its coding comment says; a byte-order mark makes that hold.
  const hasMark = source.startsWith(BYTE_ORDER_MARK);
  const { text, encode } = decode(Buffer.from(hasMark ? source : BYTE_ORDER_MARK + source), path);
  return {
    text,
    encode: (changed) => encode(changed).subarray(hasMark ? 0 : Buffer.byteLength(BYTE_ORDER_MARK)),
  };
}

/** Migrates one text. On any fault the output is the input, so that a pipe loses nothing. */
export async function runSource(
  source: Buffer | string,
  run: SourceRun,
): Promise<RunResult & { output: Buffer }> {
  forgetConfiguration();
  const cwd = realPath(run.cwd);
  const path = realPath(resolve(cwd, run.path));
  const configuration = new Configuration(run.options, RULE_SET, cwd);
  const untouched = {
    cwd,
    isDryRun: run.isDryRun,
    checked: 1,
    files: [],
    errors: [],
    journeys: [],
    notes: [],
    documentAt: () => undefined,
    output: Buffer.from(source),
  };
  if (configuration.isExcluded(path)) return untouched;
  try {
    const { text, encode } = decoded(source, path);
    const disk = new Disk(isSource, [cwd]);
    const session = new Session({ disk, configuration, targets: [path], named: [], anchors: [cwd] });
    const workspace = new Workspace(disk, [path], byPath([{ path, text }]));
    const migration = await migrate(session.inspector, workspace);
    const checked = {
      ...untouched,
      ...remarksOn(session.inspector, workspace, migration),
      errors: migration.errors,
    };
    const [file] = migration.files;
    if (!file) return checked;
    const version = run.isDryRun ? 'before' : 'after';
    const files = [{ ...file, encode, shown: file[version], outcomes: file.outcomes[version] }];
    return { ...checked, files, documentAt: () => file[version], output: encode(file.after.text) };
  } catch (error) {
    return { ...untouched, errors: [{ path, message: causeOf(error) }] };
  }
}
