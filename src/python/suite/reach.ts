import { dirname } from 'node:path';
import { cached, reachable } from '../../engine/collections.js';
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
import { tokensIn } from '../syntax/tokens.js';
import { Word } from '../syntax/word.js';
import { isCollectedFile } from './discovery.js';

/** Places in one file that mention a name. */
export interface Mentions {
  readonly document: Document;
  readonly offsets: readonly number[];
}

/** Whether a mention inside these entries, outermost first, can pass on what is being followed. */
type PassesOn = (entries: readonly Entry[], word: Word) => boolean;

/** The module-level names to which whatever stands at `offset` may be passed on. */
function heirsAt(summary: Summary, document: Document, entries: readonly Entry[], offset: number): string[] {
  const [outermost, innermost] = [entries[0], entries.at(-1)];
  if (innermost?.kind === 'import') {
    const [, keyword, alias] = tokensIn(document.text, { start: offset, end: innermost.end });
    return keyword?.text === 'as' && alias ? [alias.text] : [];
  }
  const [first, second, third] = innermost?.kind === 'statement' ? new Word(document, offset).line : [];
  const added = first && second?.text === '.' && LIST_ADDERS.has(third?.text ?? '') ? [first.text] : [];
  const filled = [...added, ...(innermost?.kind === 'statement' ? innermost.names : [])];
  // `__all__` may name anything, but holds nothing, and every package has one.
  return [...(outermost?.names ?? []), ...filled.filter((name) => summary.hasVariable(name))].filter(
    (name) => name !== '__all__',
  );
}

/** A fixture of a `conftest.py` reaches the tests below it with no import. */
function usersOf({ graph }: Project, home: Document, name: string): readonly Document[] {
  const isFixture = isConftest(home.path) && !name.startsWith('pytest_');
  const below = isFixture
    ? graph.mentioning(name, home.path).filter(({ path }) => isInside(dirname(home.path), path))
    : [];
  return [...graph.usersOf(home, name), ...below];
}

/** Follows module-level names from `seeds` to all their users. It errs only towards too many. */
export function follow(
  project: Project,
  seeds: readonly Mentions[],
  passesOn: PassesOn = () => true,
): Mentions[] {
  const pending = [...seeds];
  const followed = new Map<Document, Set<string>>();
  const reached: Mentions[] = [];
  for (const { document, offsets } of pending) {
    const file = project.parsed(document);
    if (!file) continue;
    const summary = Summary.of(document);
    const places = offsets
      .filter((offset) => !file.isProse(offset))
      .map((offset) => ({ offset, entries: summary.around(offset) }))
      .filter(({ offset, entries }) => passesOn(entries, new Word(document, offset)));
    if (places.length > 0) reached.push({ document, offsets: places.map(({ offset }) => offset) });
    const known = cached(followed, document, () => new Set());
    for (const name of places.flatMap(({ offset, entries }) => heirsAt(summary, document, entries, offset))) {
      if (known.has(name)) continue;
      known.add(name);
      for (const user of [document, ...usersOf(project, document, name)])
        pending.push({ document: user, offsets: wordOffsets(user.text, name) });
    }
  }
  return reached;
}

/** The collected files among those that were reached and those that take all their names, in path order. */
export function testFilesAmong(project: Project, reached: readonly Mentions[]): PythonFile[] {
  const starImporters = (module: Document): Document[] =>
    project.graph.importersOf(module).filter((each) => takesAllOf(importsOf(each), stemOf(module.path)));
  const documents = reachable(
    reached.map(({ document }) => document),
    starImporters,
  ).sort(byPathOrder);
  return project.files(documents.filter(({ path }) => isCollectedFile(project, path)));
}
