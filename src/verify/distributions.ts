import { basename, dirname, join } from 'node:path';
import { parseIni } from '../config/ini.js';
import { namesIn, readText, remembered } from '../config/read.js';
import { unique } from '../engine/collections.js';
import { ancestorsOf } from '../files/walk.js';

/** An installed package. */
export interface Distribution {
  readonly name: string;
  readonly version: string;
  /** The folder of its metadata, which stands beside its modules. */
  readonly metadata: string;
}

export const normalName = (name: string): string => name.toLowerCase().replace(/[-_.]+/g, '-');

export function distributionsIn(folder: string): Distribution[] {
  return namesIn(folder).flatMap((entry) => {
    const [, name, version] = /^([^-]+)-([^-]+)(?:-.*)?\.(?:dist|egg)-info$/.exec(entry) ?? [];
    return name && version ? { name: normalName(name), version, metadata: join(folder, entry) } : [];
  });
}

/** The names of its modules and packages, and of all else that it puts beside its metadata. */
export function topLevelOf({ metadata }: Distribution): string[] {
  const recorded = (readText(join(metadata, 'RECORD')) ?? '')
    .split('\n')
    .map((line) => line.split(/[/,]/)[0] ?? '');
  const listed = (readText(join(metadata, 'top_level.txt')) ?? '')
    .split(/\s+/)
    .flatMap((name) => (name ? [name, `${name}.py`] : []));
  return unique([...recorded, ...listed]).filter((name) => !['', '..', '__pycache__', 'bin'].includes(name));
}

/** The names under which it registers plugins with pytest. */
export function pluginsOf({ metadata }: Distribution): string[] {
  const section = parseIni(readText(join(metadata, 'entry_points.txt')) ?? '').find(
    ({ name }) => name === 'pytest11',
  );
  return section?.entries.map(({ key }) => key) ?? [];
}

/** The installed package that a file belongs to. */
export function distributionOf(path: string): Distribution | undefined {
  for (const entry of ancestorsOf(path)) {
    const beside = remembered(`distributions ${dirname(entry)}`, () => distributionsIn(dirname(entry)));
    const owner = beside.find((each) =>
      remembered(`top level ${each.metadata}`, () => topLevelOf(each)).includes(basename(entry)),
    );
    if (owner) return owner;
  }
  return undefined;
}
