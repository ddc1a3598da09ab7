import { InputError } from '../engine/errors.js';

type MarkPredicate = (marks: ReadonlySet<string>) => boolean;

const NAME = /^[\p{L}\p{N}_:+\-.[\]\\/]+$/u;
const KEYWORDS = new Set(['and', 'or', 'not']);
const MAX_NESTING = 100;

/** Compiles pytest's `-m` grammar: names, `not`, `and`, `or` and brackets. An empty expression selects all. */
export function compileMarkExpression(expression: string): MarkPredicate {
  const tokens = [...expression.matchAll(/[()]|[^\s()]+/g)];
  let position = 0;
  const fail = (expected: string): never => {
    const token = tokens[position];
    const found = token ? `"${token[0]}" at column ${token.index + 1}` : 'the end';
    throw new InputError(`bad -m expression "${expression}": expected ${expected}, found ${found}`);
  };
  const accept = (text: string): boolean => tokens[position]?.[0] === text && ++position > 0;
  const sequence = (operator: string, operand: () => MarkPredicate): MarkPredicate[] => {
    const operands = [operand()];
    while (accept(operator)) operands.push(operand());
    return operands;
  };

  const either = (depth: number): MarkPredicate => {
    const alternatives = sequence('or', () => {
      const conditions = sequence('and', () => single(depth));
      return (marks) => conditions.every((holds) => holds(marks));
    });
    return (marks) => alternatives.some((holds) => holds(marks));
  };
  const single = (depth: number): MarkPredicate => {
    if (depth > MAX_NESTING) fail(`at most ${MAX_NESTING} levels of nesting`);
    if (accept('not')) {
      const holds = single(depth + 1);
      return (marks) => !holds(marks);
    }
    if (accept('(')) {
      const inner = either(depth + 1);
      return accept(')') ? inner : fail('")"');
    }
    const name = tokens[position]?.[0] ?? '';
    if (!NAME.test(name) || KEYWORDS.has(name)) fail('a mark name, "not" or "("');
    position++;
    return (marks) => marks.has(name);
  };

  if (tokens.length === 0) return () => true;
  const predicate = either(0);
  return position < tokens.length ? fail('"and" or "or"') : predicate;
}
