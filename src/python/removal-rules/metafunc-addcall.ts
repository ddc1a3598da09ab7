import { groupBy, theOnly, unique } from '../../engine/collections.js';
import { contains } from '../../engine/text.js';
import type { Edit } from '../../engine/types.js';
import { cursorAt, fragment, group, type Part, Printer } from '../../layout/printer.js';
import { widthOf } from '../../layout/source.js';
import { freshName, quoted } from '../../layout/style.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { insertLineAbove } from '../edit/statements.js';
import { isNameTaken } from '../names/scopes.js';
import { isText } from '../names/values.js';
import { looksLikeMetafunc } from '../rows/parametrizations.js';
import {
  argumentFor,
  argumentsOf,
  calleeOf,
  lastName,
  operatorOf,
  receiverOf,
  stringOf,
} from '../syntax/expressions.js';
import { descendantsOf, type Node } from '../syntax/node.js';
import {
  expressionOf,
  FUNCTIONS,
  leaves,
  nextStatement,
  ownNodes,
  statementOf,
} from '../syntax/statements.js';

interface Addition {
  readonly call: Node;
  readonly names: string;
  readonly values: readonly Node[];
  readonly id: Node | undefined;
  /** The value goes to a fixture, as its `request.param`. */
  readonly isIndirect: boolean;
}

/** The fixture that an `if "name" in metafunc.fixturenames` around the call, or before it, asks for. */
function fixtureAskedFor(call: Node): string | undefined {
  const hook = call.enclosing('function_definition');
  const tests = (hook ? descendantsOf(hook) : []).filter(
    (node) =>
      node.is('comparison_operator') &&
      ['fixturenames', 'funcargnames'].includes(lastName(node.children[1]) ?? ''),
  );
  const guards = tests.filter((test) => {
    const block = test.role === 'condition' ? test.parent?.child('consequence') : undefined;
    return (
      block && (operatorOf(test) === 'in' ? contains(block, call) : leaves(block) && block.end < call.start)
    );
  });
  return theOnly(guards.map((test) => stringOf(test.children[0])));
}

function additionOf(call: Node): Addition | undefined {
  const [funcargs, id, param] = ['funcargs', 'id', 'param'].map((name, index) =>
    argumentFor(call, index, name),
  );
  if (expressionOf(statementOf(call)) !== call || argumentsOf(call).length !== (id ? 2 : 1)) return undefined;
  const fixture = param && fixtureAskedFor(call);
  if (fixture) return { call, names: fixture, values: [param], id, isIndirect: true };
  const isDictCall = funcargs?.is('call') && calleeOf(funcargs).text === 'dict';
  const entries =
    isDictCall && funcargs ? argumentsOf(funcargs) : funcargs?.is('dictionary') ? funcargs.children : [];
  const names = entries.map((entry) =>
    entry.is('keyword_argument') ? entry.child('name')?.text : stringOf(entry.child('key')),
  );
  const values = entries.flatMap((entry) => entry.child('value') ?? []);
  return names.length > 0 && !names.includes(undefined)
    ? { call, names: names.join(', '), values, id, isIndirect: false }
    : undefined;
}

const LOOPS = ['for_statement', 'while_statement'];

/** The outermost loop around a call in its function, or else the call's own statement. */
function regionOf(call: Node): Node {
  let region = statementOf(call);
  for (let at = region; at.parent && !at.is(...FUNCTIONS); at = at.parent) if (at.is(...LOOPS)) region = at;
  return region;
}

/** The calls of one block, in a row or in loops, as one `parametrize`. */
function editsFor(context: Context, calls: readonly Node[]): Edit[] | undefined {
  const { source } = context;
  const additions = calls.flatMap((call) => additionOf(call) ?? []);
  const regions = unique(calls.map(regionOf));
  const [first, last, sample] = [regions[0], regions.at(-1), additions[0]];
  const param = sample && context.spell(sample.call, 'param');
  const isUniform =
    additions.length === calls.length &&
    theOnly(additions.map(({ names, isIndirect }) => `${names} ${isIndirect}`));
  if (!first || !last || !sample || !param || !isUniform) return undefined;
  const range = { start: first.start, end: last.end };
  const printer = new Printer(source.style);
  const row = ({ values, id }: Addition, position: string): Part[] => {
    // A call with no id was named by its position.
    const idParts = !id
      ? [position]
      : isText(context.project, id)
        ? [fragment(source, id)]
        : ['str(', fragment(source, id), ')'];
    return [
      group(
        `${param.text}(`,
        [...values.map((value) => [fragment(source, value)]), ['id=', ...idParts]],
        ')',
      ),
    ];
  };
  const parametrize = (rows: Part): Part[] => [
    `${receiverOf(sample.call)?.text}.parametrize`,
    group(
      '(',
      [[quoted(sample.names, source.style.quote)], [rows], ...(sample.isIndirect ? [['indirect=True']] : [])],
      ')',
    ),
  ];
  const isRow = regions.every(
    (region, index) =>
      !region.is(...LOOPS) && (region === last || nextStatement(region) === regions[index + 1]),
  );
  if (isRow && source.commentsIn(range).length === 0) {
    const rows = additions.map((each, index) => row(each, quoted(String(index), source.style.quote)));
    return [
      source.replace(
        range,
        printer.print(parametrize(group('[', rows, ']')), cursorAt(source, range.start), 0),
      ),
      ...param.edits,
    ];
  }
  // The loops stay and fill a list. With no rows the test was left alone, which `parametrize` would not do.
  const hook = first.enclosing(...FUNCTIONS);
  const mayLeave = !hook || ownNodes(hook, 'return_statement').some((each) => contains(range, each));
  if (mayLeave || !source.startsLine(first.start) || calls.some((call) => source.commentsIn(call).length > 0))
    return undefined;
  const list = freshName(['cases', 'rows'], (name) => isNameTaken(name, sample.call));
  const margin = source.indentAt(first.start);
  const inner = { column: widthOf(margin + source.style.indent), indent: margin + source.style.indent };
  return [
    insertLineAbove(source, first, `${list} = []`),
    ...additions.map((each) =>
      source.replace(
        each.call,
        printer.print(
          [`${list}.append`, group('(', [row(each, `str(len(${list}))`)], ')')],
          cursorAt(source, each.call.start),
          0,
        ),
      ),
    ),
    source.insert(
      source.line(last.end).end,
      `\n${margin}if ${list}:\n${inner.indent}${printer.print(parametrize(list), inner, 0)}`,
    ),
    ...param.edits,
  ];
}

/** Whether two calls stand in different branches of one `if`. */
function areExclusive(call: Node, other: Node): boolean {
  for (let at = call; at.parent; at = at.parent)
    if (contains(at.parent, other)) return at.parent.is('if_statement');
  return false;
}

export const metafuncAddcall: PythonRule = {
  id: 'metafunc-addcall',
  summary: 'Replace metafunc.addcall with metafunc.parametrize',
  explanation: `\`addcall\` was removed in pytest 4.0. Calls that pass the same names become one \`parametrize\` with the same \
ids; loops stay and fill a list for it. \`param=\` becomes an indirect value of the fixture that the surrounding condition names.`,
  impact: 'breaks',
  changedIn: '4.0',
  isProof: true,
  fixes: 'yes',
  since: '3.1',
  examples: [
    {
      file: 'conftest.py',
      before: `import pytest\n\n\ndef pytest_generate_tests(metafunc):\n    metafunc.addcall({"n": 1}, id="a")\n    metafunc.addcall({"n": 2}, id="b")\n`,
      after: `import pytest\n\n\ndef pytest_generate_tests(metafunc):\n    metafunc.parametrize("n", [pytest.param(1, id="a"), pytest.param(2, id="b")])\n`,
    },
  ],
  failsWith: ['AttributeError'],
  trigger: { words: ['addcall'] },
  check(context) {
    const calls = context
      .nodes('call')
      .filter(
        (call) =>
          lastName(calleeOf(call)) === 'addcall' && looksLikeMetafunc(context.project, receiverOf(call)),
      );
    const groups = [...groupBy(calls, (call) => regionOf(call).parent).values()];
    // Cases added elsewhere for the same names would have to join the same call.
    const isRival = (own: readonly Node[], other: Node): boolean =>
      !own.includes(other) &&
      own.some(
        (call) =>
          call.enclosing('function_definition') === other.enclosing('function_definition') &&
          !areExclusive(call, other) &&
          [undefined, additionOf(call)?.names].includes(additionOf(other)?.names),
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
