import { basename, dirname } from 'node:path';
import { cached, reachable } from '../../engine/collections.js';
import { escapeRegExp, hasWord, holding, wordOffsets } from '../../engine/text.js';
import { matchesAt } from '../../engine/trigger.js';
import type { Document } from '../../engine/types.js';
import { isInside } from '../../files/walk.js';
import { byPathOrder, stemOf } from '../../project/import-graph.js';
import { takesAllOf } from '../../project/imports.js';
import { importsOf } from '../names/imports.js';
import type { Project } from '../project.js';

const IN_GETATTR = /(?<=\bgetattr\(\s{0,40}[\w.]{0,60})/y;
// Beyond this the names have spread through ordinary code, and whole files are quicker to follow.
const MAX_STEPS = 20_000;
const BOUND =
  /\b(?:def|class|for|as) (\w+)|\b(\w+)(?=(?:, ?\w{1,80}){0,20}\)? = )|^[ \t]*(\w+)(?:, ?(\w+))?(?=[^\n=(]{0,80}=(?!=)|\.(?:append|extend|insert)\()/gm;

/** Where a text may make a mark of this name, or with no name any mark. */
function makingOffsets(project: Project, document: Document, name: string | undefined): number[] {
  const { text } = document;
  if (name !== undefined && !hasWord(text, name)) return [];
  const { uses, decorators } = project.aliases.in(document);
  const member = new RegExp(
    `\\w+[\\s)]*\\.\\s*${name === undefined ? '\\w' : `${escapeRegExp(name)}\\b`}`,
    'y',
  );
  return [...uses, ...decorators].filter(
    (at) => matchesAt(member, text, at) || matchesAt(IN_GETATTR, text, at),
  );
}

/** The names that the module-level statement around `offset` may bind or fill. */
function namesAround(project: Project, document: Document, offset: number): string[] {
  const file = project.parsed(document);
  const span = file && !file.isProse(offset) ? holding(file.root.spans, offset) : undefined;
  if (!span || span.name) return span?.name ? [span.name] : [];
  const { text } = document;
  if (matchesAt(/(?:from|import) /y, text, span.start))
    return /^\w+ as (\w+)/.exec(text.slice(offset, offset + 200))?.slice(1) ?? [];
  return [...text.slice(span.start, span.end).matchAll(BOUND)].flatMap((match) =>
    match.slice(1).filter(Boolean),
  );
}

/** A fixture of a `conftest.py` reaches the tests below it with no import. */
function usersOf({ graph }: Project, home: Document, name: string): readonly Document[] {
  const isFixture = basename(home.path) === 'conftest.py' && !name.startsWith('pytest_');
  const below = isFixture
    ? graph.mentioning(name, home.path).filter(({ path }) => isInside(dirname(home.path), path))
    : [];
  return [...graph.usersOf(home, name), ...below];
}

/**
 * The files whose tests may carry a mark of these names, or any mark, in path order. It follows each
 * module-level name that holds such a mark to its users, by text, so that few files need to be collected.
 */
export function filesCarrying(
  project: Project,
  names: readonly string[] | undefined,
  path: string,
): Document[] {
  const { graph } = project;
  const pending = (names ?? [undefined]).flatMap((name) =>
    graph
      .where(`makes ${name ?? ''}`, path, (each) => makingOffsets(project, each, name).length > 0)
      .map((document) => ({ document, offsets: makingOffsets(project, document, name) })),
  );
  const makers = pending.map(({ document }) => document);
  const followed = new Map<Document, Set<string>>();
  for (const [step, { document, offsets }] of pending.entries()) {
    if (step > MAX_STEPS) return graph.withImporters(makers);
    const known = cached(followed, document, () => new Set());
    for (const name of offsets.flatMap((offset) => namesAround(project, document, offset))) {
      if (known.has(name)) continue;
      known.add(name);
      for (const user of [document, ...usersOf(project, document, name)])
        pending.push({ document: user, offsets: wordOffsets(user.text, name) });
    }
  }
  const starImporters = (module: Document): Document[] =>
    graph.importersOf(module).filter((each) => takesAllOf(importsOf(each), stemOf(module.path)));
  return reachable(followed.keys(), starImporters).sort(byPathOrder);
}
