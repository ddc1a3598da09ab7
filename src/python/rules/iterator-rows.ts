import { wordOffsets } from '../../engine/text.js';
import { matchesAt, type Scan } from '../../engine/trigger.js';
import type { Edit, Report } from '../../engine/types.js';
import { fragment, cursorAt, Printer } from '../../layout/printer.js';
import { calledName, originsOfName } from '../names/resolve.js';
import { lookUp } from '../names/scopes.js';
import { canRunAt } from '../names/timing.js';
import { functionsCalledBy } from '../names/uses.js';
import type { Project } from '../project.js';
import { type Parametrization, parametrizationOf } from '../rows/parametrizations.js';
import { parametrizeArguments } from '../rows/triggers.js';
import { type Context, type PythonRule, report } from '../rule.js';
import { bare, calleeOf } from '../syntax/expressions.js';
import { skimBrackets } from '../syntax/skim.js';
import type { Node } from '../syntax/node.js';
import { decoratorsOf, ownNodes, returnedBy, statementOf } from '../syntax/statements.js';

const ITERATORS =
  /^(?:builtins\.(?:zip|map|filter|enumerate|reversed|iter)|itertools\.(?!tee$)[\w.]+|six\.moves\.(?:zip|map|filter))$/;
const HEAD = /(?:argvalues\s*=\s*)?([\w.]*)(\(?)/y;
const ASSIGNED = /(?<=\n[ \t]{0,40})\w+(?: = |=(?!=)|: [^=\n]{1,100} = )/y;
const GIVES_COLLECTION = /^(?:list|tuple|range|sorted|set|np\..*|.*\.(?:items|keys|values|split))$/;
const MAX_HELPER_DEPTH = 3;

/** The code that a one-shot iterator runs late; undefined if `written` is not known to be one. */
function deferredCode(project: Project, written: Node, depth = 0): Node[] | undefined {
  const node = bare(written);
  if (node.is('generator_expression') || ITERATORS.test(calledName(project, node) ?? '')) return [node];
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
  const isEarly =
    isAtImport && deferred.some((code) => code.file === call.file && !canRunAt(code, statementOf(call)));
  const isListFree = originsOfName(project, 'list', call).every(
    (origin) => origin.kind === 'external' && origin.name === 'builtins.list',
  );
  if (isEarly)
    return [
      report(
        rows,
        `${message}, and this one reads names that are set further down`,
        'Move those definitions up, then pass a list.',
      ),
    ];

  const inner = bare(rows);
  const wrap = (open: string, close: string): Edit[] => [
    source.replace(
      rows,
      new Printer(source.style).flat([open, fragment(source, rows), close], cursorAt(source, rows.start)),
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
  const isOnOneTest =
    calleeOf(call).text.includes('metafunc') ||
    call.parent?.parent?.child('definition')?.is('function_definition');
  const sharing = isOnOneTest ? '' : ', and tests that share it were left without rows';
  const tests = call.parent?.parent?.child('definition')?.text.match(/\bdef test/g)?.length;
  const unsafe = sharing !== '' && tests !== 1;
  return [report(rows, message + (unsafe ? sharing : ''), advice, edits, { unsafe })];
}

/** Whether the expression at `offset` is a generator, a call that may give an iterator, or a name for either. */
function mayBeIterator(text: string, offset: number, depth = 0): boolean {
  HEAD.lastIndex = offset;
  const [, name = '', bracket] = HEAD.exec(text) ?? [];
  if (bracket && name) return !GIVES_COLLECTION.test(name);
  if (bracket) {
    const {
      starts: [first = offset, second],
      end,
    } = skimBrackets(text, HEAD.lastIndex - 1);
    return (
      /\sfor\s/.test(text.slice(first, second ?? end)) ||
      (second === undefined && depth < MAX_HELPER_DEPTH && mayBeIterator(text, first, depth + 1))
    );
  }
  if (depth > 0 || name === '' || name.includes('.')) return false;
  const isAssigned = (at: number): boolean =>
    matchesAt(ASSIGNED, text, at) && mayBeIterator(text, ASSIGNED.lastIndex, depth + 1);
  return wordOffsets(text, name, { start: 0, end: offset }).some(isAssigned);
}

function find(scan: Scan): number[] {
  const { text } = scan.document;
  return parametrizeArguments(scan)
    .flatMap((starts) => starts.find((at) => text.startsWith('argvalues', at)) ?? starts[1] ?? [])
    .filter((offset) => mayBeIterator(text, offset));
}

export const iteratorRows: PythonRule = {
  id: 'iterator-rows',
  summary: 'Pass parametrize a list, not a one-shot iterator',
  explanation: `pytest 9.1 deprecates generators, \`zip\`, \`map\` and \`itertools\` results as rows, since a second use \
finds them empty. Where several tests share the mark the fix is unsafe, because tests that had no rows gain them.`,
  impact: 'deprecated',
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
