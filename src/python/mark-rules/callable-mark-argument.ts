import { type PythonRule, report } from '../checking/rule.js';
import { startsOf } from '../checking/triggers.js';
import { markOf } from '../names/marks.js';
import { fateOf } from '../rows/flow.js';
import { markWords } from '../rows/triggers.js';
import { callability } from '../rows/values.js';
import { argumentsOf, calleeOf, callOf, lastName, positionalsOf } from '../syntax/expressions.js';
import type { Token } from '../syntax/tokens.js';
import type { Word } from '../syntax/word.js';

function isCalledOnOneName({ last }: Word): boolean {
  const [only, more] = last.text === 'parametrize' ? [] : last.arguments;
  const isDottedName = (tokens: readonly Token[]): boolean =>
    tokens.every(({ kind, text }, index) => (index % 2 ? text === '.' : kind === 'name'));
  return only !== undefined && !more && !only.keyword && isDottedName(only.tokens());
}

/** pytest's own marks refuse a function or class, so `with_args` would stop the run. */
const OWN_MARKS = new Map<string | undefined, string>(
  Object.entries({
    filterwarnings: 'Pass a filter as text, such as "ignore::$".',
    usefixtures: 'Pass the name as text: "$".',
    xfail: 'Pass raises=$, or a condition and a reason.',
    skipif: 'Pass a condition, such as the result of calling it, and a reason.',
    skip: 'Pass a reason as text.',
  }),
);

export const callableMarkArgument: PythonRule = {
  id: 'callable-mark-argument',
  summary: 'Use with_args to give a mark a function or class',
  explanation: `A mark called on one function or class decorates it and returns it. Where a mark is expected (a decorator, \
\`marks=\`, \`pytestmark\`) the argument was meant to be stored. The fix is unsafe, since the mark starts to apply.`,
  impact: 'breaks',
  changedIn: '3.0',
  fixes: 'unsafe',
  since: '3.2',
  examples: [
    {
      file: 'test_types.py',
      before: `import pytest\n\npytestmark = pytest.mark.converts(float)\n`,
      after: `import pytest\n\npytestmark = pytest.mark.converts.with_args(float)\n`,
    },
  ],
  trigger: {
    words: [],
    find: (scan) => startsOf(markWords(scan).filter(isCalledOnOneName)),
    followsImports: true,
  },
  check: ({ project, source, calls }) =>
    calls().flatMap((call) => {
      const [argument] = positionalsOf(call);
      const callee = calleeOf(call);
      if (
        !argument?.is('identifier', 'attribute') ||
        argumentsOf(call).length > 1 ||
        lastName(callee) === 'with_args'
      )
        return [];
      // `mark(function)(…)` calls the decorated function, as its author meant.
      if (callOf(call) || !markOf(project, callee) || callability(project, argument) !== 'yes') return [];
      const isDecoratingByHand =
        call.role === 'right' && lastName(call.parent?.child('left')) !== 'pytestmark';
      if (isDecoratingByHand || call.parent?.is('return_statement') || !fateOf(project, call).isUsedAsMark)
        return [];
      const edits = [source.insert(call.child('arguments')?.start ?? callee.end, '.with_args')];
      const message = `the mark decorates ${argument.text} and does not store it`;
      const advice = OWN_MARKS.get(markOf(project, callee)?.name);
      if (advice)
        return report(
          call,
          message,
          advice.replace('$', () => argument.text),
        );
      return report(call, message, `Write ${callee.text}.with_args(${argument.text}).`, edits, {
        unsafe: true,
      });
    }),
};
