import { firstOf } from '../../engine/collections.js';
import { anyOf, type Trigger } from '../../engine/trigger.js';
import type { Report } from '../../engine/types.js';
import { BUILT_IN_MARKS } from '../../marks/known-marks.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { nodeAttributes, startsOf, wordsIn } from '../checking/triggers.js';
import { isProjectMark, type Lookup } from '../markers/lookups.js';
import { looksLikeRequest } from '../markers/receivers.js';
import { lateSourceOfMark, lookupsIn, MODERN_LOOKUP, namesOf, reportLookup } from '../markers/report.js';
import type { Binding } from '../names/bindings.js';
import { meaningsOf } from '../names/resolve.js';
import { readersOf } from '../names/scopes.js';
import type { Project } from '../project/project.js';
import { looksLikeMetafunc } from '../rows/parametrizations.js';
import { marksIn } from '../suite/applied.js';
import { testsFrom } from '../suite/families.js';
import { suiteAround } from '../suite/stacking.js';
import { argumentsOf, calleeOf, isTarget, lastName, passingOf, stringOf } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { FUNCTIONS, nameOf } from '../syntax/statements.js';
import { Word } from '../syntax/word.js';

const PROBLEM = 'marks are no longer attributes of the test function';

const mayBeSet = (word: Word): boolean =>
  word.isAttribute
    ? !['(', '.', '['].includes(word.next) && word.owner?.text !== 'mark'
    : word.line.some(({ text }) => text === 'setattr');

/** Whether the project sets this attribute on a function by hand. */
function isSetByHand({ project, file }: Context, name: string): boolean {
  const isFunction = (owner: Node | undefined): boolean =>
    owner !== undefined &&
    owner.text !== 'self' &&
    (['function', 'obj'].includes(lastName(owner) ?? '') ||
      meaningsOf(project, owner).some((each) =>
        each.kind === 'node'
          ? each.node.is(...FUNCTIONS)
          : each.kind === 'parameter' && returnsItsArgument(each.binding),
      ));
  const returnsItsArgument = (parameter: Binding): boolean =>
    readersOf(parameter).some((reader) => reader.enclosing('return_statement'));
  return project.graph.once(`set by hand ${name}`, file.path, () =>
    project.graph.mentioning(name, file.path).some((document) =>
      project.nodesAround(Word.all(document, name).filter(mayBeSet), ['attribute', 'call']).some((node) => {
        if (node.is('attribute'))
          return lastName(node) === name && isTarget(node) && isFunction(node.child('object'));
        const [owner, attribute] = calleeOf(node).text === 'setattr' ? argumentsOf(node) : [];
        return stringOf(attribute) === name && isFunction(owner);
      }),
    ),
  );
}

/** `metafunc.definition` has the marks from before the hook ran. */
function isAddedWhileGenerating({ project }: Context, { node }: Lookup, names: readonly string[]): boolean {
  return node.file
    .identifiers('function')
    .flatMap(
      ({ parent }) =>
        (parent && looksLikeMetafunc(project, parent.child('object')) && passingOf(parent)?.call) || [],
    )
    .some((call) => marksIn(project, calleeOf(call), undefined).some(({ name }) => names.includes(name)));
}

function check(context: Context, lookup: Lookup): Report[] {
  const { project, file } = context;
  const names = namesOf(project, lookup) ?? [];
  const found = (doubt?: string): Report[] => reportLookup(context, lookup, PROBLEM, doubt);
  if (names.some((name) => isSetByHand(context, name))) {
    const { tests, addedAtRunTime } = suiteAround(project, file, names);
    // Any suite may use one of pytest's own marks, seen here or not.
    return names.some((name) => BUILT_IN_MARKS.has(name)) || addedAtRunTime.length > 0 || firstOf(tests)
      ? found('the project also sets this attribute itself')
      : [];
  }
  if (lookup.receiver.endsWith('.definition'))
    return found(
      isAddedWhileGenerating(context, lookup, names)
        ? 'the definition does not see a mark that this hook adds'
        : undefined,
    );
  const late = lateSourceOfMark(context, lookup, false);
  return found(late && `the node also sees the mark from ${late}`);
}

/** A test function that no node is at hand for: a request's from a helper, a collection hook's, or one named outright. */
function isLoneTestFunction(project: Project, owner: Node): boolean {
  const holder = lastName(owner) === 'function' ? owner.child('object') : undefined;
  if (holder) return holder.is('call') && argumentsOf(holder).some(looksLikeRequest);
  return (
    owner.is('identifier') &&
    meaningsOf(project, owner).some((each) =>
      each.kind === 'parameter'
        ? nameOf(each.binding.site) === 'pytest_pycollect_makeitem' && owner.text === 'obj'
        : each.kind === 'node' &&
          each.node.is('function_definition') &&
          testsFrom(project, each.node).length > 0,
    )
  );
}

function checkLone(context: Context, node: Node): Report[] {
  const { project } = context;
  const isProbe = node.is('call') && ['hasattr', 'getattr'].includes(calleeOf(node).text);
  const [owner, written] = isProbe ? argumentsOf(node) : [node.child('object')];
  const name = written ? stringOf(written) : lastName(node);
  if (
    !owner ||
    !name ||
    isTarget(node) ||
    !isLoneTestFunction(project, owner) ||
    !isProjectMark(project, node, name) ||
    isSetByHand(context, name)
  )
    return [];
  return [
    report(
      node,
      PROBLEM,
      `Ask the test's node for get_closest_marker("${name}"), or search the function's pytestmark list.`,
    ),
  ];
}

/** Also the names of test functions before a dot, and the `obj` of a collection hook. */
const LONE_FUNCTIONS: Trigger = {
  words: ['test_', 'obj', 'pytest_pycollect_makeitem'],
  find: (scan) => [
    ...startsOf(
      wordsIn(scan, 'test_').filter(
        (word) =>
          !word.isCalled &&
          !word.isAttribute &&
          (word.member?.member?.text.endsWith('args') === true || word.lead.endsWith('attr(')),
      ),
    ),
    ...(scan.offsets('pytest_pycollect_makeitem').length > 0 ? scan.offsets('obj') : []),
  ],
};

export const functionMarkAttribute: PythonRule = {
  id: 'function-mark-attribute',
  summary: 'Read marks from the node, not from attributes of the test function',
  explanation: `Until pytest 4.1 a mark was also an attribute of the test function. Today \`hasattr\` is silently false. \
The rule covers \`item.function\`, \`item.obj\`, \`request.function\` and \`metafunc.function\`, for names that the \
project uses or registers as marks, and chooses between the two lookups as \`get-marker\` does.`,
  impact: 'breaks',
  changedIn: '4.1',
  fixes: 'yes',
  since: '3.6',
  examples: [
    {
      file: 'conftest.py',
      before: `def pytest_runtest_setup(item):\n    if hasattr(item.function, "xfail"):\n        retry_less(item)\n`,
      after: `def pytest_runtest_setup(item):\n    if item.get_closest_marker("xfail"):\n        retry_less(item)\n`,
    },
  ],
  failsWith: ['AttributeError'],
  trigger: anyOf(nodeAttributes(['function', 'obj']), LONE_FUNCTIONS),
  modern: MODERN_LOOKUP,
  check: (context) => [
    ...lookupsIn(context, 'function-mark-attribute').flatMap((lookup) => check(context, lookup)),
    ...context.nodes('call', 'attribute').flatMap((node) => checkLone(context, node)),
  ],
};
