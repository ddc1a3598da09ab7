import { basename, dirname } from 'node:path';
import { memoized } from '../../engine/collections.js';
import type { Document } from '../../engine/types.js';
import type { Imports, ImportSyntax } from '../../project/import-graph.js';
import type { PythonFile } from '../syntax/file.js';
import type { Node } from '../syntax/node.js';
import type { Binding } from './bindings.js';
import { STANDARD_LIBRARY } from './well-known.js';

export const PYTEST_PACKAGES: ReadonlySet<string> = new Set(['pytest', '_pytest', 'py']);

const IMPORTED_NAMES = /\bimport(?:[ \t]*\([^)]{0,20000}\)|[ \t]*\*|[ \t](?:[^\n\\]|\\\r?\n){0,5000})/g;
const FROM_CLAUSE = /\bfrom[ \t]+(\.*)([\w.]*)[\s\\]+$/;

const importsOf = memoized(({ path, text }: Document): Imports => {
  const stems = new Set<string>();
  const starred = new Set<string>();
  for (const { 0: names, index } of text.matchAll(IMPORTED_NAMES)) {
    const lead = text.slice(text.lastIndexOf('\n', index) + 1, index).slice(-200);
    const [clause, dots = '', module = ''] = FROM_CLAUSE.exec(lead) ?? [];
    if (!clause && /\w\s*$/.test(lead) && !lead.endsWith('lazy ')) continue;
    const words = `${module} ${names.slice('import'.length).replace(/#.*/g, '')}`.match(/\w+/g) ?? [];
    const isLibrary = (word = ''): boolean => STANDARD_LIBRARY.has(word) || PYTEST_PACKAGES.has(word);
    if (!dots && isLibrary(words[0]) && (clause || !names.includes(','))) continue;
    for (const word of words) stems.add(word);
    const folder = dots && !module ? basename([...dots].reduce((each) => dirname(each), path)) : undefined;
    if (folder) stems.add(folder);
    if (names.endsWith('*')) starred.add(folder ?? words.at(-1) ?? '');
  }
  return { stems, starred };
});

export const PYTHON_IMPORTS: ImportSyntax = { owns: (path) => path.endsWith('.py'), importsOf };

/** What an import binding refers to: a module, or a name in one. A relative module starts with dots. */
export interface ImportTarget {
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
