import type { Edit } from '../../engine/types.js';
import { quoted } from '../../layout/style.js';
import { calledName, nodesOf } from '../names/resolve.js';
import type { Project } from '../project.js';
import { type Context, type PythonRule, report } from '../rule.js';
import {
  argumentFor,
  bare,
  calleeOf,
  lastName,
  receiverOf,
  stringOf,
  STRINGS,
} from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';

function isText(project: Project, written: Node): boolean {
  const node = bare(written);
  if (node.is(...STRINGS) || node.text === '__file__') return true;
  if (node.is('binary_operator')) return node.children.slice(0, 1).some((left) => isText(project, left));
  if (node.is('call'))
    return (
      /^(?:format|join)$/.test(lastName(calleeOf(node)) ?? '') && Boolean(receiverOf(node)?.is('string'))
    );
  return node.is('identifier') && Boolean(nodesOf(project, node)?.every((value) => value.is(...STRINGS)));
}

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
  fixes: 'yes',
  examples: [
    {
      file: 'run.py',
      before: `import pytest\n\npytest.main("-x tests")\n`,
      after: `import pytest\n\npytest.main(["-x", "tests"])\n`,
    },
  ],
  trigger: {
    words: ['main'],
    find: ({ document: { text }, offsets }) =>
      offsets('main').filter(
        (at) => /^\w+\(\s*[^\s)[]/.test(text.slice(at, at + 80)) && /\bpy\.?test\b/.test(text),
      ),
  },
  check: (context) =>
    context.nodes('call').flatMap((call) => {
      const argument = argumentFor(call, 0, 'args');
      if (
        !argument ||
        !/^pytest\.(?:cmdline\.)?main$/.test(calledName(context.project, call) ?? '') ||
        !isText(context.project, argument)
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
