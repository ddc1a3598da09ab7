import type { Edit, Report } from '../../engine/types.js';
import { indentOf } from '../../layout/source.js';
import type { Spelling } from '../../marks/row-reports.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { wordsWhere } from '../checking/triggers.js';
import { hasOwnLines } from '../edit/statements.js';
import { bindingOf, scopeOf } from '../names/bindings.js';
import { calledName } from '../names/resolve.js';
import { bindingsIn, isNameTaken } from '../names/scopes.js';
import { isText, templatesOf } from '../names/values.js';
import { words } from '../names/well-known.js';
import { argumentsOf, calleeOf, positionalsOf, stringOf } from '../syntax/expressions.js';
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

const OWN_SCOPE_ONLY = [
  UNREADABLE,
  'yield',
  'await',
  'return_statement',
  'wildcard_import',
  'global_statement',
  'print_statement',
  'future_import_statement',
];
/** These come from compiling the code, or from names that only a string could not see. */
const EXPECTS_EXEC = words('SyntaxError IndentationError TabError NameError UnboundLocalError');

/** Whether a name in the code means the same once the code is part of the test. */
function keepsMeaning(name: Node, place: Node): boolean {
  const isMangled = /^__(?!.*__$)/.test(name.text) && place.enclosing('class_definition') !== undefined;
  const isDeleted = name.parent?.is('delete_statement');
  const isBound =
    bindingOf(name)?.scope === name.file.root ||
    (name.role === 'left' && name.parent?.is('augmented_assignment'));
  if (isMangled || isDeleted) return false;
  if (!isBound || !isNameTaken(name.text, place)) return true;
  // A single statement raises before it binds, but it would make a global name local.
  return (
    name.file.root.children.length === 1 &&
    name.enclosing('expression_statement')?.parent === name.file.root &&
    bindingsIn(scopeOf(place), name.text).length > 0
  );
}

/** The code as lines of the test itself; undefined unless that is known to mean the same. */
function inlined(code: string, expected: Node, place: Node): string[] | undefined {
  const lines = dedented(code);
  const snippet = PythonFile.of({ path: '', text: lines.join('\n') });
  const nodes = descendantsOf(snippet.root);
  const isPlain =
    nodes.length > 1 &&
    snippet.lexed.multilineStrings.length === 0 &&
    !descendantsOf(expected).some(({ text }) => EXPECTS_EXEC.has(text)) &&
    nodes.every(
      (node) => !node.is(...OWN_SCOPE_ONLY) && (!node.is('identifier') || keepsMeaning(node, place)),
    );
  return isPlain ? lines : undefined;
}

/** The string as `exec` needs it: pytest removed a common margin, and `exec` does not. */
function executable(context: Context, written: Node): Spelling | undefined {
  const text = context.source.masked(written);
  const hasMargin = (template: Node): boolean => /^\w*['"]+(?:\s|\\[nt\r\n])/.test(template.text);
  if (!templatesOf(context.project, written)?.some(hasMargin)) return { text, edits: [] };
  const dedent = context.spell(written, 'dedent', 'textwrap');
  return dedent && { text: `${dedent.text}(${text})`, edits: dedent.edits };
}

function asBlock(context: Context, call: Node, expected: Node, written: Node): Edit[] | undefined {
  const { source, project } = context;
  const statement = statementOf(call);
  const whole = expressionOf(statement);
  const isRaises = calledName(project, call) === 'pytest.raises';
  const target =
    isRaises && whole?.is('assignment') && whole.child('right') === call ? whole.child('left') : undefined;
  const isPlain = (whole === call || target?.is('identifier')) && argumentsOf(call).length === 2;
  if (!isPlain || !hasOwnLines(source, statement) || source.commentsIn(statement).length > 0)
    return undefined;
  const code = stringOf(written);
  const lines = code === undefined ? undefined : inlined(code, expected, call);
  const string = lines ? { text: '', edits: [] } : executable(context, written);
  if (!string) return undefined;
  const indent = source.indentAt(statement.start) + source.style.indent;
  const body = (lines ?? [`exec(${string.text})`])
    .map((line) => (line ? `\n${indent}${line}` : '\n'))
    .join('');
  const header = `with ${calleeOf(call).text}(${source.masked(expected)})${target ? ` as ${target.text}` : ''}:`;
  return [source.replace(statement, header + body), ...string.edits];
}

/** Hands `exec` to the call as the function to run, which is right wherever the call stands. */
function asFunction(context: Context, call: Node, written: Node): Edit[] | undefined {
  const string = argumentsOf(call).length === 2 ? executable(context, written) : undefined;
  return (
    string && [context.source.replace(written, `exec, ${string.text}, globals(), locals()`), ...string.edits]
  );
}

function check(context: Context, call: Node): Report[] {
  const { project } = context;
  const [expected, written] = positionalsOf(call);
  const name = written && calledName(project, call);
  if (
    !expected ||
    !written ||
    (name !== 'pytest.raises' && name !== 'pytest.warns') ||
    !isText(project, written)
  )
    return [];
  if (call.enclosing('with_item'))
    return [
      report(
        written,
        `${name} no longer takes a string here`,
        'If it is the expected message, pass it as match=.',
      ),
    ];
  const edits = asBlock(context, call, expected, written) ?? asFunction(context, call, written);
  return [
    report(
      call,
      `${name} no longer runs a string of code`,
      `Run the code in a "with ${name}(…):" block.`,
      edits,
    ),
  ];
}

export const codeString: PythonRule = {
  id: 'code-string',
  summary: 'Replace code strings in raises and warns with a with block',
  explanation: `pytest 5.0 removed the forms that ran a string. The code moves into a \`with\` block. It stays a string, \
under \`exec\`, where it is meant not to compile or would overwrite a variable of the test.`,
  impact: 'breaks',
  changedIn: '5.0',
  isProof: true,
  fixes: 'yes',
  examples: [
    {
      file: 'test_example.py',
      before: `import pytest\n\n\ndef test_zero():\n    pytest.raises(ZeroDivisionError, "1 / 0")\n`,
      after: `import pytest\n\n\ndef test_zero():\n    with pytest.raises(ZeroDivisionError):\n        1 / 0\n`,
    },
  ],
  failsWith: ['TypeError'],
  trigger: wordsWhere(['raises', 'warns'], ({ positionals: [, code, more] }) => {
    const [first] = code?.tokens() ?? [];
    return first !== undefined && (first.kind === 'string' || (!more && first.text !== 'lambda'));
  }),
  check: (context) => context.nodes('call').flatMap((call) => check(context, call)),
};
