import { groupBy, isDefined, unique } from '../../engine/collections.js';
import type { Scan } from '../../engine/trigger.js';
import type { Report } from '../../engine/types.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { startsOf, wordsIn } from '../checking/triggers.js';
import { disturbs, effectsOf, onInstance } from '../names/effects.js';
import { fixtureDecoratorOf, markOf } from '../names/marks.js';
import { calledName, lineageOf } from '../names/resolve.js';
import { bindingsIn } from '../names/scopes.js';
import { canRunAt } from '../names/timing.js';
import { functionsCalledBy } from '../names/uses.js';
import { words } from '../names/well-known.js';
import { isUnitTestClass } from '../suite/classes.js';
import { familyOf, testsFrom } from '../suite/families.js';
import { namingOf } from '../suite/naming.js';
import { calleeOf, lastName } from '../syntax/expressions.js';
import { descendantsOf, type Node } from '../syntax/node.js';
import {
  decoratorsOf,
  decoratorValue,
  FUNCTIONS,
  nameOf,
  ownerOf,
  ownNodes,
  parametersOf,
  statementOf,
} from '../syntax/statements.js';
import { Word } from '../syntax/word.js';
import { casesOf } from './yields/cases.js';
import { inlineEdits } from './yields/inline.js';
import { decoratorEdits, hookEdits, type YieldTest } from './yields/over-generator.js';

const PROBLEM = 'yield tests were removed';
const ADVICE = 'Pass the cases to @pytest.mark.parametrize.';
const COROUTINE_MARKS = words('gen_test asyncio trio anyio twisted run_loop tornado');
const SKIPS = words('skip importorskip xfail SkipTest skipTest');
const ONCE = words('setup_module setUpModule setup_class');
const PER_TEST = words('setup teardown setup_method teardown_method setup_function teardown_function');

/** The set-up functions of these names that apply to a test. */
function setUpsOf({ project, file }: Context, test: Node, names: ReadonlySet<string>): Node[] {
  const owner = ownerOf(test);
  const classes = owner ? familyOf(project, owner, () => false) : [];
  const scopes = owner && names === PER_TEST ? classes : [...classes, file.root];
  return scopes
    .flatMap((scope) => [...names].flatMap((name) => bindingsIn(scope, name)))
    .map(({ site }) => site)
    .filter((site) => !fixtureDecoratorOf(project, site));
}

/** A decorator such as inlineCallbacks, or a plugin's mark, drives the generator as a coroutine. */
function yieldTestAt({ project }: Context, test: Node): YieldTest[] {
  const cases =
    test.is('function_definition') && !test.text.startsWith('async') ? casesOf(project, test) : undefined;
  const marks = decoratorsOf(test).map((decorator) => markOf(project, decoratorValue(decorator)));
  const isDriven = marks.some((mark) =>
    mark ? COROUTINE_MARKS.has(mark.name ?? '') : !cases?.every(({ items }) => items),
  );
  const isCollected = (): boolean =>
    testsFrom(project, test).some(({ classes: [owner] }) => !owner || !isUnitTestClass(project, owner));
  return cases && !isDriven && isCollected() ? [{ test, cases }] : [];
}

/** While the cases are drawn, a skip would hit the whole module. */
function maySkip({ project }: Context, test: Node): boolean {
  const helpers = ownNodes(test, 'call').flatMap((call) => functionsCalledBy(project, call) ?? []);
  return [test, ...helpers].some((code) =>
    [
      ...ownNodes(code, 'call').map(calleeOf),
      ...ownNodes(code, 'raise_statement').flatMap(({ children }) => children),
    ].some((node) => SKIPS.has(lastName(node) ?? '') && !markOf(project, node)),
  );
}

/** Why no rewrite is right. */
function obstacleTo(context: Context, { test }: YieldTest): string | undefined {
  const { project, file } = context;
  const owner = ownerOf(test);
  const lineage = owner ? lineageOf(project, owner) : [];
  const preparing = [...setUpsOf(context, test, ONCE), ...setUpsOf(context, test, PER_TEST)].filter(
    (each) => !nameOf(each).startsWith('teardown'),
  );
  const drawing = effectsOf(project, [test], lineage);
  const prepared = preparing.find((each) => disturbs(effectsOf(project, [each], lineage), drawing));
  if (prepared)
    return `its cases may depend on ${nameOf(prepared) || 'the set-up'}, which ran before they were drawn`;
  if (decoratorsOf(test).some((decorator) => !markOf(project, decoratorValue(decorator))))
    return 'a decorator wraps it';
  if (maySkip(context, test)) return 'it may skip before it yields';
  if (parametersOf(test).length > (owner ? 1 : 0)) return 'it takes arguments';
  return file.identifiers(nameOf(test)).some((name) => name.role !== 'name')
    ? 'other code uses the generator'
    : undefined;
}

/** Why a rewrite may not be. */
function doubtAbout(context: Context, { test, cases }: YieldTest): string | undefined {
  const { project } = context;
  const [owner, perTest] = [ownerOf(test), setUpsOf(context, test, PER_TEST)];
  const effects = effectsOf(project, perTest, owner ? lineageOf(project, owner) : []);
  if (effects.writes.size > onInstance(effects).writes.size)
    return `${perTest.map(nameOf).find(Boolean) ?? 'its set-up'} would run for each case, and not once for all`;
  const leaksFile = descendantsOf(test).some(
    (node) => node.is('for_statement') && calledName(project, node.child('right')) === 'builtins.open',
  );
  if (leaksFile)
    return 'it leaves a file open, which current pytest blames on a test where warnings are errors';
  return cases.some(({ items }) => !items) ? 'what it yields cannot be seen' : undefined;
}

function check(context: Context): Report[] {
  const { project } = context;
  const generators = unique(context.nodes('yield').flatMap((node) => node.enclosing(...FUNCTIONS) ?? []));
  const tests = generators.flatMap((generator) => yieldTestAt(context, generator));
  const obstacles = new Map(tests.map((each) => [each, obstacleTo(context, each)]));
  const free = tests.filter((each) => !obstacles.get(each));
  const early = new Map(
    free.map((each) => {
      const canDraw = (): boolean =>
        !ownerOf(each.test) && canRunAt(project, [each.test], statementOf(each.test));
      return [
        each,
        inlineEdits(context, each.test, each.cases) ??
          (canDraw() ? decoratorEdits(context, each) : undefined),
      ];
    }),
  );
  // The hook's instance gets no set-up, and the cases that it draws are bound to it.
  const late = free.filter(
    (each) => !early.get(each) && !(ownerOf(each.test) && setUpsOf(context, each.test, PER_TEST).length > 0),
  );
  const hooks = new Map(
    [...groupBy(late, ({ test }) => ownerOf(test))].map(([owner, own]) => [
      owner,
      { own, edits: hookEdits(context, own) },
    ]),
  );
  return tests.map((each) => {
    const hook = late.includes(each) ? hooks.get(ownerOf(each.test)) : undefined;
    const doubt = (hook?.own ?? [each]).map((other) => doubtAbout(context, other)).find(isDefined);
    const why = obstacles.get(each) ?? doubt;
    return report(
      each.test.child('name') ?? each.test,
      PROBLEM + (why ? `, and ${why}` : ''),
      ADVICE,
      early.get(each) ?? hook?.edits,
      { unsafe: doubt !== undefined },
    );
  });
}

function find(scan: Scan): number[] {
  const { document } = scan;
  const { isTestFunction } = namingOf(document.path);
  const hasTests = Word.all(document, 'def').some(({ next }) => isTestFunction(next));
  const yields = hasTests ? wordsIn(scan, 'yield') : [];
  return startsOf(
    yields.filter(({ functions, isInCode }) => isInCode && isTestFunction(functions[0]?.name ?? '')),
  );
}

export const yieldTest: PythonRule = {
  id: 'yield-test',
  summary: 'Replace yield tests with parametrize',
  explanation: `pytest 4.0 stopped running tests that yield their cases, and 8.4 made them an error. One loop or a row of \
yields becomes a plain \`parametrize\`. Any other generator stays as it is under a new name and supplies the rows, from a \
\`pytest_generate_tests\` hook if it needs code further down or the test's class. The cases keep their numbers and names. A \
generator that depends on a set-up function is reported.`,
  impact: 'breaks',
  changedIn: '4.0',
  fixes: 'yes',
  since: '5.4',
  examples: [
    {
      file: 'test_squares.py',
      before: `import pytest\n\n\ndef test_squares():\n    for n in [2, 3]:\n        yield check, n\n`,
      after: `import itertools\n\nimport pytest\n\n\n@pytest.mark.parametrize("n", [2, 3], ids=itertools.count())\ndef test_squares(n):\n    check(n)\n`,
    },
  ],
  trigger: { words: ['yield'], find },
  check,
};
