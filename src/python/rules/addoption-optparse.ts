import type { Report } from '../../engine/types.js';
import { removeItem } from '../../layout/listing.js';
import { speaksOfPytest } from '../markers/receivers.js';
import { argumentOf } from '../rows/parametrizations.js';
import { type Context, type PythonRule, report } from '../rule.js';
import { bare, calleeOf, keywordOf, lastName, stringOf, STRINGS } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';

const TYPES = new Map(
  Object.entries({ int: 'int', long: 'int', float: 'float', complex: 'complex', str: 'str', string: 'str' }),
);

function checkType({ source }: Context, value: Node | undefined): Report[] {
  const name = stringOf(value);
  if (!value || name === undefined) return [];
  const [type, argument] = [TYPES.get(name), name === 'choice' ? argumentOf(value) : undefined];
  const message = 'addoption no longer takes its type as a string';
  if (argument)
    return [
      report(
        value,
        message,
        'Remove it; choices= is enough.',
        removeItem(source, argument.call, argument.index),
      ),
    ];
  return [
    report(
      value,
      message,
      `Write type=${type ?? 'a function that converts the text'}.`,
      type ? [source.replace(value, type)] : undefined,
    ),
  ];
}

function checkHelp({ source }: Context, value: Node | undefined): Report[] {
  if (!value?.text.includes('%default')) return [];
  const edits = bare(value).is(...STRINGS)
    ? [source.replace(value, value.text.replaceAll('%default', '%(default)s'))]
    : undefined;
  return [report(value, 'addoption no longer expands %default', 'Write %(default)s.', edits)];
}

export const addoptionOptparse: PythonRule = {
  id: 'addoption-optparse',
  summary: "Replace optparse's spellings in addoption",
  explanation: `pytest 8.0 removed the string types and the \`%default\` placeholder that it had kept from optparse.`,
  impact: 'breaks',
  changedIn: '8.0',
  isProof: true,
  fixes: 'yes',
  examples: [
    {
      file: 'conftest.py',
      before: `def pytest_addoption(parser):\n    parser.addoption("--depth", type="int", help="levels (%default)")\n`,
      after: `def pytest_addoption(parser):\n    parser.addoption("--depth", type=int, help="levels (%(default)s)")\n`,
    },
  ],
  trigger: { words: ['addoption', '_addoption'] },
  check: (context) =>
    context
      .nodes('call')
      .filter(
        (call) =>
          /^_?addoption$/.test(lastName(calleeOf(call)) ?? '') &&
          (speaksOfPytest(context.file) || /^(?:parser|group)\./.test(call.text)),
      )
      .flatMap((call) => [
        ...checkType(context, keywordOf(call, 'type')?.child('value')),
        ...checkHelp(context, keywordOf(call, 'help')?.child('value')),
      ]),
};
