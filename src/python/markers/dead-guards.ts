import { contains } from '../../engine/text.js';
import type { Edit } from '../../engine/types.js';
import type { Source } from '../../layout/source.js';
import { blockLines, hasOwnLines, removeLines } from '../edit/statements.js';
import { bindingsFedBy } from '../names/bindings.js';
import { readersOf } from '../names/scopes.js';
import { bare, isEmptyLiteral, operatorOf } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { nextStatement, statementOf } from '../syntax/statements.js';

/** `present` for `x` and `x is not None`; `absent` for `not x` and `x is None`. */
function testOf(statement: Node | undefined, subject: string): 'present' | 'absent' | undefined {
  if (!statement?.is('if_statement') || statement.child('alternative')) return undefined;
  const condition = bare(statement.child('condition') ?? statement).text.replace(/\s+/g, ' ');
  if ([subject, `${subject} is not None`, `${subject} != None`].includes(condition)) return 'present';
  return [`not ${subject}`, `${subject} is None`, `${subject} == None`].includes(condition)
    ? 'absent'
    : undefined;
}

/** The iterable of a loop over `subject` or `subject or []`. */
function iterableOf(loop: Node | undefined, subject: string): Node | undefined {
  const iterable = loop?.is('for_statement') && !loop.child('alternative') ? loop.child('right') : undefined;
  const inner = iterable && bare(iterable);
  const hasFallback =
    inner?.is('boolean_operator') && operatorOf(inner) === 'or' && isEmptyLiteral(inner.child('right'));
  return (hasFallback ? inner?.child('left') : inner)?.text === subject ? iterable : undefined;
}

function unwrap(source: Source, guard: Node, loop: Node, edit: Edit): Edit[] | undefined {
  if (!source.startsLine(loop.start) || !loop.parent) return undefined;
  const lines = blockLines(source, loop.parent);
  const header = { start: guard.start, end: source.line(lines.start - 1).end };
  const body = source.reindented(lines, source.indentAt(loop.start), source.indentAt(guard.start), [edit]);
  return [removeLines(source, header), source.replace(lines, body)];
}

/** Whether the guard's `return` or `continue` skips nothing but the loop. */
function onlySkips(guard: Node, loop: Node): boolean {
  const [exit, more] = guard.child('consequence')?.children ?? [];
  const owner =
    guard.parent?.role === 'body' && !more && !nextStatement(loop) ? guard.parent.parent : undefined;
  if (exit?.is('continue_statement')) return Boolean(owner?.is('for_statement', 'while_statement'));
  return Boolean(owner?.is('function_definition')) && /^return(?: None)?$/.test(exit?.text ?? '');
}

interface Collapsed {
  readonly edits: readonly Edit[];
  /** The statements that the edits account for. */
  readonly region: { readonly start: number; readonly end: number };
}

/** The loop over `subject` that starts at `first`, without the guard that an empty iterator makes needless. */
function collapse(
  source: Source,
  first: Node | undefined,
  subject: string,
  replacement: string,
): (Collapsed & { iterable: Node }) | undefined {
  if (!first) return undefined;
  const test = testOf(first, subject);
  const guarded = first.child('consequence')?.children ?? [];
  const loop =
    test === 'present'
      ? guarded.length === 1
        ? guarded[0]
        : undefined
      : test === 'absent'
        ? nextStatement(first)
        : first;
  const iterable = iterableOf(loop, subject);
  if (
    !loop ||
    !iterable ||
    source.commentsIn(iterable).length > 0 ||
    (test === 'absent' && !onlySkips(first, loop))
  )
    return undefined;
  const edit = source.replace(iterable, replacement);
  const edits =
    test === 'present'
      ? unwrap(source, first, loop, edit)
      : test === 'absent'
        ? [removeLines(source, first), edit]
        : [edit];
  return edits && { edits, iterable, region: { start: first.start, end: loop.end } };
}

/** `x = lookup`, an optional guard and `for m in x:` become one loop, where `x` has no other use. */
export function inlineIntoLoop(
  source: Source,
  lookup: Node,
  replacementFor: (loop: Node) => string,
): Collapsed | undefined {
  const [binding, other] = bindingsFedBy(lookup);
  const statement = statementOf(lookup);
  if (!binding || other || !binding.site.is('assignment') || !binding.scope.is('function_definition'))
    return undefined;
  const next = nextStatement(statement);
  if (!next || !hasOwnLines(source, statement) || !source.isOnOneLine(statement)) return undefined;
  const collapsed = collapse(source, next, binding.name.text, replacementFor(next.parent ?? next));
  const condition = next.child('condition');
  const isAccountedFor = (reader: Node): boolean =>
    [collapsed?.iterable, condition].some((part) => part !== undefined && contains(part, reader));
  if (!collapsed || !readersOf(binding).every(isAccountedFor)) return undefined;
  const removal = removeLines(source, statement);
  const blank = /^\s*\n/.exec(source.text.slice(removal.end, next.start))?.[0] ?? '';
  return {
    edits: [{ ...removal, end: removal.end + blank.length }, ...collapsed.edits],
    region: collapsed.region,
  };
}

/** `if lookup:` around `for m in lookup:` and nothing else. `node` is either of the two lookups. */
export function repeatedLookupGuard(node: Node): Node | undefined {
  const statement = statementOf(node);
  const guard = statement.is('if_statement') ? statement : statement.parent?.parent;
  const [loop, more] = guard?.child('consequence')?.children ?? [];
  const isPair = testOf(guard, node.text) === 'present' && !more && iterableOf(loop, node.text);
  return isPair ? guard : undefined;
}

export function dropRepeatedGuard(
  source: Source,
  guard: Node,
  subject: string,
  replacement: string,
): Collapsed | undefined {
  return collapse(source, guard, subject, replacement);
}
