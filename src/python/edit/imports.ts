import { cached, compareText, groupBy, memoized, unique, uniqueBy } from '../../engine/collections.js';
import { contains, hasWord, wordOffsets } from '../../engine/text.js';
import type { Edit } from '../../engine/types.js';
import { insertItem, type Listing, removeItem } from '../../layout/listing.js';
import type { Source } from '../../layout/source.js';
import type { Spelling } from '../../marks/row-reports.js';
import { type Binding, bindingOf, isReference } from '../names/bindings.js';
import { importsOf, moduleOf, namesBoundBy } from '../names/imports.js';
import { dottedNameAmong, meaningsOfOrigin, originsOfName } from '../names/resolve.js';
import { lookUp } from '../names/scopes.js';
import { STANDARD_LIBRARY } from '../names/well-known.js';
import type { Project } from '../project/project.js';
import type { PythonFile } from '../syntax/file.js';
import type { Node } from '../syntax/node.js';
import { lineIndexAt, lineOf } from '../syntax/outline.js';
import { expressionOf, stepsOf } from '../syntax/statements.js';
import { removeStatement } from './statements.js';

const IMPORTS = ['import_statement', 'import_from_statement', 'future_import_statement'];

const importsByModule = memoized((_: PythonFile) => new Map<string, Node[]>());

/** The import statements that mention a module. */
function importsMentioning(file: PythonFile, module: string): Node[] {
  const mentions = new RegExp(`^(?:import|from)\\b[^]*\\b${module === 'pytest' ? 'py\\.?test' : module}\\b`);
  const { lines } = file.lexed;
  return cached(importsByModule(file), module, () =>
    unique(wordOffsets(file.text, 'import').map((offset) => lineIndexAt(lines, offset)))
      .flatMap((index) => lineOf(lines, index) ?? [])
      .filter(({ start, end }) => mentions.test(file.text.slice(start, end)))
      .map(({ start }) => file.nodeAt(start))
      .filter((node) => node.is(...IMPORTS)),
  );
}

/** The names of a `from` import as a listing; without brackets, the characters around them stand in. */
function namesListing(statement: Node): Listing {
  const items = statement.children.filter((child) => child.role === 'name');
  const open = statement.text.indexOf('(');
  if (open !== -1) return { start: statement.start + open, end: statement.end, items };
  return { start: (items[0]?.start ?? 0) - 1, end: statement.end + 1, items };
}

export function removeImportedName(source: Source, statement: Node, name: Node): Edit[] {
  const listing = namesListing(statement);
  if (listing.items.length === 1) return removeStatement(source, statement);
  return removeItem(source, listing, namesBoundBy(statement).indexOf(name));
}

function addImportedName(source: Source, statement: Node, name: string): Edit[] {
  const listing = namesListing(statement);
  const index = listing.items.findIndex((item) => compareText(source.slice(item), name) > 0);
  return insertItem(source, listing, index === -1 ? listing.items.length : index, name);
}

/** isort's sections: the future, the standard library, other libraries, the project. */
function sectionOf(project: Project, module: string, file: PythonFile): number {
  if (module === '__future__') return 0;
  if (STANDARD_LIBRARY.has(module.split('.')[0] ?? '')) return 1;
  return module.startsWith('.') || project.modules.find(module, file.path) ? 3 : 2;
}

/** Where a statement starts, with the comments that stand directly above it. */
function startWithComments(source: Source, statement: Node): number {
  let { start } = source.line(statement.start);
  for (const comment of source.commentsIn({ start: 0, end: start }).reverse()) {
    if (!source.startsLine(comment.start) || source.wholeLines(comment).end !== start) break;
    start = comment.start;
  }
  // Comments that reach the top of the file are its header.
  return start === 0 ? source.line(statement.start).start : start;
}

function importModule(project: Project, source: Source, file: PythonFile, module: string): Edit {
  const line = `import ${module}\n`;
  const statements = file.root.spans.map(({ start }) => start);
  const statementAt = (index: number): Node | undefined => file.root.childAt(statements[index] ?? -1);
  const leading: Node[] = [];
  let index = expressionOf(statementAt(0))?.is('string') ? 1 : 0;
  for (let next = statementAt(index); next?.is(...IMPORTS); next = statementAt(++index)) leading.push(next);

  const section = sectionOf(project, module, file);
  const sectionAt = (statement: Node): number => sectionOf(project, moduleOf(statement), file);
  const comesBefore = (statement: Node): boolean =>
    (sectionAt(statement) - section ||
      (statement.is('import_statement') ? compareText(moduleOf(statement).toLowerCase(), module) : 1)) < 0;
  const following = leading.find(
    (statement) => !comesBefore(statement) && moduleOf(statement) !== '__future__',
  );
  const previous = following ? leading[leading.indexOf(following) - 1] : leading.at(-1);
  if (previous && (!following || sectionAt(previous) === section)) {
    return source.insert(
      source.wholeLines(previous).end,
      sectionAt(previous) === section ? line : `\n${line}`,
    );
  }
  const next = following ?? statementAt(index);
  if (!next) return source.insert(file.text.length, line);
  const start = startWithComments(source, next);
  if (following) return source.insert(start, sectionAt(following) === section ? line : `${line}\n`);
  const gap = next.is('decorated_definition', 'function_definition', 'class_definition') ? '\n\n' : '\n';
  const blankLines =
    /(?<=\n)\r?\n(\r?\n)$/.exec(file.text.slice(Math.max(0, start - 5), start))?.[1]?.length ?? 0;
  return source.insert(start - blankLines, line + gap.slice(blankLines > 0 ? 1 : 0));
}

const isUnusedName = (file: PythonFile, name: string): boolean =>
  !hasWord(file.text, name) || !file.identifiers(name).some((node) => isReference(node) || bindingOf(node));

/** A function's own import makes the name local from its first line on, so one that comes too late moves up. */
function importedInTime(source: Source, name: string, place: Node): Edit[] | undefined {
  const local = lookUp(name, place).filter(({ scope }) => scope.is('function_definition'));
  const isInTime = ({ site, scope }: Binding): boolean =>
    (site.end <= place.start && contains(site.parent ?? site, place)) ||
    scope !== place.enclosing('function_definition');
  const [late] = local;
  if (!late || local.some(isInTime)) return [];
  const [first] = stepsOf(late.scope);
  const isMovable =
    late.site.is('import_statement') &&
    late.site.children.length === 1 &&
    source.commentsIn(source.wholeLines(late.site)).length === 0;
  if (!first || !isMovable || !source.startsLine(first.start)) return undefined;
  const { start } = source.line(first.start);
  const removal = late.site.parent === first.parent ? removeStatement(source, late.site) : [];
  return [source.insert(start, `${source.indentAt(first.start)}${late.site.text}\n\n`), ...removal];
}

/** How to write `module.member` at `place`, the way the file already spells that module. */
export function spell(
  project: Project,
  source: Source,
  place: Node,
  module: string,
  member: string,
): Spelling | undefined {
  const { file } = place;
  const means = (name: string): string | undefined =>
    dottedNameAmong(
      originsOfName(project, name, place).flatMap((origin) => meaningsOfOrigin(project, origin)),
    );
  const statements = importsMentioning(file, module);
  const names = statements.flatMap(namesBoundBy).map(({ text }) => text);

  const mayBeStarred =
    importsOf(file.document).starred.length > 0 || statements.some(({ text }) => text.endsWith('*'));
  const direct = [...names, ...(mayBeStarred ? [member] : [])].find(
    (name) => means(name) === `${module}.${member}`,
  );
  if (direct && importedInTime(source, direct, place)?.length === 0) return { text: direct, edits: [] };
  const alias = [...names, module].find((name) => lookUp(name, place).length > 0 && means(name) === module);
  const edits = alias === undefined ? undefined : importedInTime(source, alias, place);
  if (edits) return { text: `${alias}.${member}`, edits };
  if (
    module === 'pytest' &&
    statements.some((each) => each.is('import_statement') && moduleOf(each) === 'py.test')
  ) {
    return { text: `py.test.${member}`, edits: [] };
  }
  const from = statements.find(
    (each) =>
      each.is('import_from_statement') &&
      each.parent === file.root &&
      moduleOf(each) === module &&
      each.end < place.start,
  );
  if (from && namesBoundBy(from).length > 0 && isUnusedName(file, member)) {
    const edits = addImportedName(source, from, member);
    if (!source.overflows(edits)) return { text: member, edits };
  }
  if (lookUp(module, place).length > 0) return undefined;
  return { text: `${module}.${member}`, edits: [importModule(project, source, file, module)] };
}

/** The imports of several spellings. Those that land on the same spot become one edit, in isort's order. */
export function importsFor(spellings: readonly Spelling[]): Edit[] {
  const edits = uniqueBy(
    spellings.flatMap((each) => each.edits),
    ({ start, text }) => `${start} ${text}`,
  );
  const moduleIn = ({ text }: Edit): string => text.trim().split(' ')[1] ?? '';
  return [...groupBy(edits, ({ start, end }) => `${start} ${end}`).values()].map((own) =>
    own
      .toSorted(
        (a, b) =>
          Number(STANDARD_LIBRARY.has(moduleIn(b))) - Number(STANDARD_LIBRARY.has(moduleIn(a))) ||
          compareText(moduleIn(a), moduleIn(b)),
      )
      .reduce((merged, next) => {
        const gap =
          STANDARD_LIBRARY.has(moduleIn(merged)) === STANDARD_LIBRARY.has(moduleIn(next)) ? '\n' : '\n\n';
        return { ...merged, text: merged.text.trimEnd() + gap + next.text.trimStart() };
      }),
  );
}
