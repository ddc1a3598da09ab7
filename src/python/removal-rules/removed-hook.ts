import { hasWord } from '../../engine/text.js';
import type { Edit, Report } from '../../engine/types.js';
import { FACTS, lostIn } from '../../facts/index.js';
import { removeItem } from '../../layout/listing.js';
import { freshName } from '../../layout/style.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { insertDefinitionBelow, insertLineAbove, insertLineBelow, removeLines } from '../edit/statements.js';
import { bindingOf } from '../names/bindings.js';
import { markOf } from '../names/marks.js';
import { dottedNameOf } from '../names/resolve.js';
import { isNameTaken, readersOf } from '../names/scopes.js';
import { mentionsOf } from '../names/uses.js';
import { isConftest } from '../project/modules.js';
import { isCollectedFile } from '../suite/discovery.js';
import { accessOn, calleeOf, callOf, lastName, listingOf } from '../syntax/expressions.js';
import { descendantsOf, type Node } from '../syntax/node.js';
import {
  decoratorsOf,
  decoratorValue,
  expressionOf,
  nameOf,
  ownNodes,
  parametersOf,
  returnedBy,
  statementOf,
} from '../syntax/statements.js';
import { ADVICE } from './removed/advice.js';

const MULTICALL = '__multicall__';

/** `result = __multicall__.execute()` once, at the top level of the hook, is what a wrapper's `yield` does. */
function wrapperEdits(context: Context, hook: Node, parameter: Node): Edit[] | undefined {
  const { source, project } = context;
  const [binding, list] = [bindingOf(parameter), hook.child('parameters')];
  const [use, more] = binding ? readersOf(binding) : [];
  const call = use && lastName(accessOn(use)) === 'execute' ? callOf(accessOn(use)) : undefined;
  const statement = call && statementOf(call);
  const hookimpl = context.spell(hook, 'hookimpl');
  const marks = decoratorsOf(hook);
  const isOrdering = (decorator: Node): boolean =>
    markOf(project, decoratorValue(decorator))?.name === 'tryfirst';
  if (
    !call ||
    !statement ||
    more ||
    !list ||
    !hookimpl ||
    statement.parent !== hook.child('body') ||
    !marks.every(isOrdering)
  )
    return undefined;
  const [returns, assignment] = [ownNodes(hook, 'return_statement'), expressionOf(statement)];
  const variable = assignment?.child('right') === call ? assignment.child('left')?.text : undefined;
  const isReturned = call.parent === statement && statement.is('return_statement');
  // A wrapper has to yield on every path, and what it returns is the result of all hooks.
  const keepsResult = returns.every(
    (each) =>
      each === statement ||
      (each.start > statement.end && each.children[0]?.text === variable && variable !== undefined),
  );
  if (
    !keepsResult ||
    !(isReturned || variable !== undefined || assignment === call) ||
    ownNodes(hook, 'yield').length > 0
  )
    return undefined;
  const last = hook.child('body')?.children.at(-1) ?? statement;
  const result = variable ?? freshName(['result', 'outcome'], (name) => isNameTaken(name, call));
  const isLast = last === statement && variable === undefined;
  return [
    ...marks.map((each) => removeLines(source, { start: each.start, end: decoratorValue(each).end })),
    insertLineAbove(
      source,
      hook,
      `@${hookimpl.text}(wrapper=True${marks.length > 0 ? ', tryfirst=True' : ''})`,
    ),
    ...removeItem(source, listingOf(list), list.children.indexOf(parameter)),
    source.replace(
      call,
      isReturned
        ? '(yield)'
        : variable !== undefined
          ? 'yield'
          : isLast
            ? 'return (yield)'
            : `${result} = yield`,
    ),
    ...(isLast || last.is('return_statement') ? [] : [insertLineBelow(source, last, `return ${result}`)]),
    ...hookimpl.edits,
  ];
}

function checkMulticall(context: Context, hook: Node, parameter: Node): Report {
  const [binding, list] = [bindingOf(parameter), hook.child('parameters')];
  const [message, changedIn] = [`${MULTICALL} was removed`, '6.2'];
  if (list && binding && readersOf(binding).length === 0)
    return report(
      parameter,
      message,
      'Remove the argument.',
      removeItem(context.source, listingOf(list), list.children.indexOf(parameter)),
      { changedIn },
    );
  return report(
    parameter,
    message,
    'Use @pytest.hookimpl(wrapper=True), and yield where it executed.',
    wrapperEdits(context, hook, parameter),
    { changedIn, since: '8.0' },
  );
}

/** pytest called the hook as soon as it had imported the plugin, and made modules of nested dictionaries. */
function namespaceEdits(context: Context, hook: Node): Edit[] | undefined {
  const { project, source, file } = context;
  const [name, last] = [hook.child('name'), file.root.children.at(-1)];
  const isPlugin =
    isConftest(file.path) || (context.declared.isPlugin && !isCollectedFile(project, file.path));
  const isFlat = (value: Node): boolean =>
    (value.is('dictionary') || calleeOf(value).text === 'dict') &&
    !descendantsOf(value).some(
      (each) =>
        each !== value && (each.is('dictionary') || (each.is('call') && calleeOf(each).text === 'dict')),
    );
  const [returned, more] = returnedBy(hook);
  const module = last && context.spell(last, '')?.text.slice(0, -1);
  if (
    !name ||
    !last ||
    !module ||
    !isPlugin ||
    hook.parent !== file.root ||
    !returned ||
    more ||
    !isFlat(returned) ||
    mentionsOf(project, hook).length > 0
  )
    return undefined;
  const helper = freshName(['_namespace'], (each) => hasWord(file.text, each));
  return [
    source.replace(name, helper),
    insertDefinitionBelow(source, last, [`vars(${module}).update(${helper}())`]),
    ...(context.spell(last, '')?.edits ?? []),
  ];
}

function check(context: Context, hook: Node): Report[] {
  const { project, settings, file } = context;
  const name = nameOf(hook);
  const life = lostIn(FACTS.hooks, name, settings.targetVersion);
  const multicall = name.startsWith('pytest_')
    ? parametersOf(hook).find(({ text }) => text === MULTICALL)
    : undefined;
  if (!life) return multicall ? [checkMulticall(context, hook, multicall)] : [];
  const isOptional = decoratorsOf(hook).some(
    (decorator) => file.identifiers('optionalhook', decorator).length > 0,
  );
  const isOwnSpec = decoratorsOf(hook).some((decorator) =>
    dottedNameOf(project, calleeOf(decoratorValue(decorator)))?.endsWith('.hookspec'),
  );
  if (isOptional || isOwnSpec) return [];
  const edits = name === 'pytest_namespace' ? namespaceEdits(context, hook) : undefined;
  return [
    report(
      hook.child('name') ?? hook,
      `the hook ${name} was removed in pytest ${life.gone}`,
      ADVICE.get(name) ?? 'Remove it; pytest has no such step any more.',
      edits,
      { changedIn: life.gone },
    ),
  ];
}

export const removedHook: PythonRule = {
  id: 'removed-hook',
  summary: 'Replace or report hooks that pytest no longer has',
  explanation: `pytest refuses to start when a plugin implements an unknown hook. The releases themselves tell which hooks are \
gone; one that is marked \`optionalhook\` stays. \`pytest_namespace\` in a plugin sets its names on \`pytest\` directly, and a \
hook that executes \`${MULTICALL}\` once becomes a wrapper. The others are reported.`,
  impact: 'breaks',
  changedIn: '4.1',
  fixes: 'yes',
  examples: [
    {
      file: 'conftest.py',
      before: `import pytest\n\n\ndef pytest_runtest_call(item, __multicall__):\n    result = __multicall__.execute()\n    print(item)\n    return result\n`,
      after: `import pytest\n\n\n@pytest.hookimpl(wrapper=True)\ndef pytest_runtest_call(item):\n    result = yield\n    print(item)\n    return result\n`,
    },
  ],
  trigger: { words: [...Object.keys(FACTS.hooks), MULTICALL] },
  check: (context) => context.nodes('function_definition').flatMap((hook) => check(context, hook)),
};
