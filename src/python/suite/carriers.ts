import { dirname } from 'node:path';
import { cached, reachable, unique } from '../../engine/collections.js';
import { escapeRegExp, hasWord, holding, overlapping, wordOffsets } from '../../engine/text.js';
import { matchesAt } from '../../engine/trigger.js';
import type { Document } from '../../engine/types.js';
import { isInside } from '../../files/walk.js';
import { byPathOrder, stemOf } from '../../project/import-graph.js';
import { takesAllOf } from '../../project/imports.js';
import { isConftest } from '../modules.js';
import { bindingOf } from '../names/bindings.js';
import { importsOf } from '../names/imports.js';
import { lookUp } from '../names/scopes.js';
import { LIST_ADDERS } from '../names/well-known.js';
import type { Project } from '../project.js';
import { lastName } from '../syntax/expressions.js';
import type { PythonFile } from '../syntax/file.js';
import type { Node } from '../syntax/node.js';
import { definedAt, lineIndexAt, lineOf } from '../syntax/outline.js';

const IN_GETATTR = /(?<=\bgetattr\(\s{0,40}[\w.]{0,60})/y;
// Beyond this many characters the names have spread through ordinary code, and whole files are quicker to follow.
const MAX_SEARCHED = 1_000_000_000;
const RENAMED = /^[^\s,]+[\s\\]+as[\s\\]+([^\s,;)#]+)/;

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

/** The outermost definition around a line, or the one that it decorates, within a statement such as `if`. */
function definitionAround({ text, lexed: { lines } }: PythonFile, line: number): string | undefined {
  const { starts, indents } = lines;
  let [index, indent] = [line, Infinity];
  let name: string | undefined;
  while (text[starts[index] ?? -1] === '@') index++;
  for (; index >= 0 && indent > 0; index--) {
    if ((indents[index] ?? 0) >= indent) continue;
    indent = indents[index] ?? 0;
    name = definedAt(text, starts[index] ?? 0) ?? name;
  }
  return name;
}

/** Whether a statement changes the value of this name in place: by `+=`, an item, an attribute or a method. */
function isFilled(name: Node): boolean {
  let outer = name;
  while (outer.parent?.is('attribute', 'subscript') && outer.parent.children[0] === outer)
    outer = outer.parent;
  if (outer.role === 'left') return Boolean(outer.parent?.is('assignment', 'augmented_assignment'));
  return outer !== name && LIST_ADDERS.has(lastName(outer) ?? '');
}

function isModuleVariableSet(name: Node): boolean {
  const binding = bindingOf(name);
  const bindings = binding ? [binding] : isFilled(name) ? lookUp(name.text, name) : [];
  return binding?.kind !== 'import' && bindings.some(({ scope }) => scope === name.file.root);
}

/** The module-level names that a line may bind or fill. */
function namesOfLine(file: PythonFile, index: number): string[] {
  const line = lineOf(file.lexed.lines, index);
  const span = line && holding(file.root.spans, line.start);
  if (!span) return [];
  const defined = span.name ?? definitionAround(file, index) ?? [];
  const names = file.text[line.start] === '@' ? [] : file.nodesAround([line.start], ['identifier']);
  const variables = overlapping(names, line)
    .filter(isModuleVariableSet)
    .map(({ text }) => text);
  // `__all__` may name a mark, but holds none, and every package has one.
  return [defined, variables].flat().filter((name) => name !== '__all__');
}

/** The names to which whatever stands at `offsets` may be passed on. */
function namesAround(project: Project, document: Document, offsets: readonly number[]): string[] {
  const file = project.parsed(document);
  if (!file) return [];
  const inCode = offsets.filter((offset) => !file.isProse(offset));
  const lines = unique(inCode.map((offset) => lineIndexAt(file.lexed.lines, offset)));
  return [
    ...inCode.flatMap((offset) => RENAMED.exec(file.text.slice(offset, offset + 200))?.[1] ?? []),
    ...lines.flatMap((index) => namesOfLine(file, index)),
  ];
}

/** A fixture of a `conftest.py` reaches the tests below it with no import. */
function usersOf({ graph }: Project, home: Document, name: string): readonly Document[] {
  const isFixture = isConftest(home.path) && !name.startsWith('pytest_');
  const below = isFixture
    ? graph.mentioning(name, home.path).filter(({ path }) => isInside(dirname(home.path), path))
    : [];
  return [...graph.usersOf(home, name), ...below];
}

/** `makers`, all that import them, and all below a `conftest.py` among those. */
function filesDependingOn({ graph }: Project, makers: readonly Document[], path: string): Document[] {
  const importers = graph.withImporters(makers);
  const folders = importers
    .map((each) => each.path)
    .filter(isConftest)
    .map(dirname);
  const below = graph
    .where('any', path, () => true)
    .filter((each) => folders.some((folder) => isInside(folder, each.path)));
  return unique([...importers, ...below]).sort(byPathOrder);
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
  const limit = graph.searched + MAX_SEARCHED;
  for (const { document, offsets } of pending) {
    if (graph.searched > limit) return filesDependingOn(project, makers, path);
    const known = cached(followed, document, () => new Set());
    for (const name of namesAround(project, document, offsets)) {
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
