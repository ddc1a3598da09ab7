import type { Edit } from '../../engine/types.js';
import type { Source } from '../../layout/source.js';
import { calleeOf, integerOf, lastName } from '../syntax/expressions.js';
import { descendantsOf, type Node } from '../syntax/node.js';
import { expressionOf, leaves, tryCatching } from '../syntax/statements.js';
import { type Lookup, nameText } from './lookups.js';

/** Whether anything in the statement but the lookup may raise what the handler catches. */
function mayRaiseToo(statement: Node, { node }: Lookup): boolean {
  return descendantsOf(statement, (each) => each !== node).some((each) => {
    if (each === node) return false;
    if (each.is('subscript')) return integerOf(each.child('subscript')) === undefined;
    return (
      each.is('call') &&
      !/^(?:get|list|tuple|set|sorted|dict|int|str|len)$/.test(lastName(calleeOf(each)) ?? '')
    );
  });
}

/**
 * A lookup that raised for a missing mark no longer does, so the `try` around it becomes an `if`.
 * Gives the reason where that is not plain. With a `fresh` name, the mark may be bound to it before the `if`.
 */
export function repairHandler(
  lookup: Lookup,
  source: Source,
  fresh?: string,
): { edits: Edit[]; variable?: string | undefined } | string {
  const { node, raises } = lookup;
  const attempt = raises && tryCatching(node, raises === 'KeyError' ? [raises, 'LookupError'] : [raises]);
  if (!attempt) return { edits: [] };
  const [body, handler, extra] = attempt.children;
  const [statement, second] = body?.children ?? [];
  const recovery = handler?.children.at(-1);
  const refusal = `the code relies on the ${raises} that a missing mark raised`;
  if (
    !statement ||
    second ||
    !recovery ||
    handler?.child('value')?.text !== raises ||
    /^\s*raise\s*$/m.test(recovery.text)
  )
    return refusal;

  const [tryKeyword, exceptClause] = [
    { start: attempt.start, end: attempt.start + 'try'.length },
    { start: handler.start, end: handler.child('value')?.end ?? handler.start },
  ];
  const assignment = expressionOf(statement);
  const variable = assignment?.child('right') === node ? assignment.child('left')?.text : undefined;
  const recovers = leaves(recovery) || expressionOf(recovery.children[0])?.child('left')?.text === variable;
  const opening = { start: attempt.start, end: statement.start };
  if (
    variable &&
    recovers &&
    source.commentsIn(opening).length === 0 &&
    (!extra || extra.is('else_clause')) &&
    attempt.children.length <= 3
  ) {
    return { edits: [source.replace(opening, ''), source.replace(exceptClause, `if not ${variable}`)] };
  }
  if (extra || mayRaiseToo(statement, lookup)) return refusal;
  const call = `${lookup.receiver}.get_closest_marker(${nameText(lookup, source)})`;
  const exists = fresh ? `${fresh} = ${call}\n${source.indentAt(attempt.start)}if ${fresh}` : `if ${call}`;
  return {
    edits: [source.replace(tryKeyword, exists), source.replace(exceptClause, 'else')],
    variable: fresh,
  };
}
