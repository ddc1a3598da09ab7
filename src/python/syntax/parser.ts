import { readFile } from 'node:fs/promises';
import type { Parser, Tree, TreeCursor } from 'web-tree-sitter';
import { assetPath } from '../../files/assets.js';
import { cached } from '../../engine/collections.js';

/** A named node, copied out of wasm memory. Offsets are those in the code that was parsed. */
export interface Shape {
  readonly kind: string;
  readonly role: string | undefined;
  readonly start: number;
  readonly end: number;
  /** The number of nodes around it, the module not counted. */
  readonly depth: number;
}

const LEAVES = new Set(['identifier', 'integer', 'float', 'true', 'false', 'none']);
const MAX_KNOWN_CHARACTERS = 400_000;

/** Half of all statements recur: in other files, after a fix elsewhere, or at the next keystroke. */
const known = new Map<string, readonly Shape[] | undefined>();
let knownCharacters = 0;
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

function copy(cursor: TreeCursor, code: string): Shape[] {
  const shapes: Shape[] = [];
  for (let depth = cursor.gotoFirstChild() ? 0 : -1; depth >= 0;) {
    const kind = namedKinds[cursor.nodeTypeId];
    if (kind) {
      const start = cursor.startIndex;
      shapes.push({
        kind,
        role: roles[cursor.currentFieldId] ?? undefined,
        start,
        end: cursor.endIndex,
        depth,
      });
      const isLeaf =
        LEAVES.has(kind) || (kind === 'string' && !/^r?[ft]/i.test(code.slice(start, start + 2)));
      if (!isLeaf && cursor.gotoFirstChild()) {
        depth++;
        continue;
      }
    }
    while (!cursor.gotoNextSibling() && --depth >= 0) cursor.gotoParent();
  }
  cursor.delete();
  return shapes;
}

/** Undefined for code with a syntax error. */
function readTree<T>(code: string, read: (tree: Tree) => T): T | undefined {
  const tree = parser?.parse(code);
  if (!tree) throw new Error('the Python parser is not loaded');
  try {
    return tree.rootNode.hasError ? undefined : read(tree);
  } finally {
    tree.delete();
  }
}

/** The nodes of `code`, each before its children; undefined if it has a syntax error. */
export function shapesOf(code: string): readonly Shape[] | undefined {
  return cached(known, code, () => {
    if ((knownCharacters += code.length) > MAX_KNOWN_CHARACTERS) {
      known.clear();
      knownCharacters = code.length;
    }
    return readTree(code, (tree) => copy(tree.walk(), code));
  });
}

export function isValidPython(code: string): boolean {
  return known.get(code) !== undefined || (readTree(code, () => true) ?? false);
}
