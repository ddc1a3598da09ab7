import { contains } from '../../engine/text.js';
import type { Edit } from '../../engine/types.js';
import { quoted } from '../../layout/style.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { wordsWhere } from '../checking/triggers.js';
import { blockLines } from '../edit/statements.js';
import { isIterated } from '../markers/flow.js';
import { bindingOf } from '../names/bindings.js';
import { calledName, meaningsOf } from '../names/resolve.js';
import { lookUp, readersOf } from '../names/scopes.js';
import { parametrizedValuesOf } from '../names/values.js';
import { words } from '../names/well-known.js';
import {
  accessOn,
  argumentFor,
  argumentsOf,
  bare,
  bracketed,
  calleeOf,
  isTested,
  lastName,
  passingOf,
  stringOf,
  subscriptOn,
} from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { expressionOf } from '../syntax/statements.js';
import { innermostWith } from '../syntax/with.js';

const TAKES_A_LIST = words(
  'len list tuple any all iter str repr format enumerate sorted reversed set bool print map filter',
);

/** Whether a list does here all that the recorder did. */
function acceptsList(use: Node): boolean {
  const outer = bracketed(use);
  const [access, call] = [accessOn(use), passingOf(use)?.call];
  if (access) return lastName(access) === 'clear';
  if (call) return TAKES_A_LIST.has(lastName(calleeOf(call)) ?? '');
  const isShown = outer.parent?.is('interpolation', 'assert_statement') ?? false;
  return isTested(use) || isIterated(outer) || subscriptOn(use) !== undefined || isShown;
}

/** The recorder becomes a plain list, which has no `list` attribute and another `pop`. So every use must be seen. */
function recorderEdits({ source }: Context, target: Node | undefined): Edit[] | undefined {
  const binding = target?.is('identifier') ? bindingOf(target) : undefined;
  if (!binding) return target ? undefined : [];
  const readers = readersOf(binding);
  const unwrapped = readers.filter((reader) => lastName(accessOn(reader)) === 'list');
  // A reader that another `with` feeds too may get a real recorder.
  const isShared = unwrapped.some((reader) => lookUp(reader.text, reader).length > 1);
  if (isShared || !readers.every((reader) => unwrapped.includes(reader) || acceptsList(reader)))
    return undefined;
  return unwrapped.map((reader) =>
    source.replace({ start: reader.end, end: (accessOn(reader) ?? reader).end }, ''),
  );
}

function showsAllWarnings({ project }: Context, statement: Node): boolean {
  const call = expressionOf(statement);
  return (
    calledName(project, call) === 'warnings.simplefilter' &&
    argumentsOf(call ?? statement)
      .map(stringOf)
      .join() === 'always'
  );
}

function editsFor(context: Context, call: Node): Edit[] | undefined {
  const { source } = context;
  const use = innermostWith(call);
  const first = use?.body.children[0];
  const [record, filter] = ['catch_warnings', 'simplefilter'].map((name) =>
    context.spell(call, name, 'warnings'),
  );
  const recorder = recorderEdits(context, use?.target);
  if (
    !first ||
    !record ||
    !filter ||
    !recorder ||
    argumentsOf(call).length > 1 ||
    !source.startsLine(first.start)
  )
    return undefined;
  const always = `${source.indentAt(first.start)}${filter.text}(${quoted('always', source.style.quote)})\n`;
  const insertion = source.insert(blockLines(source, use.body).start, always);
  return [
    source.replace(call, `${record.text}(record=True)`),
    ...(showsAllWarnings(context, first) ? [] : [insertion]),
    ...recorder,
    ...record.edits,
    ...(showsAllWarnings(context, first) ? [] : filter.edits),
  ];
}

/** None itself, or a variable that may hold it and that the function never tests. */
function mayBeNone(context: Context, expected: Node): boolean {
  const { project } = context;
  if (expected.is('conditional_expression'))
    return expected.children.some((each, index) => index !== 1 && each.is('none'));
  const test = expected.is('identifier') ? expected.enclosing('function_definition') : undefined;
  const [binding] = test ? lookUp(expected.text, expected) : [];
  if (!test || !binding) return expected.is('none');
  const body = innermostWith(passingOf(expected)?.call ?? expected)?.body;
  const isGuarded = readersOf(binding).some(
    (reader) =>
      !(body && contains(body, reader)) && (isTested(reader) || reader.parent?.is('comparison_operator')),
  );
  if (!isGuarded && binding.value?.is('conditional_expression')) return mayBeNone(context, binding.value);
  if (isGuarded || binding.kind !== 'parameter')
    return (
      !isGuarded && meaningsOf(project, expected).some((each) => each.kind === 'node' && each.node.is('none'))
    );
  return parametrizedValuesOf(project, binding).some((value) => value.is('none'));
}

export const warnsNone: PythonRule = {
  id: 'warns-none',
  summary: 'Replace pytest.warns(None) with warnings.catch_warnings',
  explanation: `\`pytest.warns(None)\` recorded every warning and asserted nothing; pytest 8.0 refuses it. The replacement \
records in the same way. A recorder whose \`pop\` is used, or that is passed on, is reported.`,
  impact: 'breaks',
  changedIn: '8.0',
  isProof: true,
  fixes: 'yes',
  examples: [
    {
      file: 'test_example.py',
      before: `import pytest\n\nwith pytest.warns(None) as caught:\n    run()\n`,
      after: `import warnings\n\nwith warnings.catch_warnings(record=True) as caught:\n    warnings.simplefilter("always")\n    run()\n`,
    },
  ],
  failsWith: ['TypeError'],
  trigger: wordsWhere(['warns'], ({ arguments: [expected] }) => {
    const names = (expected?.tokens() ?? []).map(({ text }) => text);
    const isVariable = names.length === 1 && names.join() === names.join().toLowerCase();
    return isVariable || names.includes('None');
  }),
  modern: ['catch_warnings', 'nullcontext'],
  check: (context) =>
    context.nodes('call').flatMap((call) => {
      const expected = bare(argumentFor(call, 0, 'expected_warning') ?? call);

      if (!mayBeNone(context, expected) || calledName(context.project, call) !== 'pytest.warns') return [];
      const advice = 'Use warnings.catch_warnings(record=True) with simplefilter("always").';
      return report(
        call,
        'pytest.warns(None) was removed',
        advice,
        expected.is('none') ? editsFor(context, call) : undefined,
      );
    }),
};
