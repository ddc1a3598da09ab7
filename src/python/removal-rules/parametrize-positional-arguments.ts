import type { Scan } from '../../engine/trigger.js';
import { type PythonRule, report } from '../checking/rule.js';
import { startsOf } from '../checking/triggers.js';
import { parametrizationOf } from '../rows/parametrizations.js';
import { parametrizeArguments } from '../rows/triggers.js';
import { hasSplat, positionalsOf } from '../syntax/expressions.js';

const KEYWORD_ONLY = ['indirect', 'ids', 'scope'];

function find(scan: Scan): number[] {
  return startsOf(
    parametrizeArguments(scan)
      .flatMap((items) => items.slice(2, 3))
      .filter(({ keyword }) => !keyword),
  );
}

export const parametrizePositionalArguments: PythonRule = {
  id: 'parametrize-positional-arguments',
  summary: 'Pass indirect, ids and scope to parametrize by keyword',
  explanation: `Since pytest 9.2 only the names and the rows of \`parametrize\` may be positional.`,
  impact: 'breaks',
  changedIn: '9.2',
  fixes: 'yes',
  examples: [
    {
      file: 'test_example.py',
      before: `import pytest\n\npytestmark = pytest.mark.parametrize("db", ["sqlite"], True)\n`,
      after: `import pytest\n\npytestmark = pytest.mark.parametrize("db", ["sqlite"], indirect=True)\n`,
    },
  ],
  failsWith: ['TypeError'],
  trigger: { words: ['parametrize'], find, followsImports: true },
  check: ({ project, source, enclosingCalls }) =>
    enclosingCalls().flatMap((call) => {
      const extra = positionalsOf(call).slice(2);
      const [first] = extra;
      if (
        !first ||
        extra.length > KEYWORD_ONLY.length ||
        hasSplat(extra) ||
        !parametrizationOf(project, call)?.names
      )
        return [];
      const edits = extra.map((argument, index) => source.insert(argument.start, `${KEYWORD_ONLY[index]}=`));
      return report(
        first,
        'parametrize takes this argument only by keyword',
        'Name each argument after the rows.',
        edits,
      );
    }),
};
