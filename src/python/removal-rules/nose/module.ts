import { SAY_FROM_VERSION } from '../../../engine/provenance.js';
import { wordOffsets } from '../../../engine/text.js';
import type { Report } from '../../../engine/types.js';
import { type Context, report, type Rewriting } from '../../checking/rule.js';
import { insertDefinitionBelow } from '../../edit/statements.js';
import { fixtureDecoratorOf } from '../../names/marks.js';
import { exportedBy, meaningsOfOrigin } from '../../names/resolve.js';
import { bindingsIn, finalBindings, readersOf } from '../../names/scopes.js';
import { type Test, testsOf } from '../../suite/collect.js';
import { isCollectedFile } from '../../suite/discovery.js';
import { fixtureOptionOf, fixturesIn, fixturesOf, requestsOf } from '../../suite/fixtures.js';
import { callOf } from '../../syntax/expressions.js';
import type { Node } from '../../syntax/node.js';
import { FUNCTIONS, ownNodes, parametersOf } from '../../syntax/statements.js';
import {
  CALLING_FIXTURE,
  callingFixture,
  type Hook,
  HOOKS,
  lateFixtureOf,
  messageFor,
  RAN_EARLY_SINCE,
} from './order.js';

/** A hook that a test module holds. */
interface ModuleHook {
  readonly hook: Hook;
  /** The name where the module binds it, or the import that takes all names of another. */
  readonly place: Node;
  readonly code: Node;
}

const MODULE_TWINS = {
  setup: ['setup_module', 'setUpModule'],
  teardown: ['teardown_module', 'tearDownModule'],
};

function hookOf({ project, file }: Context, hook: Hook): ModuleHook[] {
  const meanings = exportedBy(project, file, hook).flatMap((origin) => meaningsOfOrigin(project, origin));
  const code = meanings
    .flatMap((each) => (each.kind === 'node' && each.node.is(...FUNCTIONS) ? each.node : []))
    .at(-1);
  const stars = (): Node[] => file.nodesAround(wordOffsets(file.text, 'import'), ['wildcard_import']);
  const place = code && (finalBindings(file.root, hook).at(-1)?.name ?? stars().at(-1));
  if (!code || !place || fixtureDecoratorOf(project, code)) return [];
  const required = requestsOf(code);
  // A function that needs anything but the module is a helper which happens to have the name.
  const isHelper =
    required.length > 1 ||
    (required.length === 1 && file.identifiers(hook).some((name) => callOf(name)?.enclosing(...FUNCTIONS)));
  const callers = [...MODULE_TWINS[hook], `${hook}_function`]
    .flatMap((twin) => finalBindings(file.root, twin))
    .map(({ site }) => site);
  const autouse = [...fixturesIn(project, file.root).values()].filter((each) =>
    fixtureOptionOf(project, each, 'autouse'),
  );
  const isWiredUp = [...callers, ...autouse].some((caller) =>
    caller.file.identifiers(hook, caller).some((name) => name.role !== 'attribute'),
  );
  return isHelper || isWiredUp ? [] : [{ hook, place, code }];
}

const topLevelOf = (node: Node): Node => node.file.root.childAt(node.start) ?? node;

/** Gives the hook the name of its twin: in place of its own if every use is in this file, and otherwise beside it. */
function named({ project, source, file }: Context, { hook, place }: ModuleHook, twin: string): Rewriting {
  const [binding, ...others] = bindingsIn(file.root, hook);
  const isOwn = binding && others.length === 0 && project.graph.usersOf(file.document, hook).length === 0;
  if (!isOwn)
    return { edits: [insertDefinitionBelow(source, topLevelOf(place), [`${twin} = ${hook}`])], since: '8.0' };
  const renamed = binding.kind === 'import' && place.role !== 'alias' ? `${hook} as ${twin}` : twin;
  return {
    edits: [
      source.replace(place, renamed),
      ...readersOf(binding).map((reader) => source.replace(reader, twin)),
    ],
  };
}

const isBound = ({ project, file }: Context, names: readonly string[]): boolean =>
  names.some((name) => exportedBy(project, file, name).length > 0);

/** As pytest 7 did: once for the module, unless that has a twin. */
function onceForModule(context: Context, hooks: readonly ModuleHook[], why = '', unsafe = false): Report[] {
  return hooks
    .filter(({ hook }) => unsafe || !isBound(context, MODULE_TWINS[hook]))
    .map((each) => {
      const twin = `${each.hook}_module`;
      const { edits, since } = named(context, each, twin);
      return report(
        each.place,
        messageFor(each.hook) + why,
        `Call it ${twin}.`,
        isBound(context, MODULE_TWINS[each.hook]) ? undefined : edits,
        { unsafe, since },
      );
    });
}

function meetsFixture(
  { project, file }: Context,
  hooks: readonly ModuleHook[],
  tests: readonly Test[],
): boolean {
  return hooks.some(({ hook, code }) =>
    tests.some((test) => lateFixtureOf(project, test, [file.root], hook, [code])),
  );
}

/** As older releases did: around each test function, inside its fixtures, and with no argument. */
function aroundFunctions(context: Context, hooks: readonly ModuleHook[], tests: readonly Test[]): Report[] {
  const functions = tests.filter(({ classes }) => classes.length === 0);
  if (functions.length === 0) return [];
  const fitsTwin = ({ hook, code }: ModuleHook): boolean =>
    parametersOf(code).length === 0 && !isBound(context, [`${hook}_function`]);
  if (hooks.every(fitsTwin) && !meetsFixture(context, hooks, functions)) {
    return hooks.map((each) => {
      const { edits, since } = named(context, each, `${each.hook}_function`);
      const note = `pytest before 7 ran this around each test function; if once is enough, call it ${each.hook}_module`;
      return report(each.place, messageFor(each.hook), `Call it ${each.hook}_function.`, edits, {
        since,
        note,
      });
    });
  }
  const last = hooks.map(({ place }) => topLevelOf(place)).reduce((a, b) => (a.start > b.start ? a : b));
  const anchor = last.is('import_from_statement') ? (context.file.root.children.at(-1) ?? last) : last;
  const fixture = isBound(context, [CALLING_FIXTURE]) ? undefined : context.spell(anchor, 'fixture');
  const lines = callingFixture(
    fixture?.text ?? '',
    hooks.map(({ hook }) => hook),
    functions.length < tests.length ? 'module with classes' : 'module',
  );
  const edits = fixture && [insertDefinitionBelow(context.source, anchor, lines), ...fixture.edits];
  const advice = "Call it from an autouse fixture that first requests the test's other fixtures.";
  return hooks.map(({ hook, place }) => report(place, messageFor(hook), advice, edits, { since: '8.0' }));
}

/** With a single case, once for the module is once for the test. */
function meansTheSame(
  context: Context,
  hooks: readonly ModuleHook[],
  [test, more]: readonly Test[],
): boolean {
  if (
    !test ||
    more ||
    test.classes.length > 0 ||
    hooks.some(
      ({ hook, code }) =>
        parametersOf(code).length > 0 || isBound(context, [...MODULE_TWINS[hook], `${hook}_function`]),
    )
  )
    return false;
  return (
    test.own.length +
      test.inherited.length +
      fixturesOf(context.project, test).length +
      ownNodes(test.definition, 'yield').length ===
    0
  );
}

/** The reports for the `setup` and `teardown` that a test module defines or imports. */
export function checkModule(context: Context): Report[] {
  const { project, file, comesFromBefore } = context;
  const hooks = isCollectedFile(project, file.path) ? HOOKS.flatMap((hook) => hookOf(context, hook)) : [];
  const tests = hooks.length > 0 ? testsOf(project, file) : [];
  if (tests.length === 0) return [];
  const isCurrent = comesFromBefore('8.0') === false;
  const isCalledByTests = (): boolean =>
    tests.some(({ definition }) =>
      hooks.some(({ hook }) => definition.file.identifiers(hook, definition).some((name) => callOf(name))),
    );
  const isCalledAtImport = hooks.some(({ hook }) =>
    file.identifiers(hook).some((name) => callOf(name) && !name.enclosing(...FUNCTIONS, 'if_statement')),
  );
  if ((isCurrent && isCalledByTests()) || (isCalledAtImport && !comesFromBefore('8.0'))) return [];
  if (isCurrent && context.isFromCertain())
    return onceForModule(
      context,
      hooks,
      ', and the pytest that this suite comes from did not call it either',
      true,
    );
  // Older releases passed no module, so such a hook would have failed every test function.
  const needsModule =
    hooks.some(({ code }) => requestsOf(code).length > 0) &&
    tests.some(({ classes }) => classes.length === 0);
  if (needsModule || meansTheSame(context, hooks, tests)) return onceForModule(context, hooks);
  const ranPerFunction = isCurrent ? undefined : comesFromBefore(RAN_EARLY_SINCE);
  if (ranPerFunction !== undefined)
    return ranPerFunction ? aroundFunctions(context, hooks, tests) : onceForModule(context, hooks);
  return onceForModule(
    context,
    hooks,
    `, which pytest 7 ran once and older releases around each test function${isCurrent ? ', and the pin may have been raised ahead of the code' : ''}; ${SAY_FROM_VERSION}`,
    true,
  );
}
