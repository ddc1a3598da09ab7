import { ts } from 'ts-morph';
import { memoized } from '../../engine/collections.js';
import { contains } from '../../engine/text.js';
import type { Edit } from '../../engine/types.js';
import type { Source } from '../../layout/source.js';
import { freshName } from '../../layout/style.js';
import { isReference, lookUp } from '../names/scopes.js';
import { rangeOf, ScriptFile } from '../syntax/file.js';

/** What a new constant can stand before: a statement of a block, or the expression that is an arrow's body. */
export function anchorOf(node: ts.Node): ts.Node | undefined {
  return ts.findAncestor(
    node,
    (each) =>
      !ts.isSourceFile(each) &&
      (ts.isBlock(each.parent) ||
        ts.isSourceFile(each.parent) ||
        (ts.isArrowFunction(each.parent) && each.parent.body === each)),
  );
}

/** Fixes of one pass cannot see each other's constants, so they book their names here. */
const bookingsIn = memoized(
  (_: ScriptFile) => [] as { name: string; scope: ts.Node; value: string; anchor: ts.Node }[],
);

/** A free name for `value` before `anchor`. The same again for the same two. */
export function nameFor(anchor: ts.Node, value: string, candidates: readonly string[]): string {
  const file = ScriptFile.holding(anchor);
  const scope = anchor.parent;
  const bookings = bookingsIn(file);
  const booked = bookings.find((each) => each.anchor === anchor && each.value === value);
  if (booked) return booked.name;
  const isInScope = (node: ts.Node): boolean => contains(rangeOf(scope), rangeOf(node));
  const name = freshName(
    candidates,
    (candidate) =>
      lookUp(candidate, anchor) !== undefined ||
      file
        .identifiers(candidate)
        .some((each) => isInScope(each) && (isReference(each) || lookUp(candidate, each) === each)) ||
      bookings.some(
        (each) =>
          each.name === candidate && (isInScope(each.scope) || contains(rangeOf(each.scope), rangeOf(scope))),
      ),
  );
  bookings.push({ name, scope, value, anchor });
  return name;
}

/** A comment that covers the anchor's line would cover the constant instead. */
export function canDeclareBefore(source: Source, anchor: ts.Node): boolean {
  if (source.isPinned(anchor.getStart())) return false;
  if (!ts.isArrowFunction(anchor.parent)) return source.startsLine(anchor.getStart());
  const body = { start: anchor.pos, end: anchor.end };
  return source.isOnOneLine(rangeOf(anchor)) && source.commentsIn(body).length === 0;
}

/** `edits`, and those that put the declarations before `anchor`. An arrow's expression becomes a block for them. */
export function withDeclarations(
  source: Source,
  anchor: ts.Node,
  declarations: readonly string[],
  edits: readonly Edit[],
): Edit[] {
  const { nodes } = ScriptFile.holding(anchor);
  const sample = nodes.find(
    (node) => ts.isVariableStatement(node) || ts.isExpressionStatement(node) || ts.isReturnStatement(node),
  );
  const semicolon = sample && source.text[sample.end - 1] !== ';' ? '' : ';';
  const lines = (indent: string): string =>
    declarations.map((each) => `const ${each}${semicolon}\n${indent}`).join('');
  if (!ts.isArrowFunction(anchor.parent))
    return [source.insert(anchor.getStart(), lines(source.indentAt(anchor.getStart()))), ...edits];

  const outer = source.indentAt(anchor.parent.getStart());
  const inner = outer + source.style.indent;
  // Two insertions at one place would have no order.
  const last = edits.find(({ path, start }) => path === source.document.path && start === anchor.end);
  const closer = `${semicolon}\n${outer}}`;
  return [
    source.replace({ start: anchor.pos, end: anchor.getStart() }, ` {\n${inner}${lines(inner)}return `),
    ...edits.filter((edit) => edit !== last),
    last ? { ...last, text: last.text + closer } : source.insert(anchor.end, closer),
  ];
}
