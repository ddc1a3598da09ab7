import { type PythonRule, report } from '../checking/rule.js';
import { insertLineAbove } from '../edit/statements.js';
import { calleeOf, lastName, receiverOf } from '../syntax/expressions.js';
import { statementOf } from '../syntax/statements.js';

export const captureResult: PythonRule = {
  id: 'capture-result',
  summary: 'Read the captured output after suspending the capture',
  explanation: `The capture manager's \`suspend_global_capture\` gave the output so far. Since pytest 3.8 it gives \`None\`, and \
\`read_global_capture\` gives the output.`,
  impact: 'breaks',
  changedIn: '3.8',
  fixes: 'yes',
  since: '3.8',
  examples: [
    {
      file: 'conftest.py',
      before: `def show(capman):\n    out, err = capman.suspend_global_capture()\n    print(out, err)\n`,
      after: `def show(capman):\n    capman.suspend_global_capture()\n    out, err = capman.read_global_capture()\n    print(out, err)\n`,
    },
  ],
  trigger: { words: ['suspend_global_capture'] },
  modern: ['read_global_capture'],
  check: ({ source, nodes }) =>
    nodes('call')
      .filter((call) => lastName(calleeOf(call)) === 'suspend_global_capture' && call.role === 'right')
      .map((call) => {
        const [statement, manager] = [statementOf(call), receiverOf(call)];
        const isPlain =
          source.startsLine(statement.start) &&
          manager?.is('identifier', 'attribute') &&
          source.commentsIn(call).length === 0;
        const edits = [
          insertLineAbove(source, statement, source.masked(call)),
          source.replace(call, `${manager?.text}.read_global_capture()`),
        ];
        return report(
          call,
          'suspend_global_capture no longer gives the output',
          'Call read_global_capture() after it.',
          isPlain ? edits : undefined,
        );
      }),
};
