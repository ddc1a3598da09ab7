import { InputError } from '../engine/errors.js';
import type { AppliedMark } from './stacking.js';

type MarkPredicate = (marks: readonly AppliedMark[]) => boolean;

const VALUE = /^(?:'[^'\\]*'|"[^"\\]*"|-?\d+|True|False|None)$/;

/** Either quote gives the same text, and Python takes `True` for 1. */
const normal = (value: string): string =>
  ({ True: '1', False: '0' })[value] ?? value.replace(/^u?['"]([^]*)['"]$/, '"$1"');

const NAME = /^[\p{L}\p{N}_:+\-.[\]\\/]+$/u;
const KEYWORDS = new Set(['and', 'or', 'not']);
const MAX_NESTING = 100;

/** Compiles pytest's `-m` grammar: names, `name(key=value)`, `not`, `and`, `or` and brackets. An empty expression selects all. */
export function compileMarkExpression(expression: string): MarkPredicate {
  const tokens = [...expression.matchAll(/[(),=]|'[^']*'|"[^"]*"|[^\s(),=]+/g)];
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
  const keywords = (): (readonly [string, string])[] => {
    const pairs: (readonly [string, string])[] = [];
    do {
      const key = tokens[position]?.[0] ?? '';
      if (!/^[\p{L}_][\p{L}\p{N}_]*$/u.test(key)) fail('the name of a keyword');
      position++;
      if (!accept('=')) fail('"="');
      const value = tokens[position]?.[0] ?? '';
      if (!VALUE.test(value)) fail('a string, a whole number, True, False or None');
      position++;
      pairs.push([key, normal(value)]);
    } while (accept(','));
    return accept(')') ? pairs : fail('")"');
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
    const wanted = accept('(') ? keywords() : [];
    return (marks) =>
      marks.some(
        (mark) =>
          mark.name === name && wanted.every(([key, value]) => normal(mark.kwargs?.get(key) ?? '') === value),
      );
  };

  if (tokens.length === 0) return () => true;
  const predicate = either(0);
  return position < tokens.length ? fail('"and" or "or"') : predicate;
}
