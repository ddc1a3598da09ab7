import { type PythonRule, report } from '../checking/rule.js';
import { wordsWhere } from '../checking/triggers.js';
import { calledName } from '../names/resolve.js';
import { words } from '../names/well-known.js';
import { calleeOf, hasSplat, isTested, positionalsOf } from '../syntax/expressions.js';

const TESTING_WORDS = words('assert if elif not and or while all any bool');

export const approxTruth: PythonRule = {
  id: 'approx-truth',
  summary: 'Report approx() that is used as a truth value',
  explanation: `\`assert approx(…)\` was always true, and raises since pytest 7.0. With two values the fix compares them, as the \
author evidently meant. It is unsafe, since the test starts to check something.`,
  impact: 'breaks',
  changedIn: '7.0',
  fixes: 'unsafe',
  examples: [
    {
      file: 'test_third.py',
      before: `import pytest\n\nassert pytest.approx(1 / 3, 0.333333)\n`,
      after: `import pytest\n\nassert 1 / 3 == pytest.approx(0.333333)\n`,
    },
  ],
  trigger: wordsWhere(['approx'], ({ lead }) => TESTING_WORDS.has(lead.replace('(', ''))),
  failsWith: ['AssertionError'],
  check: ({ project, source, nodes }) =>
    nodes('call')
      .filter(
        (call) =>
          isTested(call) &&
          !call.parent?.is('expression_statement') &&
          calledName(project, call) === 'pytest.approx',
      )
      .map((call) => {
        const [actual, expected, more] = positionalsOf(call);
        const isPair =
          actual &&
          expected &&
          !more &&
          !hasSplat([actual, expected]) &&
          !actual.is('boolean_operator', 'conditional_expression', 'comparison_operator', 'not_operator') &&
          source.commentsIn(call).length === 0;
        const edits = isPair
          ? [
              source.replace(
                { start: call.start, end: expected.start },
                `${source.masked(actual)} == ${calleeOf(call).text}(`,
              ),
            ]
          : undefined;
        return report(
          call,
          'approx() alone checked nothing, and now raises',
          'Compare: assert actual == approx(expected).',
          edits,
          { unsafe: true },
        );
      }),
};
