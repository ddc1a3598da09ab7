import { basename, dirname } from 'node:path';
import { memoized, memoizedBy, unique } from '../../engine/collections.js';
import { hasWord, lastPartOf } from '../../engine/text.js';
import type { Document } from '../../engine/types.js';
import { ImportReader, type Imports, type ModuleName } from '../../project/imports.js';
import type { PythonFile } from '../syntax/file.js';
import { importLinesOf } from '../syntax/import-lines.js';
import type { Node } from '../syntax/node.js';
import { Word } from '../syntax/word.js';
import type { Binding } from './bindings.js';
import { STANDARD_LIBRARY } from './well-known.js';

export const PYTEST_PACKAGES: ReadonlySet<string> = new Set(['pytest', '_pytest', 'py']);

/** Copies of these words. A slice of a file's text would keep the whole text in memory. */
const detached = (words: readonly string[]): string[] =>
  words.length === 0 ? [] : ['', ...words].join('\n').split('\n').slice(1);

interface PythonImports extends Imports {
  readonly bound: readonly string[];
  /** The full name of each module that it imports, and of each name that it takes from one. */
  readonly dotted: readonly string[];
  /** The names that it takes from pytest or gives to it; `*` for all. */
  readonly fromPytest: readonly string[];
  /** The names that it imports under others; a dotted one counts by its last part. */
  readonly aliases: ReadonlyMap<string, readonly string[]> | undefined;
  readonly mentionsPytest: boolean;
  readonly mayRegisterMarks: boolean;
  readonly mayDefineFixtures: boolean;
}

/** The module that `from <module> import` reads in the file at `path`. */
function sourceOf(path: string, module: string): ModuleName {
  const dots = /^\.*/.exec(module)?.[0] ?? '';
  const parts = detached(module.split('.').filter(Boolean).slice(-2));
  if (dots && parts.length < 2) parts.unshift(basename([...dots].reduce((each) => dirname(each), path)));
  return { stem: parts.at(-1) ?? '', folder: parts.at(-2) };
}

function readImports(document: Document): PythonImports {
  const { path, text } = document;
  const [dotted, bound, sources, fromPytest]: [string[], string[], string[], string[]] = [[], [], [], []];
  const starred: ModuleName[] = [];
  const sourceCalled = memoizedBy((module: string) => sourceOf(path, module));
  const aliases = new Map<string, string[]>();
  for (const { module, name, alias } of importLinesOf(document)) {
    if (alias && alias !== name) {
      const [original = '', other = ''] = detached([lastPartOf(name), alias]);
      aliases.set(original, unique([...(aliases.get(original) ?? []), other]));
    }
    const top = (module ?? name).split('.', 1)[0] ?? '';
    if (STANDARD_LIBRARY.has(top)) continue;
    const names = module === undefined ? name.split('.') : [name];
    if (alias) names.push(alias);
    if (PYTEST_PACKAGES.has(top)) {
      fromPytest.push(...(module ? names : [alias ?? top]));
      continue;
    }
    const source = module === undefined ? undefined : sourceCalled(module);
    if (source) sources.push(source.stem);
    if (source && name === '*') starred.push(source);
    else bound.push(...names);
    dotted.push(module === undefined ? name : `${module}${module.endsWith('.') ? '' : '.'}${name}`);
  }
  const mentionsPytest = fromPytest.length > 0 || hasWord(text, 'pytest');
  const own = detached(bound);
  return {
    stems: unique([...own, ...sources]),
    bound: own,
    starred,
    mayNameMark:
      hasWord(text, 'mark') &&
      (mentionsPytest || starred.length > 0 || bound.includes('mark') || text.includes('.mark.')),
    dotted: detached(dotted),
    fromPytest: detached(fromPytest),
    aliases: aliases.size > 0 ? aliases : undefined,
    mentionsPytest,
    mayDefineFixtures:
      (mentionsPytest || starred.length > 0 || bound.includes('fixture')) && text.includes('fixture'),
    mayRegisterMarks: hasWord(text, 'addinivalue_line'),
  };
}

export const PYTHON_IMPORTS = new ImportReader((path) => path.endsWith('.py'), readImports);

export const importsOf = (document: Document): PythonImports => PYTHON_IMPORTS.importsOf(document);

/** What an import binding refers to: a module, or a name in one. A relative module starts with dots. */
interface ImportTarget {
  readonly module: string;
  readonly member?: string;
}

const dotted = (node: Node | undefined): string => node?.text.replace(/[\s\\]/g, '') ?? '';

export function moduleOf(statement: Node): string {
  if (statement.is('future_import_statement')) return '__future__';
  const first = statement.child('module_name') ?? statement.child('name');
  return dotted(first?.is('aliased_import') ? first.child('name') : first);
}

export function targetOf({ name, site }: Binding): ImportTarget {
  const written = name.role === 'alias' ? dotted(name.parent?.child('name')) : name.text;
  return site.is('import_statement') ? { module: written } : { module: moduleOf(site), member: written };
}

/** The identifiers that an import statement binds. */
export function namesBoundBy(statement: Node): Node[] {
  return statement.children.flatMap((each) =>
    each.role === 'name' ? (each.child('alias') ?? each.children[0] ?? []) : [],
  );
}

export const starImportsOf = memoized((file: PythonFile): string[] =>
  Word.all(file.document, 'import')
    .filter(({ next }) => next === '*')
    .map(({ start }) => file.nodeAt(start))
    .filter((node) => node.is('import_from_statement'))
    .map(moduleOf),
);
