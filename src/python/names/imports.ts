import { basename, dirname } from 'node:path';
import { memoized, unique } from '../../engine/collections.js';
import { hasWord, wordOffsets } from '../../engine/text.js';
import type { Document } from '../../engine/types.js';
import { ImportReader, type Imports, type ModuleName } from '../../project/imports.js';
import type { PythonFile } from '../syntax/file.js';
import type { Node } from '../syntax/node.js';
import type { Binding } from './bindings.js';
import { STANDARD_LIBRARY } from './well-known.js';

export const PYTEST_PACKAGES: ReadonlySet<string> = new Set(['pytest', '_pytest', 'py']);

const GAP = String.raw`(?:[ \t\f]|\\\r?\n){0,80}`;
const MODULE = String.raw`(?:[\w. \t\f\x80-\uffff]|\\\r?\n){0,300}`;
const IMPORTED_NAMES = new RegExp(
  String.raw`import${GAP}(?:\(((?:[^()#]+|#.*){0,5000})|(\*)|((?:[^\n\\;:]|\\\r?\n){0,5000}))`,
  'y',
);
const STATEMENT_START = new RegExp(String.raw`(?<=(?:^|[\n;:])${GAP}(?:lazy )?(?:from\b(${MODULE}))?)`, 'y');
const NAME = /[\w\x80-\uffff]+/g;
const FIRST_WORD = /\w+/;

const isLibrary = (word = ''): boolean => STANDARD_LIBRARY.has(word) || PYTEST_PACKAGES.has(word);

/** Copies of these words. A slice of a file's text would keep the whole text in memory. */
const detached = (words: readonly string[]): string[] => ['', ...words].join('\n').split('\n').slice(1);

interface PythonImports extends Imports {
  /** Names of pytest may stand in the text without `pytest.` before them. */
  readonly renamesPytest: boolean;
  readonly mentionsPytest: boolean;
}

/** The module that `from <module> import` reads in the file at `path`. */
function sourceOf(path: string, module: string): ModuleName {
  const dots = /^\.*/.exec(module)?.[0] ?? '';
  const parts = detached(module.split('.').filter(Boolean).slice(-2));
  if (dots && parts.length < 2) parts.unshift(basename([...dots].reduce((each) => dirname(each), path)));
  return { stem: parts.at(-1) ?? '', folder: parts.at(-2) };
}

function readImports({ path, text }: Document): PythonImports {
  let renamesPytest = false;
  let listed = 0;
  const lists: string[] = [];
  const sources: string[] = [];
  const starred: ModuleName[] = [];
  for (const at of wordOffsets(text, 'import')) {
    STATEMENT_START.lastIndex = IMPORTED_NAMES.lastIndex = at;
    const statement = STATEMENT_START.exec(text);
    if (!statement) continue;
    const module = statement[1]?.replace(/[\s\\]/g, '');
    const top = module?.split('.', 1)[0] ?? '';
    renamesPytest ||= PYTEST_PACKAGES.has(top);
    if (isLibrary(top)) continue;
    const names = IMPORTED_NAMES.exec(text);
    const list = names?.[1] ?? names?.[3] ?? '';
    // Lists overlap only in garbled text, where reading each would take minutes.
    if ((listed += list.length) > 10 * text.length) break;
    if (module === undefined) {
      renamesPytest ||= /\b_pytest|\bpy\b|pytest as /.test(list);
      if (isLibrary(FIRST_WORD.exec(list)?.[0]) && !list.includes(',')) continue;
    }
    lists.push(list);
    const source = sourceOf(path, module ?? '');
    if (source.stem) sources.push(source.stem);
    if (source.stem && names?.[2]) starred.push(source);
  }
  const bound = detached(lists.join('\n').replace(/#.*/g, '').match(NAME) ?? []);
  const mentionsPytest = renamesPytest || hasWord(text, 'pytest');
  return {
    stems: unique([...bound, ...sources]),
    bound,
    starred,
    mayNameMark:
      hasWord(text, 'mark') &&
      (mentionsPytest || starred.length > 0 || bound.includes('mark') || text.includes('.mark.')),
    renamesPytest,
    mentionsPytest,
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
  Array.from(file.text.matchAll(/\bimport[\s\\]{0,80}\*/g), ({ index }) => file.nodeAt(index))
    .filter((node) => node.is('import_from_statement'))
    .map(moduleOf),
);
