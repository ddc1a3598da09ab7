import { type PythonRule, report } from '../checking/rule.js';
import { callsWithKeyword } from '../checking/triggers.js';
import { calledName } from '../names/resolve.js';
import { keywordOf } from '../syntax/expressions.js';

export const outcomeMsg: PythonRule = {
  id: 'outcome-msg',
  summary: 'Rename msg= of skip, fail and exit to reason=',
  explanation: `pytest 7.0 renamed the argument, and 8.0 removed the old name.`,
  impact: 'breaks',
  changedIn: '8.0',
  fixes: 'yes',
  since: '7.0',
  examples: [
    {
      file: 'test_example.py',
      before: `import pytest\n\n\ndef test_later():\n    pytest.skip(msg="later")\n`,
      after: `import pytest\n\n\ndef test_later():\n    pytest.skip(reason="later")\n`,
    },
  ],
  failsWith: ['TypeError'],
  trigger: callsWithKeyword(['skip', 'fail', 'exit'], 'msg'),
  modern: ['reason'],
  check: ({ project, source, nodes }) =>
    nodes('call').flatMap((call) => {
      const name = keywordOf(call, 'msg')?.child('name');
      if (!name || !/^pytest\.(?:skip|fail|exit)$/.test(calledName(project, call) ?? '')) return [];
      return report(
        name,
        'the msg argument was removed',
        'Use reason=.',
        keywordOf(call, 'reason') ? undefined : [source.replace(name, 'reason')],
      );
    }),
};
