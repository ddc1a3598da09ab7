import { readFile } from 'node:fs/promises';
import type { Parser, TreeCursor } from 'web-tree-sitter';
import { assetPath } from '../../files/assets.js';

/** Receives the named nodes of a tree. What `enter` returns is the `parent` of that node's children. */
type Builder<T> = (
  parent: T,
  kind: string,
  role: string | undefined,
  start: number,
  end: number,
) => T | undefined;

let parser: Parser | undefined;
let namedKinds: (string | undefined)[] = [];
let roles: (string | null)[] = [];

export async function loadParser(): Promise<void> {
  if (parser) return;
  const treeSitter = await import('web-tree-sitter');
  await treeSitter.Parser.init();
  const python = await treeSitter.Language.load(await readFile(assetPath('tree-sitter-python.wasm')));
  namedKinds = python.types.map((kind, id) =>
    python.nodeTypeIsNamed(id) && kind !== 'line_continuation' ? kind : undefined,
  );
  roles = python.fields;
  parser = new treeSitter.Parser().setLanguage(python);
}

function copy<T>(cursor: TreeCursor, root: T, enter: Builder<T>): void {
  const parents = [root];
  if (!cursor.gotoFirstChild()) return;
  for (let parent: T | undefined = root; parent !== undefined; parent = parents.at(-1)) {
    const kind = namedKinds[cursor.nodeTypeId];
    const node =
      kind &&
      enter(parent, kind, roles[cursor.currentFieldId] ?? undefined, cursor.startIndex, cursor.endIndex);
    if (node && cursor.gotoFirstChild()) parents.push(node);
    else while (!cursor.gotoNextSibling() && parents.pop() !== undefined) cursor.gotoParent();
  }
}

/** Parses `code`, hands its nodes to `enter` and frees the tree. False if it has a syntax error. */
export function parseInto<T>(code: string, root: T, enter: Builder<T>): boolean {
  const tree = parser?.parse(code);
  if (!tree) throw new Error('the Python parser is not loaded');
  try {
    if (tree.rootNode.hasError) return false;
    const cursor = tree.walk();
    copy(cursor, root, enter);
    cursor.delete();
    return true;
  } finally {
    tree.delete();
  }
}

export function isValidPython(code: string): boolean {
  return parseInto(code, true, () => undefined);
}
