// Turns the snapshots of all releases into the data file.
import type { Life } from '../../src/facts/index.js';
import { currentName } from './moves.js';
import { seriesOf } from './releases.js';
import type { Snapshot } from './snapshot.js';

const TABLES = ['modules', 'names', 'attributes', 'hooks', 'hookArguments', 'keywords', 'options', 'iniKeys'];

/** `_pytest.python.Generator` was a collector and is now typing's class, which does not bring the collector back. */
export const isBorrowed = (fact: string, { origins }: Snapshot): boolean =>
  fact.startsWith('names ') && !(fact.slice('names '.length) in origins);

function lifeOf(fact: string, snapshots: readonly Snapshot[]): Life | undefined {
  let life: Life | undefined;
  let had = false;
  for (const snapshot of snapshots) {
    const { version, answers } = snapshot;
    const has: boolean = (answers[fact] ?? had) && (had || !isBorrowed(fact, snapshot));
    if (had && !has) life = { gone: seriesOf(version) };
    if (life && !had && has) life = { ...life, back: seriesOf(version) };
    had = has;
  }
  const [table, name = ''] = fact.split(' ');
  const now = life && !life.back && table === 'names' && currentName(name, snapshots);
  return life && now ? { ...life, now } : life;
}

/** The life of each fact that a release had and a later one lacks. `snapshots` are oldest first. */
export function livesOf(snapshots: readonly Snapshot[]): Map<string, Life> {
  const facts = new Set(snapshots.flatMap(({ answers }) => Object.keys(answers)));
  return new Map(
    [...facts].sort().flatMap((fact) => {
      const life = lifeOf(fact, snapshots);
      return life ? [[fact, life] as const] : [];
    }),
  );
}

type Tree = Map<string, Tree | string>;

function print(tree: Tree | string, indent = ''): string {
  if (typeof tree === 'string') return tree;
  const lines = [...tree].map(
    ([key, value]) => `${indent}  ${JSON.stringify(key)}: ${print(value, `${indent}  `)}`,
  );
  return lines.length > 0 ? `{\n${lines.join(',\n')}\n${indent}}` : '{}';
}

/** One line an entry, so that the diff for a new release can be read. */
export function dataFile(snapshots: readonly Snapshot[]): string {
  const root: Tree = new Map([['releases', JSON.stringify(snapshots.map(({ version }) => version))]]);
  for (const table of TABLES) root.set(table, new Map());
  for (const [fact, life] of livesOf(snapshots)) {
    const path = fact.split(' ');
    const name = path.pop() ?? '';
    let tree = root;
    for (const key of path) {
      if (!tree.has(key)) tree.set(key, new Map());
      tree = tree.get(key) as Tree;
    }
    tree.set(name, JSON.stringify(life));
  }
  return `${print(root)}\n`;
}
