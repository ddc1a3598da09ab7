import type { Scan } from '../../engine/trigger.js';
import type { Document, Edit, Report } from '../../engine/types.js';
import { cursorAt, fragment, Printer } from '../../layout/printer.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { startsOf } from '../checking/triggers.js';
import { calledName, nodesOf, originsOfName } from '../names/resolve.js';
import { lookUp } from '../names/scopes.js';
import { canRunAt } from '../names/timing.js';
import { functionsCalledBy } from '../names/uses.js';
import { isPathlibValue } from '../names/values.js';
import { words } from '../names/well-known.js';
import type { Project } from '../project/project.js';
import { looksLikeMetafunc, type Parametrization, parametrizationOf } from '../rows/parametrizations.js';
import { parametrizeArguments } from '../rows/triggers.js';
import { testClassesOf, testsFrom } from '../suite/families.js';
import { bare, calleeOf, lastName, receiverOf } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { decoratorsOf, ownerOf, ownNodes, returnedBy, statementOf } from '../syntax/statements.js';
import { type Token, tokensInside } from '../syntax/tokens.js';
import { Word } from '../syntax/word.js';

const ITERATORS =
  /^(?:builtins\.(?:zip|map|filter|enumerate|reversed|iter)|itertools\.(?!tee$)[\w.]+|six\.moves\.(?:zip|map|filter)|re\.finditer|glob\.iglob|os\.(?:walk|scandir)|csv\.(?:reader|DictReader))$/;
/** These read their arguments when they are called. */
const EAGER_ITERATORS = /^(?:itertools\.(?:product|permutations|combinations\w*)|re\.finditer)$/;
const PATH_ITERATORS = words('glob rglob iterdir walk');
const GIVES_COLLECTION = words('list tuple range sorted set items keys values split');
const MAX_HELPER_DEPTH = 3;

function isIteratorMethod(project: Project, call: Node): boolean {
  const [method = '', receiver] = [lastName(calleeOf(call)), call.is('call') ? receiverOf(call) : undefined];
  if (!receiver) return false;
  if (method === 'finditer')
    return nodesOf(project, receiver)?.every((each) => calledName(project, each) === 're.compile') ?? false;
  return PATH_ITERATORS.has(method) && isPathlibValue(project, receiver);
}

/** The code that a one-shot iterator runs late; undefined if `written` is not known to be one. */
function deferredCode(project: Project, written: Node, depth = 0): Node[] | undefined {
  const node = bare(written);
  if (EAGER_ITERATORS.test(calledName(project, node) ?? '')) return [];
  if (
    isIteratorMethod(project, node) ||
    node.is('generator_expression') ||
    ITERATORS.test(calledName(project, node) ?? '')
  )
    return [node];
  if (depth > MAX_HELPER_DEPTH) return undefined;
  if (node.is('identifier')) {
    const [binding, other] = lookUp(node.text, node);
    const value =
      binding?.kind === 'assignment' && binding.path.length === 0 && !other ? binding.value : undefined;
    return value?.is('identifier') ? undefined : value && deferredCode(project, value, depth + 1);
  }
  const [callee, other] = (node.is('call') && functionsCalledBy(project, node)) || [];
  if (!callee || other || decoratorsOf(callee).length > 0) return undefined;
  if (ownNodes(callee, 'yield').length > 0) return [callee];
  const [returned, more] = returnedBy(callee);
  return returned && !more && deferredCode(project, returned, depth + 1) ? [callee] : undefined;
}

function check({ project, source }: Context, { call, rows }: Parametrization): Report[] {
  const deferred = deferredCode(project, rows);
  if (!deferred) return [];
  const [message, advice] = ['a one-shot iterator as rows is deprecated', 'Pass a list.'];
  const isAtImport = !call.enclosing('function_definition');
  const isEarly = isAtImport && !canRunAt(project, deferred, statementOf(call));
  const isListFree = originsOfName(project, 'list', call).every(
    (origin) => origin.kind === 'external' && origin.name === 'builtins.list',
  );
  if (isEarly)
    return [
      report(
        rows,
        `${message}, and the code further down may change what this one gives`,
        'Move the test below that code, then pass a list.',
      ),
    ];

  const inner = bare(rows);
  const wrap = (open: string, close: string): Edit[] => [
    source.replace(
      rows,
      new Printer(source.style).flat(
        [open, fragment(source, source.commentsIn(rows).length > 0 ? rows : inner), close],
        cursorAt(source, rows.start),
      ),
    ),
  ];
  const brackets = [
    source.replace({ start: inner.start, end: inner.start + 1 }, '['),
    source.replace({ start: inner.end - 1, end: inner.end }, ']'),
  ];
  const edits = inner.is('generator_expression')
    ? brackets
    : isListFree
      ? wrap('list(', ')')
      : wrap('[*', ']');
  // Only the first test that shares the mark got any rows; with a list they all do.
  const decorated = call.parent?.parent?.child('definition');
  const isOnOneTest =
    looksLikeMetafunc(project, receiverOf(call)) ||
    (decorated?.is('function_definition') &&
      (!ownerOf(decorated) || testsFrom(project, decorated).length <= 1));
  const sharing = isOnOneTest ? '' : ', and tests that share it were left without rows';
  const tests = decorated?.is('class_definition')
    ? testClassesOf(project, decorated).flatMap((each) => each.tests).length
    : undefined;
  const unsafe = sharing !== '' && tests !== 1;
  return [report(rows, message + (unsafe ? sharing : ''), advice, edits, { unsafe })];
}

/** Whether an expression is a generator, a call that may give an iterator, or a name for either. */
function mayBeIterator(document: Document, tokens: readonly Token[], isNamed = false): boolean {
  const [first, last] = [tokens[0], tokens.at(-1)];
  if (tokens.some(({ text }) => text === 'for')) return true;
  if (tokens.length > 1)
    return last?.text === '(' && first?.text !== 'np' && !GIVES_COLLECTION.has(tokens.at(-2)?.text ?? '');
  if (first?.kind === 'name')
    return (
      !isNamed && Word.all(document, first.text).some(({ value }) => mayBeIterator(document, value, true))
    );
  const inner = first?.text === '(' ? tokensInside(document.text, first) : [];
  const isTuple = inner.find(({ text }) => text === ',' || text === 'for')?.text === ',';
  return inner.length > 0 && !isTuple && mayBeIterator(document, inner, isNamed);
}

function find(scan: Scan): number[] {
  const { document } = scan;
  const rows = parametrizeArguments(scan).flatMap(
    (items) => items.find(({ keyword }) => keyword === 'argvalues') ?? items[1] ?? [],
  );
  return startsOf(
    rows.filter((item) => document.text[item.start] !== '[' && mayBeIterator(document, item.tokens())),
  );
}

export const iteratorRows: PythonRule = {
  id: 'iterator-rows',
  summary: 'Pass parametrize a list, not a one-shot iterator',
  explanation: `pytest 9.1 deprecates generators, \`zip\`, \`map\` and \`itertools\` results as rows, since a second use \
finds them empty. Where several tests share the mark the fix is unsafe, because tests that had no rows gain them.`,
  impact: 'deprecated',
  changedIn: '9.1',
  fixes: 'yes',
  examples: [
    {
      file: 'test_pairs.py',
      before: `import pytest\n\n\n@pytest.mark.parametrize("a, b", zip("xy", "xy"))\ndef test_pairs(a, b):\n    assert a == b\n`,
      after: `import pytest\n\n\n@pytest.mark.parametrize("a, b", list(zip("xy", "xy")))\ndef test_pairs(a, b):\n    assert a == b\n`,
    },
  ],
  trigger: { words: ['parametrize'], find, followsImports: true },
  check: (context) =>
    context.enclosingCalls().flatMap((call) => {
      const site = parametrizationOf(context.project, call);
      return site?.names ? check(context, site) : [];
    }),
};
