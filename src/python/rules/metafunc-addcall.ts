import { groupBy, theOnly } from '../../engine/collections.js';
import type { Edit } from '../../engine/types.js';
import { cursorAt, fragment, group, type Part, Printer } from '../../layout/printer.js';
import { freshName, quoted } from '../../layout/style.js';
import { isNameTaken } from '../names/scopes.js';
import { looksLikeMetafunc } from '../rows/parametrizations.js';
import { type Context, type PythonRule, report } from '../rule.js';
import {
  argumentFor,
  argumentsOf,
  calleeOf,
  lastName,
  receiverOf,
  stringOf,
  STRINGS,
} from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { expressionOf, nextStatement, statementOf } from '../syntax/statements.js';

interface Case {
  readonly names: string;
  readonly values: readonly Node[];
  readonly id: Node | undefined;
}

function caseOf(call: Node): Case | undefined {
  const [funcargs, id] = [argumentFor(call, 0, 'funcargs'), argumentFor(call, 1, 'id')];
  const isDictCall = funcargs?.is('call') && calleeOf(funcargs).text === 'dict';
  const entries =
    isDictCall && funcargs ? argumentsOf(funcargs) : funcargs?.is('dictionary') ? funcargs.children : [];
  const names = entries.map((entry) =>
    entry.is('keyword_argument') ? entry.child('name')?.text : stringOf(entry.child('key')),
  );
  const isPlain = names.length > 0 && !names.includes(undefined) && argumentsOf(call).length === (id ? 2 : 1);
  return isPlain && expressionOf(statementOf(call)) === call
    ? { names: names.join(', '), values: entries.flatMap((entry) => entry.child('value') ?? []), id }
    : undefined;
}

/** All `addcall`s of a block, if they stand in a row or are the whole body of one loop. */
function editsFor(context: Context, calls: readonly Node[]): Edit[] | undefined {
  const { source } = context;
  const cases = calls.flatMap((call) => caseOf(call) ?? []);
  const statements = calls.map(statementOf);
  const [first, last, call] = [statements[0], statements.at(-1), calls[0]];
  const [names, param] = [theOnly(cases.map((each) => each.names)), call && context.spell(call, 'param')];
  const isConsecutive = statements.every(
    (statement, index) => statement === last || nextStatement(statement) === statements[index + 1],
  );
  if (!first || !last || !call || !names || !param || cases.length < calls.length || !isConsecutive)
    return undefined;
  const loop = first.enclosing('for_statement', 'while_statement');
  const [target, iterable] = [loop?.child('left'), loop?.child('right')];
  const isWholeLoop =
    first.parent?.parent === loop && first.parent?.children.length === 1 && !loop?.child('alternative');
  if (
    loop &&
    (!isWholeLoop ||
      !target ||
      !iterable?.is('identifier', 'attribute', 'call', 'list', 'tuple') ||
      loop.enclosing('for_statement', 'while_statement'))
  )
    return undefined;
  const range = loop ?? { start: first.start, end: last.end };
  if (source.commentsIn(range).length > 0) return undefined;

  // A call with no id was named by its position.
  const counter = freshName(['index', 'position'], (name) => isNameTaken(name, call));
  const idOf = (id: Node | undefined, index: number): Part[] => {
    if (!id) return [loop ? `str(${counter})` : quoted(String(index), source.style.quote)];
    return id.is(...STRINGS) ? [fragment(source, id)] : ['str(', fragment(source, id), ')'];
  };
  const rows = cases.map(({ values, id }, index): Part[] => [
    group(
      `${param.text}(`,
      [...values.map((value) => [fragment(source, value)]), ['id=', ...idOf(id, index)]],
      ')',
    ),
  ]);
  const pattern = target?.is('pattern_list') ? `(${target.text})` : target?.text;
  const clause = cases[0]?.id
    ? ` for ${target?.text} in ${iterable?.text}`
    : ` for ${counter}, ${pattern} in enumerate(${iterable?.text})`;
  const list = loop
    ? { ...group('[', [[...rows.flat(), clause]], ']'), trailingComma: false }
    : group('[', rows, ']');
  const parts = [
    `${receiverOf(call)?.text}.parametrize`,
    group('(', [[quoted(names, source.style.quote)], [list]], ')'),
  ];
  return [
    source.replace(range, new Printer(source.style).print(parts, cursorAt(source, range.start), 0)),
    ...param.edits,
  ];
}

export const metafuncAddcall: PythonRule = {
  id: 'metafunc-addcall',
  summary: 'Replace metafunc.addcall with metafunc.parametrize',
  explanation: `\`addcall\` was removed in pytest 4.0. Calls that stand in a row, or alone in a loop, and pass the same \
names become one \`parametrize\` with the same ids. Others are reported.`,
  impact: 'breaks',
  fixes: 'yes',
  since: '3.1',
  examples: [
    {
      file: 'conftest.py',
      before: `import pytest\n\n\ndef pytest_generate_tests(metafunc):\n    metafunc.addcall({"n": 1}, id="a")\n    metafunc.addcall({"n": 2}, id="b")\n`,
      after: `import pytest\n\n\ndef pytest_generate_tests(metafunc):\n    metafunc.parametrize("n", [pytest.param(1, id="a"), pytest.param(2, id="b")])\n`,
    },
  ],
  trigger: { words: ['addcall'] },
  check(context) {
    const calls = context
      .nodes('call')
      .filter(
        (call) =>
          lastName(calleeOf(call)) === 'addcall' && looksLikeMetafunc(context.project, receiverOf(call)),
      );
    const groups = [...groupBy(calls, (call) => statementOf(call).parent).values()];
    // Cases added elsewhere for the same names would have to join the same call.
    const isRival = (own: readonly Node[], other: Node): boolean =>
      !own.includes(other) &&
      own.some(
        (call) =>
          call.enclosing('function_definition') === other.enclosing('function_definition') &&
          [undefined, caseOf(call)?.names].includes(caseOf(other)?.names),
      );
    return groups.flatMap((own) => {
      const edits = calls.some((other) => isRival(own, other)) ? undefined : editsFor(context, own);
      return own.map((call) =>
        report(
          call,
          'addcall was removed',
          'Pass all cases to one metafunc.parametrize(names, rows).',
          edits,
        ),
      );
    });
  },
};
