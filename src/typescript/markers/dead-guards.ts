import { ts } from 'ts-morph';
import type { Edit, Range } from '../../engine/types.js';
import type { Source } from '../../layout/source.js';
import { isReference, referencesTo } from '../names/scopes.js';
import { bare, isBinary, isEmptyArray, isNegation, wrapped } from '../syntax/expressions.js';
import { descendantsOf, rangeOf } from '../syntax/file.js';
import { nullCheckOf } from './flow.js';

function soleStatement(statement: ts.Statement): ts.Statement | undefined {
  if (!ts.isBlock(statement)) return statement;
  return statement.statements.length === 1 ? statement.statements[0] : undefined;
}

function testOf(statement: ts.Statement, variable: ts.Identifier): 'present' | 'absent' | undefined {
  if (!ts.isIfStatement(statement) || statement.elseStatement) return undefined;
  const condition = bare(statement.expression);
  const reads = referencesTo(variable);
  if (reads.some((read) => read === condition)) return 'present';
  if (isNegation(condition)) return reads.some((read) => read === condition.operand) ? 'absent' : undefined;
  if (!reads.some((read) => nullCheckOf(read) === condition)) return undefined;
  return isBinary(condition, '!=', '!==') ? 'present' : 'absent';
}

function loopsOver(loop: ts.Statement | undefined, name: string): loop is ts.ForOfStatement {
  const iterable = loop && ts.isForOfStatement(loop) ? bare(loop.expression) : undefined;
  const subject =
    iterable && isBinary(iterable, '??', '||') && isEmptyArray(iterable.right) ? iterable.left : iterable;
  return subject?.getText() === name;
}

/** Whether the guard's `return` or `continue` skips nothing but the last statement of the block. */
function onlySkipsRest(guard: ts.IfStatement): boolean {
  const exit = soleStatement(guard.thenStatement);
  const owner = guard.parent.parent;
  if (exit && ts.isReturnStatement(exit)) return !exit.expression && ts.isFunctionLike(owner);
  return (
    exit !== undefined && ts.isContinueStatement(exit) && !exit.label && ts.isIterationStatement(owner, false)
  );
}

/** `const x = lookup`, an optional guard and `for (… of x)` become one loop, where `x` has no other use. */
export function inlineIntoLoop(source: Source, lookup: ts.Node, iterator: string): Edit[] | undefined {
  const declaration = wrapped(lookup).parent;
  if (!ts.isVariableDeclaration(declaration) || !ts.isIdentifier(declaration.name)) return undefined;
  const statement = declaration.parent.parent;
  if (
    !ts.isVariableStatement(statement) ||
    statement.declarationList.declarations.length > 1 ||
    !ts.isBlock(statement.parent)
  )
    return undefined;
  const { statements } = statement.parent;
  const [next, second, third] = statements.slice(statements.indexOf(statement) + 1);
  const name = declaration.name.text;
  const test = next && testOf(next, declaration.name);
  const guard = test && (next as ts.IfStatement);
  const loop = guard ? (test === 'present' ? soleStatement(guard.thenStatement) : second) : next;
  if (!next || !loopsOver(loop, name) || referencesTo(declaration.name).length !== (guard ? 2 : 1))
    return undefined;
  if (guard && test === 'absent' && (third ?? !onlySkipsRest(guard))) return undefined;

  // The loop's variable would hide a name that the lookup reads.
  const namesIn = (root: ts.Node): ts.Identifier[] => descendantsOf(root).filter(ts.isIdentifier);
  const read = namesIn(lookup)
    .filter(isReference)
    .map(({ text }) => text);
  if (namesIn(loop.initializer).some(({ text }) => read.includes(text))) return undefined;

  const whole: Range = { start: statement.getStart(), end: Math.max(next.end, loop.end) };
  const indent = source.indentAt(whole.start);
  const outside = [
    { start: whole.start, end: loop.getStart() },
    { start: loop.end, end: whole.end },
  ];
  const comments = outside
    .flatMap((range) => source.commentsIn(range))
    .map((comment) => `${source.masked(comment)}\n${indent}`);
  const text = source.reindented(rangeOf(loop), source.indentAt(loop.getStart()), indent, [
    source.replace(rangeOf(loop.expression), iterator),
  ]);
  return [source.replace(whole, comments.join('') + text.trimStart())];
}
