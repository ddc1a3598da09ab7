import type { Report } from '../../engine/types.js';
import { removeItem } from '../../layout/listing.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { startsOf, wordsIn } from '../checking/triggers.js';
import { speaksOfPytest } from '../markers/receivers.js';
import { lookUp } from '../names/scopes.js';
import { argumentsPassedTo } from '../names/uses.js';
import { sourcesOf } from '../names/values.js';
import { perProject } from '../project/project.js';
import { argumentOf } from '../rows/parametrizations.js';
import {
  argumentsOf,
  bare,
  calleeOf,
  keywordOf,
  lastName,
  rootOf,
  stringOf,
  STRINGS,
} from '../syntax/expressions.js';
import { descendantsOf, type Node } from '../syntax/node.js';
import { FUNCTIONS } from '../syntax/statements.js';
import { Word } from '../syntax/word.js';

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

/** A call of `addoption`, under any name, or of a helper that passes its keywords on to one. */
const reachesAddoption = perProject((project, call: Node): boolean => {
  const isAddoption = (callee: Node): boolean =>
    ['addoption', '_addoption'].includes(lastName(callee) ?? '') &&
    (speaksOfPytest(callee.file) || ['parser', 'group'].includes(rootOf(callee).text));
  const passesOn = (helper: Node): boolean => {
    const rest = helper
      .child('parameters')
      ?.children.find((each) => each.is('dictionary_splat_pattern'))?.text;
    return descendantsOf(helper).some(
      (inner) =>
        inner.is('call') &&
        argumentsOf(inner).some(({ text }) => text === rest) &&
        reachesAddoption(project, inner),
    );
  };
  const callee = calleeOf(call);
  const aliased = lookUp(callee.text, callee).flatMap((binding) =>
    binding.kind === 'parameter' ? (argumentsPassedTo(project, binding) ?? []) : (binding.value ?? []),
  );
  return (
    [callee, ...aliased].some(isAddoption) ||
    (sourcesOf(project, callee)?.some((each) => each.is(...FUNCTIONS) && passesOn(each)) ?? false)
  );
}, false);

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
  trigger: {
    words: ['addoption', '_addoption'],
    // The keywords may be gathered in another statement.
    find: (scan) =>
      startsOf([
        ...wordsIn(scan, 'addoption', '_addoption'),
        ...['type', 'help']
          .flatMap((name) => Word.all(scan.document, name))
          .filter(({ isAssigned }) => isAssigned),
      ]),
  },
  check: (context) =>
    context
      .nodes('call')
      .filter((call) => reachesAddoption(context.project, call))
      .flatMap((call) => [
        ...checkType(context, keywordOf(call, 'type')?.child('value')),
        ...checkHelp(context, keywordOf(call, 'help')?.child('value')),
      ]),
};
