import { theOnly, unique } from '../../engine/collections.js';
import { matchesAt, type Scan } from '../../engine/trigger.js';
import type { Edit, Range } from '../../engine/types.js';
import { insertItem } from '../../layout/listing.js';
import { cursorAt, fragment, group, type Part, Printer } from '../../layout/printer.js';
import { quoted } from '../../layout/style.js';
import { mergedInsertions } from '../edit/imports.js';
import { insertLineAbove } from '../edit/statements.js';
import { nodesOf } from '../names/resolve.js';
import { bindingsIn } from '../names/scopes.js';
import { canRunAt, freeNamesOf } from '../names/timing.js';
import { type Context, type PythonRule, report } from '../rule.js';
import { isCollectedOrInherited } from '../suite/families.js';
import { fixturesIn } from '../suite/fixtures.js';
import { namingOf } from '../suite/naming.js';
import { bare, hasSplat, isYieldFrom, listingOf } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import {
  decoratorsOf,
  decoratorValue,
  expressionOf,
  FUNCTIONS,
  nameOf,
  ownerOf,
  parametersOf,
  stepsOf,
} from '../syntax/statements.js';
import { enclosingFunctions } from '../triggers.js';

const BUILT_IN_FIXTURES =
  /^(?:request|tmpdir|tmp_path|monkeypatch|cache|capsys|capfd|caplog|recwarn|pytestconfig)$/;

interface Plan {
  readonly names: readonly string[];
  readonly rows: Part;
  /** Code that moves into the decorator, and so runs at import. */
  readonly moved: readonly Node[];
  readonly body: string;
}

/** The function and the arguments of `yield check, 1, 2`. */
function yieldedCall(statement: Node | undefined): readonly Node[] | undefined {
  const yielded = expressionOf(statement);
  const value =
    yielded?.is('yield') && !isYieldFrom(yielded) && yielded.children[0]
      ? bare(yielded.children[0])
      : undefined;
  const isCall =
    value?.is('expression_list', 'tuple') &&
    value.children[0]?.is('identifier', 'attribute') &&
    !hasSplat(value.children);
  return isCall ? value?.children : undefined;
}

function planLoop({ source }: Context, loop: Node): Plan | undefined {
  const [target, rows] = [loop.child('left'), loop.child('right')];
  const [statement, more] = loop.child('body')?.children ?? [];
  const [check, ...values] = yieldedCall(statement) ?? [];
  const variables = target?.is('pattern_list', 'tuple_pattern') ? target.children : [target];
  const names = variables.flatMap((each) => (each?.is('identifier') ? each.text : []));
  if (
    !check ||
    more ||
    !rows ||
    rows.is('expression_list') ||
    loop.child('alternative') ||
    names.length < variables.length
  )
    return undefined;
  if (names.length === 1 && !target?.is('identifier')) return undefined;
  return {
    names,
    rows: fragment(source, rows),
    moved: [rows],
    body: `${check.text}(${values.map(({ text }) => text).join(', ')})`,
  };
}

function planSequence({ project, source }: Context, steps: readonly Node[]): Plan | undefined {
  const calls = steps.flatMap((step) => [yieldedCall(step) ?? []]);
  const [check] = calls[0] ?? [];
  const width = theOnly(calls.map((call) => call.length - 1)) ?? 0;
  if (!check || width < 1 || calls.some((call) => call[0]?.text !== check.text)) return undefined;
  const [definition] = nodesOf(project, check) ?? [];
  const declared = definition?.is(...FUNCTIONS)
    ? parametersOf(definition)
        .map(({ text }) => text)
        .filter((name) => name !== 'self')
    : [];
  const names = Array.from(
    { length: width },
    (_, index) => declared[index] ?? (width === 1 ? 'value' : `value${index + 1}`),
  );
  const rows = calls
    .map(([, ...values]) => values.map((value) => [fragment(source, value)]))
    .map((row) => (width === 1 ? row.flat() : [group('(', row, ')')]));
  if (names.includes(check.text)) return undefined;
  return {
    names,
    rows: group('[', rows, ']'),
    moved: calls.flatMap((call) => call.slice(1)),
    body: `${check.text}(${names.join(', ')})`,
  };
}

/** The rows move to a decorator, where other names are in scope, and the variables become fixtures' rivals. */
function keepsMeaning({ project, file }: Context, test: Node, { names, moved }: Plan): boolean {
  const owner = ownerOf(test);
  const isCaptured = moved
    .flatMap(freeNamesOf)
    .some(({ text }) => owner && bindingsIn(owner, text).length > 0);
  const scopes = [owner ?? [], file.root, project.conftestRootsOf(file.path)].flat();
  const isFixture = (name: string): boolean =>
    BUILT_IN_FIXTURES.test(name) || scopes.some((scope) => fixturesIn(project, scope).has(name));
  const isCalled = file.identifiers(nameOf(test)).some((name) => name.role !== 'name');
  return (
    !isCaptured && !isCalled && !names.some(isFixture) && moved.every((code) => canRunAt(code, owner ?? test))
  );
}

function editsFor(context: Context, test: Node): Edit[] | undefined {
  const { source } = context;
  const steps = stepsOf(test);
  const [first, last, parameters] = [steps[0], steps.at(-1), test.child('parameters')];
  if (!first || !last || !parameters || parameters.children.length > (ownerOf(test) ? 1 : 0))
    return undefined;
  const plan =
    first === last && first.is('for_statement') ? planLoop(context, first) : planSequence(context, steps);
  const [mark, count] = [context.spell(test, 'mark'), context.spell(test, 'count', 'itertools')];
  const body: Range = { start: first.start, end: last.end };
  const isWrapped = decoratorsOf(test).some((decorator) => !/\bmark\./.test(decoratorValue(decorator).text));
  if (!plan || !mark || !count || isWrapped || source.commentsIn(body).length > 0 || plan.body.includes('\n'))
    return undefined;
  if (!keepsMeaning(context, test, plan)) return undefined;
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
    ...mergedInsertions([...count.edits, ...mark.edits]),
  ];
}

function find({ document: { text, path }, offsets }: Scan): number[] {
  const yields = offsets('yield').filter((offset) => matchesAt(/(?<=[\n:;(][ \t]{0,80})/y, text, offset));
  const naming = yields.length > 0 ? namingOf(path) : undefined;
  if (!naming?.isTestFile(path)) return [];
  return yields.filter((offset) => naming.isTestFunction(enclosingFunctions(text, offset)[0]?.name ?? ''));
}

export const yieldTest: PythonRule = {
  id: 'yield-test',
  summary: 'Replace yield tests with parametrize',
  explanation: `pytest 4.0 stopped running tests that yield their cases, and 8.4 made them an error. A test that only \
yields one function's cases, in a row or from one loop, is parametrized and keeps its numbered ids. Others are reported.`,
  impact: 'breaks',
  fixes: 'yes',
  since: '5.4',
  examples: [
    {
      file: 'test_squares.py',
      before: `import pytest\n\n\ndef test_squares():\n    for n in [2, 3]:\n        yield check, n\n`,
      after: `import itertools\n\nimport pytest\n\n\n@pytest.mark.parametrize("n", [2, 3], ids=itertools.count())\ndef test_squares(n):\n    check(n)\n`,
    },
  ],
  trigger: { words: ['yield'], find },
  check(context) {
    const { project, file } = context;
    const generators = unique(context.nodes('yield').flatMap((node) => node.enclosing(...FUNCTIONS) ?? []));
    const isTest = (definition: Node): boolean => {
      const [owner, naming] = [ownerOf(definition), namingOf(file.path)];
      if (
        !naming.isTestFile(file.path) ||
        !naming.isTestFunction(nameOf(definition)) ||
        definition.enclosing(...FUNCTIONS)
      )
        return false;
      return !owner || isCollectedOrInherited(project, owner);
    };
    // A decorator such as inlineCallbacks, or a plugin's mark, drives the generator as a coroutine.
    const isDriven = (test: Node): boolean =>
      decoratorsOf(test).some(
        (each) => !/\bmark\.(?:skip|skipif|xfail|slow|parametrize)\b/.test(each.text),
      ) || /= yield\b|\(yield\b/.test(test.text);
    return generators
      .filter((generator) => !isDriven(generator) && isTest(generator))
      .map((test) =>
        report(
          test.child('name') ?? test,
          'yield tests were removed',
          'Pass the cases to @pytest.mark.parametrize.',
          editsFor(context, test),
        ),
      );
  },
};
