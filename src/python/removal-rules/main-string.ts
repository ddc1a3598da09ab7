import type { Edit } from '../../engine/types.js';
import { quoted } from '../../layout/style.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { mayBePytests, wordsWhere } from '../checking/triggers.js';
import { calledName } from '../names/resolve.js';
import { isText } from '../names/values.js';
import { argumentFor, bare, rootOf, stringOf } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';

function editsFor(context: Context, argument: Node): Edit[] | undefined {
  const { source } = context;
  if (argument.text === '__file__') return [source.replace(argument, '[__file__]')];
  const line = stringOf(argument);
  if (
    line !== undefined &&
    !line.includes('\\') &&
    /^\s*(?:(?:[^\s'"]+|'[^']*'|"[^"]*")(?:\s+|$))*$/.test(line)
  ) {
    const words = (line.match(/'[^']*'|"[^"]*"|\S+/g) ?? []).map((word) =>
      quoted(word.replace(/^['"]|['"]$/g, ''), source.style.quote),
    );
    return [source.replace(argument, `[${words.join(', ')}]`)];
  }
  const split = context.spell(argument, 'split', 'shlex');
  return (
    split && [
      source.insert(argument.start, `${split.text}(`),
      source.insert(argument.end, ')'),
      ...split.edits,
    ]
  );
}

export const mainString: PythonRule = {
  id: 'main-string',
  summary: 'Pass pytest.main a list, not a command line',
  explanation: `pytest 4.0 stopped splitting a string. A literal is split now; a computed one goes through \`shlex.split\`, \
as it did inside pytest.`,
  impact: 'breaks',
  changedIn: '4.0',
  fixes: 'yes',
  examples: [
    {
      file: 'run.py',
      before: `import pytest\n\npytest.main("-x tests")\n`,
      after: `import pytest\n\npytest.main(["-x", "tests"])\n`,
    },
  ],
  failsWith: ['TypeError'],
  trigger: wordsWhere(
    ['main'],
    (word) =>
      word.arguments.slice(0, 1).some((first) => first.tokens()[0]?.text !== '[') && mayBePytests(word),
  ),
  check: (context) =>
    context.nodes('call').flatMap((call) => {
      const argument = argumentFor(call, 0, 'args');
      if (
        !argument ||
        !/^pytest\.(?:cmdline\.)?main$/.test(calledName(context.project, call) ?? '') ||
        !(
          rootOf(bare(argument).child('left') ?? argument).text === '__file__' ||
          isText(context.project, argument)
        )
      )
        return [];
      return report(
        argument,
        'pytest.main no longer takes a string',
        'Pass a list of arguments.',
        editsFor(context, argument),
      );
    }),
};
