import type { Edit } from '../../engine/types.js';
import { removeItem } from '../../layout/listing.js';
import { cursorAt, fragment, group, Printer } from '../../layout/printer.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { callsWithKeyword } from '../checking/triggers.js';
import { insertLineBelow } from '../edit/statements.js';
import { calledName } from '../names/resolve.js';
import { argumentOf } from '../rows/parametrizations.js';
import { keywordOf, positionalsOf } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { leaves } from '../syntax/statements.js';
import { innermostWith } from '../syntax/with.js';

function editsFor(context: Context, call: Node, message: Node): Edit[] | undefined {
  const { source } = context;
  const body = innermostWith(call)?.body;
  const [last, argument, fail] = [body?.children.at(-1), argumentOf(message), context.spell(call, 'fail')];
  // These would swallow the failure itself.
  const catchesFailure = /BaseException|Failed|fail\.Exception/.test(positionalsOf(call)[0]?.text ?? '');
  if (!last || !argument || !fail || catchesFailure || !source.startsLine(last.start)) return undefined;
  const removal = removeItem(source, argument.call, argument.index);
  if (leaves(body)) return removal;
  const failure = new Printer(source.style).print(
    [fail.text, group('(', [[fragment(source, message)]], ')')],
    cursorAt(source, last.start),
    0,
  );
  return [...removal, insertLineBelow(source, last, failure), ...fail.edits];
}

export const raisesMessage: PythonRule = {
  id: 'raises-message',
  summary: 'Replace message= of raises with pytest.fail',
  explanation: `\`message=\` was the text to fail with when nothing was raised, and was removed in pytest 5.0. It never \
matched the exception, so the fix keeps its meaning, and a note points to \`match=\`.`,
  impact: 'breaks',
  changedIn: '5.0',
  isProof: true,
  fixes: 'yes',
  examples: [
    {
      file: 'test_example.py',
      before: `import pytest\n\nwith pytest.raises(ValueError, message="accepted"):\n    int("x")\n`,
      after: `import pytest\n\nwith pytest.raises(ValueError):\n    int("x")\n    pytest.fail("accepted")\n`,
    },
  ],
  failsWith: ['TypeError'],
  trigger: callsWithKeyword(['raises'], 'message'),
  check: (context) =>
    context.nodes('call').flatMap((call) => {
      const keyword = keywordOf(call, 'message');
      const message = keyword?.child('value');
      // With a function to call, the keywords are that function's.
      if (
        !keyword ||
        !message ||
        positionalsOf(call).length > 1 ||
        calledName(context.project, call) !== 'pytest.raises'
      )
        return [];
      const note = "message= never checked the exception's text; match= does";
      return report(
        keyword,
        'the message argument was removed',
        'Call pytest.fail(message) at the end of the with block.',
        editsFor(context, call, message),
        { note },
      );
    }),
};
