import type { Scan } from '../../engine/trigger.js';
import type { Report } from '../../engine/types.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { startsOf, wordsIn } from '../checking/triggers.js';
import { markOf } from '../names/marks.js';
import { meaningsOf, nodesOf } from '../names/resolve.js';
import { perProject } from '../project/project.js';
import { isUnitTestClass } from '../suite/classes.js';
import { testsFrom } from '../suite/families.js';
import { namingOf } from '../suite/naming.js';
import { calleeOf } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { decoratorsOf, decoratorValue, FUNCTIONS, returnedBy } from '../syntax/statements.js';

/** Whether a value is known to be something other than None. */
const isSomething = perProject(
  (project, value: Node): boolean =>
    meaningsOf(project, value).some((meaning) => {
      if (meaning.kind !== 'node' || meaning.node.is('none', 'await', 'yield')) return false;
      const callees = meaning.node.is('call') ? (nodesOf(project, calleeOf(meaning.node)) ?? []) : undefined;
      const givesSomething = (callee: Node): boolean =>
        callee.is('class_definition') ||
        (decoratorsOf(callee).length === 0 && returnedBy(callee).some((each) => isSomething(project, each)));
      return callees?.some(givesSomething) ?? true;
    }),
  false,
);

function check({ project }: Context, statement: Node): Report[] {
  const [value, test] = [statement.children[0], statement.enclosing(...FUNCTIONS)];
  // A decorator, an event loop or unittest takes the result in pytest's place.
  const isPlain =
    test?.is('function_definition') &&
    !test.text.startsWith('async') &&
    decoratorsOf(test).every((each) => markOf(project, decoratorValue(each)));
  if (!value || !test || !isPlain || !isSomething(project, value)) return [];
  const isCollected = testsFrom(project, test).some(
    ({ classes: [owner] }) => !owner || !isUnitTestClass(project, owner),
  );
  return isCollected
    ? [
        report(
          statement,
          'a test that returns a value gets a warning',
          'Assert what it should be, or return nothing.',
        ),
      ]
    : [];
}

function find(scan: Scan): number[] {
  const { path } = scan.document;
  const naming = namingOf(path);
  const returns = naming.isTestFile(path) ? wordsIn(scan, 'return') : [];
  return startsOf(
    returns.filter(
      (word) =>
        naming.isTestFunction(word.functions[0]?.name ?? '') &&
        word.isInCode &&
        word.line.at(-1)?.start !== word.start,
    ),
  );
}

export const testReturns: PythonRule = {
  id: 'test-returns',
  summary: 'Report tests that return a value',
  explanation: `pytest warns about these since 7.2, since \`return a == b\` checks nothing. Where warnings are errors, the test fails.`,
  impact: 'deprecated',
  changedIn: '7.2',
  fixes: 'no',
  examples: [
    {
      file: 'test_sum.py',
      before: `def test_sum():\n    return 1 + 1 == 2\n`,
      after: `def test_sum():\n    assert 1 + 1 == 2\n`,
    },
  ],
  trigger: { words: ['return'], find },
  check: (context) => context.nodes('return_statement').flatMap((statement) => check(context, statement)),
};
