import { removeItem } from '../../layout/listing.js';
import { type PythonRule, report } from '../checking/rule.js';
import { wordsWhere } from '../checking/triggers.js';
import { calledName } from '../names/resolve.js';
import { argumentOf } from '../rows/parametrizations.js';
import { keywordOf, positionalsOf, stringOf } from '../syntax/expressions.js';
import { tokensIn } from '../syntax/tokens.js';

export const emptyMatch: PythonRule = {
  id: 'empty-match',
  summary: 'Remove an empty match= from raises',
  explanation: `An empty pattern matches any message, and is a warning since pytest 8.4. To require an empty message, write \`"^$"\`.`,
  impact: 'deprecated',
  changedIn: '8.4',
  fixes: 'yes',
  examples: [
    {
      file: 'test_example.py',
      before: `import pytest\n\nwith pytest.raises(ValueError, match=""):\n    int("x")\n`,
      after: `import pytest\n\nwith pytest.raises(ValueError):\n    int("x")\n`,
    },
  ],
  trigger: wordsWhere(['match'], (word) => {
    const [text] = word.isAssigned
      ? tokensIn(word.document.text, { start: word.nextStart + 1, end: word.nextStart + 20 }, 1)
      : [];
    return text?.kind === 'string' && text.end - text.start <= 'r""'.length;
  }),
  check: ({ project, source, nodes }) =>
    nodes('call').flatMap((call) => {
      const pattern = keywordOf(call, 'match')?.child('value');
      const argument =
        pattern && stringOf(pattern) === '' && positionalsOf(call).length === 1
          ? argumentOf(pattern)
          : undefined;
      if (!pattern || !argument || calledName(project, call) !== 'pytest.raises') return [];
      return report(
        pattern,
        'an empty match checks nothing',
        'Remove it.',
        removeItem(source, argument.call, argument.index),
      );
    }),
};
