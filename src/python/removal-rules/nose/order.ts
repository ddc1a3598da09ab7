import { lazily } from '../../../engine/collections.js';
import {
  commute,
  disturbs,
  type Effects,
  effectsOf,
  NO_EFFECTS,
  onInstance,
  OUTPUT_EFFECTS,
  UNKNOWN_EFFECTS,
} from '../../names/effects.js';
import { lineageOf } from '../../names/resolve.js';
import { words } from '../../names/well-known.js';
import type { Project } from '../../project/project.js';
import type { Test } from '../../suite/collect.js';
import { fixtureOptionOf, fixturesOf, type UsedFixture } from '../../suite/fixtures.js';
import { stringOf } from '../../syntax/expressions.js';
import type { Node } from '../../syntax/node.js';
import { ownNodes } from '../../syntax/statements.js';

export const HOOKS = ['setup', 'teardown'] as const;
export type Hook = (typeof HOOKS)[number];

/** Before this pytest, `setup()` ran after all fixtures, and a module's ran around each test function. */
export const RAN_EARLY_SINCE = '7.0';

export const messageFor = (hook: string): string => `pytest no longer calls ${hook}()`;

/** What pytest's own fixtures do before and after a test. */
const BUILT_IN = new Map<string, Readonly<Record<Hook, Effects>>>([
  ...[
    ...words(
      'request pytestconfig cache tmpdir tmp_path tmpdir_factory tmp_path_factory caplog record_property doctest_namespace',
    ),
  ].map((name) => [name, { setup: NO_EFFECTS, teardown: NO_EFFECTS }] as const),
  ...[...words('monkeypatch mocker')].map(
    (name) => [name, { setup: NO_EFFECTS, teardown: UNKNOWN_EFFECTS }] as const,
  ),
  ...[...words('capsys capfd capsysbinary capfdbinary recwarn')].map(
    (name) => [name, { setup: OUTPUT_EFFECTS, teardown: NO_EFFECTS }] as const,
  ),
]);

function hasFinalizer(fixture: Node): boolean {
  return (
    ownNodes(fixture, 'yield').length > 0 || fixture.file.identifiers('addfinalizer', fixture).length > 0
  );
}

/** Whether the hook can go from inside the fixture to around it unnoticed. */
function canPass(
  project: Project,
  test: Test,
  { name, definition }: UsedFixture,
  hook: Hook,
  own: Effects,
): boolean {
  const lineage = test.classes[0] ? lineageOf(project, test.classes[0]) : [];
  if (!definition) return commute(own, BUILT_IN.get(name)?.[hook] ?? UNKNOWN_EFFECTS);
  if (hook === 'teardown' && !hasFinalizer(definition)) return true;
  // The test may have left the fixture's value on the instance, for teardown to use while it lives.
  const isHandedOver =
    hook === 'teardown' && disturbs(onInstance(effectsOf(project, [test.definition], lineage)), own);
  return !isHandedOver && commute(own, effectsOf(project, [definition], lineage));
}

/**
 * A fixture of the test that ran before `setup()` on old pytest, would run after its modern twin, and may notice.
 * `scopes` hold the hook: their own autouse fixtures come too late as well.
 */
export function lateFixtureOf(
  project: Project,
  test: Test,
  scopes: readonly Node[],
  hook: Hook,
  code: readonly Node[],
): string | undefined {
  const own = lazily(() => effectsOf(project, code, scopes));
  const isPerTest = ({ definition }: UsedFixture): boolean =>
    !definition || (stringOf(fixtureOptionOf(project, definition, 'scope')) ?? 'function') === 'function';
  return fixturesOf(project, test)
    .filter((fixture) => isPerTest(fixture) && (!fixture.autouseIn || scopes.includes(fixture.autouseIn)))
    .find((fixture) => !canPass(project, test, fixture, hook, own()))?.name;
}

export const CALLING_FIXTURE = '_call_setup';

/** A fixture that calls the hooks when old pytest did: inside all other fixtures of the test. */
export function callingFixture(
  decorator: string,
  hooks: readonly Hook[],
  place: 'class' | 'module' | 'module with classes',
): string[] {
  const self = place === 'class' ? 'self.' : '';
  const exit = hooks.includes('teardown') ? ['\t\tyield', '\t\treturn'] : ['\t\treturn'];
  return [
    `@${decorator}(autouse=True)`,
    `def ${CALLING_FIXTURE}(${self ? 'self, ' : ''}request):`,
    ...(place === 'module with classes' ? ['\tif request.cls:', ...exit] : []),
    "\t# The test's other fixtures come first.",
    '\tfor name in request.fixturenames:',
    '\t\tif name != request.fixturename:',
    '\t\t\trequest.getfixturevalue(name)',
    ...(hooks.includes('setup') ? [`\t${self}setup()`] : []),
    ...(hooks.includes('teardown') ? ['\tyield', `\t${self}teardown()`] : []),
  ];
}
