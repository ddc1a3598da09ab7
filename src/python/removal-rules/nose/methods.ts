import { cached, isDefined, memoized, uniqueBy } from '../../../engine/collections.js';
import { SAY_FROM_VERSION } from '../../../engine/provenance.js';
import { contains } from '../../../engine/text.js';
import type { Edit, Report } from '../../../engine/types.js';
import { type Context, type Extra, report } from '../../checking/rule.js';
import { insertDefinitionBelow } from '../../edit/statements.js';
import { finalBindings } from '../../names/scopes.js';
import type { Project } from '../../project/project.js';
import { foreignBasesOf } from '../../suite/classes.js';
import type { TestClass } from '../../suite/collect.js';
import { isCollectedFile } from '../../suite/discovery.js';
import type { Node } from '../../syntax/node.js';
import { decoratorsOf, parametersOf } from '../../syntax/statements.js';
import { argumentCountOf, Family, twinOf } from './family.js';
import {
  CALLING_FIXTURE,
  callingFixture,
  type Hook,
  HOOKS,
  lateFixtureOf,
  messageFor,
  RAN_EARLY_SINCE,
} from './order.js';
import { isUsedAsValue, placesToRename } from './rename.js';

/** What to do about all hooks of one family. */
interface Plan extends Extra {
  readonly why?: string;
  readonly advice: string;
  readonly edits?: readonly Edit[] | undefined;
}

/** Puts `lines(hooks)` into as few classes as give each test class just its own hooks. A product's class gets none. */
function addToClasses(
  context: Context,
  family: Family,
  hooks: readonly Hook[],
  lines: (own: readonly Hook[], host: Node) => string[],
): Edit[] | undefined {
  const { project } = context;
  const hosts = new Map<Node, string>();
  const hooksOf = (each: Node): Hook[] => hooks.filter((hook) => family.codeOf(each, hook).length > 0);
  const edits: Edit[] = [];
  for (const { definition } of family.tested) {
    for (const host of family.lineageOf(definition).toReversed()) {
      const own = hooksOf(host);
      const inherited =
        family
          .lineageOf(host)
          .map((each) => hosts.get(each))
          .find(isDefined) ?? '';
      const isShared = family.unitTests.some((each) => family.lineageOf(each.definition).includes(host));
      const isUnfit =
        isShared ||
        (host !== definition && !isCollectedFile(project, host.file.path) && isUsedAsValue(project, host));
      if (isUnfit && host === definition) return undefined;
      if (isUnfit || own.join() === inherited) continue;
      const source = context.sourceOf(host);
      const sites = own.flatMap((hook) => finalBindings(host, hook)).map(({ site }) => site.start);
      const statements = host.child('body')?.children ?? [];
      const anchor =
        statements.find((each) => contains(each, { start: Math.max(...sites), end: Math.max(...sites) })) ??
        statements.at(-1);
      if (!anchor || !source.startsLine(anchor.start)) return undefined;
      hosts.set(host, own.join());
      edits.push(insertDefinitionBelow(source, anchor, lines(own, host)));
    }
  }
  return edits;
}

/** The hooks run where their twins do: renamed if every use is seen, and otherwise called from new twins. */
function asTwins(context: Context, family: Family, hooks: readonly Hook[]): Plan {
  const places = hooks.map((hook) =>
    family.unitTests.length > 0 ? undefined : placesToRename(context.project, family, hook),
  );
  const advice = (verb: string): string => `${verb} ${hooks.map(twinOf).join(' and ')}.`;
  if (places.every(isDefined))
    return {
      advice: advice('Rename to'),
      edits: places.flat().map((name) => context.sourceOf(name).replace(name, `${name.text}_method`)),
    };
  const twin = (hook: Hook, host: Node): string[] => {
    const takesTest = family.codeOf(host, hook).some((code) => argumentCountOf(code) === 1);
    return [`def ${twinOf(hook)}(self, method):`, `\tself.${hook}(${takesTest ? 'method' : ''})`];
  };
  const edits = addToClasses(context, family, hooks, (own, host) =>
    own.flatMap((hook, index) => [...(index > 0 ? [''] : []), ...twin(hook, host)]),
  );
  // Older releases would call both.
  const plan = { advice: advice('Call from a new'), edits, since: RAN_EARLY_SINCE };
  const hasDefault = (code: Node): boolean =>
    argumentCountOf(code) === 0 && decoratorsOf(code).length === 0 && parametersOf(code).length > 1;
  const mayHaveGotTest =
    family.tested.some(({ definition }) =>
      hooks.some((hook) => family.codeOf(definition, hook).some(hasDefault)),
    ) && !context.comesFromBefore(RAN_EARLY_SINCE);
  return mayHaveGotTest
    ? { ...plan, unsafe: true, why: 'pytest 7 passed the test for its optional parameter' }
    : plan;
}

function asFixture(context: Context, family: Family): Plan {
  const imports: Edit[] = [];
  let isSpelled = true;
  const edits = addToClasses(context, family, family.hooks, (own, host) => {
    const fixture = context.spell(host, 'fixture');
    isSpelled &&= fixture !== undefined && family.memberOf(host, CALLING_FIXTURE).length === 0;
    imports.push(...(fixture?.edits ?? []));
    return callingFixture(fixture?.text ?? '', own, 'class');
  });
  const advice = "Call it from an autouse fixture that first requests the test's other fixtures.";
  return {
    advice,
    edits: isSpelled && edits ? [...edits, ...uniqueBy(imports, ({ path, text }) => path + text)] : undefined,
    since: '8.0',
  };
}

/** What makes the hooks mean something else before pytest 7 than on it. */
function differenceIn({ project }: Context, family: Family): string | undefined {
  for (const { definition, tests } of family.tested) {
    if (foreignBasesOf(project, definition).length > 0) return 'a base class is outside the project';
    for (const hook of family.lostBy(definition)) {
      if (family.memberOf(definition, twinOf(hook)).length > 0) return `${twinOf(hook)} exists too`;
      const [lineage, code] = [family.lineageOf(definition), family.codeOf(definition, hook)];
      const late = tests.map((test) => lateFixtureOf(project, test, lineage, hook, code)).find(isDefined);
      if (late) return `${twinOf(hook)} runs ${hook === 'setup' ? 'before' : 'after'} the fixture ${late}`;
    }
  }
  return undefined;
}

/** pytest 7 called a hook as it calls the twin, but only where there was no twin. */
function asOnPytest7(context: Context, family: Family): Plan | undefined {
  const twinned = (hook: Hook): boolean[] =>
    family.tested
      .filter(({ definition }) => family.lostBy(definition).includes(hook))
      .map(({ definition }) => family.memberOf(definition, twinOf(hook)).length > 0);
  const hooks = family.hooks.filter((hook) => twinned(hook).includes(false));
  if (hooks.length === 0) return undefined;
  const clash = hooks.find((hook) => twinned(hook).includes(true));
  if (clash)
    return {
      why: `some of its classes have ${twinOf(clash)} too`,
      advice: `Give the others a ${twinOf(clash)} that calls it.`,
    };
  const isOpen = family.tested.some(
    ({ definition }) => foreignBasesOf(context.project, definition).length > 0,
  );
  return {
    ...asTwins(context, family, hooks),
    ...(isOpen && { unsafe: true, why: 'a base class is outside the project' }),
  };
}

const hasHookWithArgument = (family: Family): boolean =>
  family.tested.some(({ definition }) =>
    family.hooks.some((hook) => family.codeOf(definition, hook).some((code) => argumentCountOf(code) > 0)),
  );

const isCalledByTests = ({ tested, hooks }: Family): boolean =>
  tested
    .flatMap(({ tests }) => tests)
    .some(({ definition }) =>
      hooks.some((hook) =>
        definition.file.identifiers(hook, definition).some(({ role }) => role === 'attribute'),
      ),
    );

function planFor(context: Context, family: Family): Plan | undefined {
  const { comesFromBefore } = context;
  if (family.tested.length === 0) return undefined;
  const takesArgument = hasHookWithArgument(family);
  // What the tests call themselves, where pytest cannot have, is an ordinary method.
  if (isCalledByTests(family) && (takesArgument || comesFromBefore('8.0') === false)) return undefined;
  if (family.tested.some(({ hasNestedTests }) => hasNestedTests))
    return {
      why: 'its replacement would also run for the nested test classes',
      advice: 'Move the nested classes out, then run again.',
    };
  const difference = takesArgument ? undefined : differenceIn(context, family);
  const wasNeverCalled = context.isFromCertain() && comesFromBefore('8.0') === false;
  if (wasNeverCalled) {
    const plan = asOnPytest7(context, family);
    return (
      plan && { ...plan, unsafe: true, why: 'the pytest that this suite comes from did not call it either' }
    );
  }
  if (difference === undefined) return asOnPytest7(context, family);
  const ranLate = comesFromBefore('8.0') === false ? undefined : comesFromBefore(RAN_EARLY_SINCE);
  if (ranLate !== undefined) return ranLate ? asFixture(context, family) : asOnPytest7(context, family);
  const why = `${difference}, which matters before pytest 7; ${SAY_FROM_VERSION}`;
  return { ...(asOnPytest7(context, family) ?? asFixture(context, family)), unsafe: true, why };
}

const familiesOf = memoized((_: Project) => new Map<Node, { family: Family; plan: Plan | undefined }>());

/** The report for `setup` or `teardown` where a class binds it. */
export function checkMethod(context: Context, name: Node, scope: Node): Report[] {
  const known = familiesOf(context.project);
  const { family, plan } = cached(known, scope, () => {
    const family = new Family(context.project, scope);
    const found = { family, plan: planFor(context, family) };
    for (const { scope: member } of HOOKS.flatMap((hook) => family.definitionsOf(hook)))
      known.set(member, found);
    return found;
  });
  const isLost = ({ definition }: TestClass): boolean =>
    family.lineageOf(definition).includes(scope) &&
    family.lostBy(definition).some((hook) => hook === name.text);
  if (!plan || !family.tested.some(isLost)) return [];
  const { why, advice, edits, ...extra } = plan;
  return [report(name, messageFor(name.text) + (why ? `, and ${why}` : ''), advice, edits, extra)];
}
