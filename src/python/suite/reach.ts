import { dirname } from 'node:path';
import { cached, memoized, reachable, unique } from '../../engine/collections.js';
import { wordOffsets } from '../../engine/text.js';
import type { Document } from '../../engine/types.js';
import { isInside } from '../../files/walk.js';
import { byPathOrder, stemOf } from '../../project/import-graph.js';
import { takesAllOf } from '../../project/imports.js';
import { importsOf } from '../names/imports.js';
import { LIST_ADDERS } from '../names/well-known.js';
import { isConftest } from '../project/modules.js';
import type { Project } from '../project/project.js';
import type { PythonFile } from '../syntax/file.js';
import { type Entry, Summary } from '../syntax/summary.js';
import { passedIn } from '../syntax/tokens.js';
import { Word } from '../syntax/word.js';
import { isCollectedFile } from './discovery.js';

/** Places in one file. */
export interface Seeds {
  readonly document: Document;
  readonly offsets: readonly number[];
}

/** A place that names what is being followed. */
export interface Mention {
  readonly word: Word;
  /** What holds it, outermost first. */
  readonly entries: readonly Entry[];
  /** The module-level names to which it may be passed on. */
  readonly heirs: readonly string[];
}

export type Reach = ReadonlyMap<Document, readonly Mention[]>;

/** Whether a mention inside these entries, outermost first, can pass on what is being followed. */
type PassesOn = (entries: readonly Entry[], word: Word) => boolean;

function heirsOf(word: Word, entries: readonly Entry[]): readonly string[] {
  const [outermost, innermost] = [entries[0], entries.at(-1)];
  if (innermost?.kind === 'import') return [word.alias ?? word.text];
  if (innermost?.kind !== 'statement') return outermost?.names ?? [];
  const summary = Summary.of(word.document);
  const [first, second, third] = word.line;
  const added = first && second?.text === '.' && LIST_ADDERS.has(third?.text ?? '') ? [first.text] : [];
  // `mark(function)` changes the function itself.
  const decorated =
    innermost === outermost && word.last.isCalled ? passedIn(word.document.text, word.line) : [];
  return [
    ...(outermost?.names ?? []),
    ...[...added, ...innermost.names].filter((name) => summary.hasVariable(name)),
    ...decorated.map(({ text }) => text).filter((name) => summary.defines(name)),
    // `__all__` may name anything, but holds nothing, and every package has one.
  ].filter((name) => name !== '__all__');
}

/** Whether a word stands in the decorator that makes a fixture, as the marks of its `params` do. */
export function isInFixtureDecorator({ word, entries }: Mention): boolean {
  const entry = entries.at(-1);
  return entry !== undefined && word.isInDecorators && Summary.of(word.document).mayBeFixture(entry);
}

/** Fixtures need no import: those of a `conftest.py` reach the tests below it, and a plugin's rows reach any. */
function usersOf(project: Project, mention: Mention, name: string): readonly Document[] {
  const { graph } = project;
  const home = mention.word.document;
  const isBelow = ({ path }: Document): boolean =>
    !isConftest(home.path) || isInside(dirname(home.path), path);
  const isFixture = isConftest(home.path)
    ? !name.startsWith('pytest_')
    : isInFixtureDecorator(mention) && !isCollectedFile(project, home.path);
  return [
    ...graph.usersOf(home, name),
    ...(isFixture ? graph.mentioning(name, home.path).filter(isBelow) : []),
  ];
}

/** Follows module-level names from `seeds` to all their users, without parsing. It errs only towards too many. */
export function follow(project: Project, seeds: readonly Seeds[], passesOn: PassesOn = () => true): Reach {
  const pending = [...seeds];
  const reach = new Map<Document, Mention[]>();
  const followed = memoized((_: Document) => new Set<string>());
  const searched = memoized((_: Document) => new Set<string>());
  const isNew = (known: Set<string>, name: string): boolean => known.size < known.add(name).size;
  for (const { document, offsets } of pending) {
    const file = project.parsed(document);
    for (const word of offsets.flatMap((at) => (!file || file.isProse(at) ? [] : new Word(document, at)))) {
      const entries = Summary.of(document).around(word.start);
      if (!passesOn(entries, word)) continue;
      const mention = { word, entries, heirs: heirsOf(word, entries) };
      cached(reach, document, () => []).push(mention);
      for (const name of mention.heirs.filter((each) => isNew(followed(document), each)))
        for (const user of [document, ...usersOf(project, mention, name)])
          if (isNew(searched(user), name))
            pending.push({ document: user, offsets: wordOffsets(user.text, name) });
    }
  }
  return reach;
}

export interface Holder {
  readonly file: PythonFile;
  /** Whether a module-level name may hold what was followed. */
  readonly holds: (name: string) => boolean;
  /** The names that hold it and came by `import *`. */
  readonly starred: ReadonlySet<string>;
}

/** The collected files among the holders. */
export function holdersAmong(project: Project, reach: Reach): Holder[] {
  return allHoldersAmong(project, reach).filter(({ file }) => isCollectedFile(project, file.path));
}

/** The files that were reached and those that take all their names, in path order. */
export function allHoldersAmong(project: Project, reach: Reach): Holder[] {
  const starImporters = (module: Document): Document[] =>
    project.graph.importersOf(module).filter((each) => takesAllOf(importsOf(each), stemOf(module.path)));
  const heirsIn = (document: Document): string[] => reach.get(document)?.flatMap(({ heirs }) => heirs) ?? [];
  const taken = new Map<Document, string[]>();
  for (const source of reach.keys())
    for (const importer of reachable(starImporters(source), starImporters))
      cached(taken, importer, () => []).push(...heirsIn(source));
  const documents = unique([...reach.keys(), ...taken.keys()]).sort(byPathOrder);
  return project.files(documents).map((file) => {
    const starred = new Set(taken.get(file.document));
    const names = new Set([...heirsIn(file.document), ...starred]);
    return { file, starred, holds: (name) => names.has(name) };
  });
}
