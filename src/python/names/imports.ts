import { basename, dirname } from 'node:path';
import { memoized } from '../../engine/collections.js';
import { hasWord, wordOffsets } from '../../engine/text.js';
import type { Document } from '../../engine/types.js';
import type { Imports, ImportSyntax } from '../../project/import-graph.js';
import type { PythonFile } from '../syntax/file.js';
import type { Node } from '../syntax/node.js';
import type { Binding } from './bindings.js';
import { STANDARD_LIBRARY } from './well-known.js';

export const PYTEST_PACKAGES: ReadonlySet<string> = new Set(['pytest', '_pytest', 'py']);

const IMPORTED_NAMES = /import(?:[ \t]*\(([^)]{0,20000})\)|[ \t]*(\*)|[ \t]((?:[^\n\\]|\\\r?\n){0,5000}))/y;
const STATEMENT_START =
  /(?<=(?:^|[\n;:])[ \t]{0,80}(?:lazy )?(?:from[ \t]{1,9}(\.{0,9})([\w.]{0,200})[\s\\]{1,80})?)/y;

const isLibrary = (word = ''): boolean => STANDARD_LIBRARY.has(word) || PYTEST_PACKAGES.has(word);

interface PythonImports extends Imports {
  /** Names of pytest may stand in the text without `pytest.` before them. */
  readonly renamesPytest: boolean;
  readonly mentionsPytest: boolean;
}

export const importsOf = memoized(({ path, text }: Document): PythonImports => {
  let renamesPytest = false;
  const [stems, bound, starred] = [new Set<string>(), new Set<string>(), new Set<string>()];
  for (const at of wordOffsets(text, 'import')) {
    STATEMENT_START.lastIndex = IMPORTED_NAMES.lastIndex = at;
    const [isStatement, dots, module = ''] = STATEMENT_START.exec(text) ?? [];
    const parts = module.split('.').filter(Boolean);
    renamesPytest ||= PYTEST_PACKAGES.has(parts[0] ?? '');
    if (isStatement === undefined || (dots === '' && isLibrary(parts[0]))) continue;
    const [, bracketed, star, plain] = IMPORTED_NAMES.exec(text) ?? [];
    const names = (bracketed ?? plain ?? '').replace(/#.*/g, '').match(/\w+/g) ?? [];
    renamesPytest ||= dots === undefined && /\b_pytest|\bpy\b|pytest as /.test(plain ?? '');
    if (dots === undefined && isLibrary(names[0]) && !plain?.includes(',')) continue;
    const source = parts.at(-1) ?? (dots && basename([...dots].reduce((each) => dirname(each), path)));
    for (const name of names) for (const set of [stems, bound]) set.add(name);
    if (source) stems.add(source);
    if (source && star) starred.add(source);
  }
  return { stems, bound, starred, renamesPytest, mentionsPytest: renamesPytest || hasWord(text, 'pytest') };
});

export const PYTHON_IMPORTS: ImportSyntax = { owns: (path) => path.endsWith('.py'), importsOf };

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
  Array.from(file.text.matchAll(/\bimport[ \t]*\*/g), ({ index }) => file.nodeAt(index))
    .filter((node) => node.is('import_from_statement'))
    .map(moduleOf),
);
