import { holding } from '../../engine/text.js';
import type { Range } from '../../engine/types.js';
import type { PythonFile } from './file.js';

const NO_CHILDREN: Node[] = [];

/** A named node of tree-sitter-python's grammar, copied out of wasm memory. Comments are not nodes. */
export class Node implements Range {
  private parsedChildren: Node[] = NO_CHILDREN;

  constructor(
    readonly file: PythonFile,
    readonly kind: string,
    /** The grammar's field name for this node within its parent. */
    readonly role: string | undefined,
    readonly parent: Node | undefined,
    readonly start: number,
    public end: number,
  ) {}

  get children(): readonly Node[] {
    return this.parsedChildren;
  }

  get text(): string {
    return this.file.text.slice(this.start, this.end);
  }

  adopt(child: Node): void {
    // `push` reserves room for 16 more, and most nodes have one or two children.
    const first = this.parsedChildren[0];
    if (this.parsedChildren.length > 1) this.parsedChildren.push(child);
    else this.parsedChildren = first ? [first, child] : [child];
  }

  is(...kinds: readonly string[]): boolean {
    return kinds.includes(this.kind);
  }

  child(role: string): Node | undefined {
    for (const child of this.children) if (child.role === role) return child;
    return undefined;
  }

  childAt(offset: number): Node | undefined {
    return holding(this.children, offset);
  }

  /** The nearest proper ancestor of one of these kinds. */
  enclosing(...kinds: readonly string[]): Node | undefined {
    let ancestor = this.parent;
    while (ancestor && !kinds.includes(ancestor.kind)) ancestor = ancestor.parent;
    return ancestor;
  }
}

/** `root` and all below it, in source order. The children of a node that fails `enters` are left out. */
export function descendantsOf(root: Node, enters: (node: Node) => boolean = () => true): Node[] {
  const found: Node[] = [];
  const pending = [root];
  for (let node = pending.pop(); node; node = pending.pop()) {
    found.push(node);
    const children = enters(node) ? node.children : [];
    for (let index = children.length - 1; index >= 0; index--) pending.push(children[index] as Node);
  }
  return found;
}
