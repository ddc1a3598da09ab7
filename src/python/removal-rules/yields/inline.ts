import { unique } from '../../../engine/collections.js';
import type { Edit, Range } from '../../../engine/types.js';
import { insertItem } from '../../../layout/listing.js';
import { cursorAt, fragment, group, type Part, Printer } from '../../../layout/printer.js';
import { quoted } from '../../../layout/style.js';
import type { Context } from '../../checking/rule.js';
import { importsFor } from '../../edit/imports.js';
import { insertLineAbove } from '../../edit/statements.js';
import { effectsOf, onInstance } from '../../names/effects.js';
import { lineageOf, nodesOf } from '../../names/resolve.js';
import { bindingsIn } from '../../names/scopes.js';
import { canRunAt, freeNamesOf } from '../../names/timing.js';
import { listingOf, rootOf, stringOf } from '../../syntax/expressions.js';
import type { Node } from '../../syntax/node.js';
import { expressionOf, ownerOf, statementOf, stepsOf } from '../../syntax/statements.js';
import { argumentNames, type Case, isFixtureName, widthOfCases } from './cases.js';

interface Plan {
  readonly names: readonly string[];
  readonly rows: Part;
  /** Code that moves into the decorator, and so runs at import. */
  readonly moved: readonly Node[];
  readonly body: string;
}

const isYield = (statement: Node | undefined): boolean => expressionOf(statement)?.is('yield') ?? false;

/** `for x in rows: yield check, x` */
function planLoop({ source }: Context, loop: Node, [only, other]: readonly Case[]): Plan | undefined {
  const [target, rows, body = []] = [loop.child('left'), loop.child('right'), loop.child('body')?.children];
  const [check, ...values] = only?.items ?? [];
  const variables = target?.is('pattern_list', 'tuple_pattern') ? target.children : [target];
  const names = variables.flatMap((each) => (each?.is('identifier') ? each.text : []));
  const isPlainLoop =
    body.length === 1 &&
    isYield(body[0]) &&
    !loop.child('alternative') &&
    names.length === variables.length &&
    (names.length > 1 || target?.is('identifier'));
  // Any other argument was worked out at collection, and would now be when the case runs.
  const isPlainValue = (value: Node): boolean =>
    names.includes(value.text) ||
    value.is('integer', 'float', 'true', 'false', 'none') ||
    stringOf(value) !== undefined;
  if (
    !check?.is('identifier', 'attribute') ||
    other ||
    !rows ||
    rows.is('expression_list') ||
    !isPlainLoop ||
    !values.every(isPlainValue)
  )
    return undefined;
  return {
    names,
    rows: fragment(source, rows),
    moved: [rows],
    body: `${check.text}(${values.map(({ text }) => text).join(', ')})`,
  };
}

/** `yield check, 1` and `yield check, 2` in a row. */
function planSequence({ project, source }: Context, cases: readonly Case[]): Plan | undefined {
  const check = cases[0]?.items?.[0];
  const width = widthOfCases(cases) ?? 0;
  if (
    !check?.is('identifier', 'attribute') ||
    width < 1 ||
    cases.some(({ items }) => items?.[0]?.text !== check.text)
  )
    return undefined;
  const names = argumentNames(project, cases, width);
  const values = cases.map(({ items = [] }) => items.slice(1));
  const rows = values
    .map((row) => row.map((value) => [fragment(source, value)]))
    .map((row) => (width === 1 ? row.flat() : [group('(', row, ')')]));
  if (names.includes(rootOf(check).text) || unique(names).length < width) return undefined;
  return {
    names,
    rows: group('[', rows, ']'),
    moved: values.flat(),
    body: `${check.text}(${names.join(', ')})`,
  };
}

/** The rows move to a decorator, where other names are in scope, and each case of a method gets its own instance. */
function keepsMeaning(
  { project }: Context,
  test: Node,
  cases: readonly Case[],
  { names, moved }: Plan,
): boolean {
  const owner = ownerOf(test);
  const isCaptured = moved
    .flatMap(freeNamesOf)
    .some(({ text }) => owner && bindingsIn(owner, text).length > 0);
  const checks = cases.flatMap(({ items }) => (items?.[0] && nodesOf(project, items[0])) ?? []);
  const sharesState =
    owner && onInstance(effectsOf(project, checks, lineageOf(project, owner))).writes.size > 0;
  return (
    !isCaptured &&
    !sharesState &&
    !names.some((name) => isFixtureName(project, test, name)) &&
    canRunAt(project, moved, statementOf(owner ?? test))
  );
}

/** The tidy form: the rows in a decorator, and the body one call. Undefined unless that is known to mean the same. */
export function inlineEdits(context: Context, test: Node, cases: readonly Case[]): Edit[] | undefined {
  const { source } = context;
  const steps = stepsOf(test);
  const [first, last, parameters] = [steps[0], steps.at(-1), test.child('parameters')];
  if (!first || !last || !parameters || cases.some(({ name }) => name)) return undefined;
  const plan = steps.every(isYield)
    ? planSequence(context, cases)
    : first === last && first.is('for_statement')
      ? planLoop(context, first, cases)
      : undefined;
  const [mark, count] = [context.spell(test, 'mark'), context.spell(test, 'count', 'itertools')];
  const body: Range = { start: first.start, end: last.end };
  if (
    !plan ||
    !mark ||
    !count ||
    source.commentsIn(body).length > 0 ||
    plan.body.includes('\n') ||
    !keepsMeaning(context, test, cases, plan)
  )
    return undefined;
  const names = plan.names.join(', ');
  // The cases were numbered, and keep their ids.
  const call = group('(', [[quoted(names, source.style.quote)], [plan.rows], [`ids=${count.text}()`]], ')');
  const decorator = new Printer(source.style).print(
    [`@${mark.text}.parametrize`, call],
    cursorAt(source, test.start),
    0,
  );
  return [
    insertLineAbove(source, test, decorator),
    ...insertItem(source, listingOf(parameters), parameters.children.length, names),
    source.replace(body, plan.body),
    ...importsFor([count, mark]),
  ];
}
