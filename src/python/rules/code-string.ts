import type { Edit } from '../../engine/types.js';
import { indentOf } from '../../layout/source.js';
import { hasOwnLines } from '../edit/statements.js';
import { bindingOf } from '../names/bindings.js';
import { calledName } from '../names/resolve.js';
import { isNameTaken } from '../names/scopes.js';
import { type Context, type PythonRule, report } from '../rule.js';
import { argumentsOf, bare, calleeOf, positionalsOf, stringOf, STRINGS } from '../syntax/expressions.js';
import { PythonFile, UNREADABLE } from '../syntax/file.js';
import { descendantsOf, type Node } from '../syntax/node.js';
import { expressionOf, statementOf } from '../syntax/statements.js';

function dedented(code: string): string[] {
  const lines = code
    .replace(/^\s*\n/, '')
    .trimEnd()
    .split('\n');
  const margin = indentOf(lines[0] ?? '');
  return lines.map((line) => (line.startsWith(margin) ? line.slice(margin.length) : line));
}

/** The code as lines of the test itself; undefined where only `exec` gives it the same meaning. */
function inlined(code: string, expected: Node, place: Node): string[] | undefined {
  const lines = dedented(code);
  const snippet = PythonFile.of({ path: '', text: lines.join('\n') });
  const nodes = descendantsOf(snippet.root);
  const needsOwnScope = nodes.some(
    (node) =>
      node.is(
        UNREADABLE,
        'yield',
        'await',
        'return_statement',
        'wildcard_import',
        'global_statement',
        'print_statement',
        'delete_statement',
      ) ||
      (node.is('identifier') &&
        (bindingOf(node)?.scope === snippet.root || node.parent?.is('augmented_assignment')) &&
        isNameTaken(node.text, place)),
  );
  const failsToCompile = /Syntax|Indentation|TabError/.test(expected.text);
  return failsToCompile || needsOwnScope || nodes.length === 1 || snippet.lexed.multilineStrings.length > 0
    ? undefined
    : lines;
}

function editsFor(
  { source }: Context,
  call: Node,
  expected: Node,
  written: Node,
  isRaises: boolean,
): Edit[] | undefined {
  const statement = statementOf(call);
  const whole = expressionOf(statement);
  const target =
    isRaises && whole?.is('assignment') && whole.child('right') === call ? whole.child('left') : undefined;
  const isPlain = (whole === call || target?.is('identifier')) && argumentsOf(call).length === 2;
  if (!isPlain || !hasOwnLines(source, statement) || source.commentsIn(statement).length > 0)
    return undefined;
  const code = stringOf(written);
  const lines = code === undefined ? undefined : inlined(code, expected, call);
  // pytest removed a common margin from the code; `exec` does not.
  if (!lines && /^\s/.test(code ?? '')) return undefined;
  const indent = source.indentAt(statement.start) + source.style.indent;
  const body = (lines ?? [`exec(${source.masked(written)})`])
    .map((line) => (line ? `\n${indent}${line}` : '\n'))
    .join('');
  const header = `with ${calleeOf(call).text}(${source.masked(expected)})${target ? ` as ${target.text}` : ''}:`;
  return [source.replace(statement, header + body)];
}

export const codeString: PythonRule = {
  id: 'code-string',
  summary: 'Replace code strings in raises and warns with a with block',
  explanation: `pytest 5.0 removed the forms that ran a string. The code moves into a \`with\` block. It stays a string, \
under \`exec\`, where it is meant not to compile or would overwrite a variable of the test.`,
  impact: 'breaks',
  fixes: 'yes',
  examples: [
    {
      file: 'test_example.py',
      before: `import pytest\n\n\ndef test_zero():\n    pytest.raises(ZeroDivisionError, "1 / 0")\n`,
      after: `import pytest\n\n\ndef test_zero():\n    with pytest.raises(ZeroDivisionError):\n        1 / 0\n`,
    },
  ],
  trigger: {
    words: ['raises', 'warns'],
    at: /\w+\s*\((?:[^(),]{1,200}|\s*\([^()]{1,500}\)),\s*(?:#.*\s*)?\(?[urf]?['"]/y,
  },
  check: (context) =>
    context.nodes('call').flatMap((call) => {
      const [expected, written] = positionalsOf(call);
      const text = written && bare(written).is('binary_operator') ? bare(written).child('left') : written;
      const name = text && bare(text).is(...STRINGS) ? calledName(context.project, call) : undefined;
      if (!expected || !written || (name !== 'pytest.raises' && name !== 'pytest.warns')) return [];
      if (call.enclosing('with_item'))
        return report(
          written,
          `${name} no longer takes a string here`,
          'If it is the expected message, pass it as match=.',
        );
      const edits = editsFor(context, call, expected, written, name === 'pytest.raises');
      return report(
        call,
        `${name} no longer runs a string of code`,
        `Run the code in a "with ${name}(…):" block.`,
        edits,
      );
    }),
};
