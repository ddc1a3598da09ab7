import { reachable } from '../../engine/collections.js';
import { contains, wordOffsets } from '../../engine/text.js';
import type { Edit, Report } from '../../engine/types.js';
import { insertItem } from '../../layout/listing.js';
import { quoted } from '../../layout/style.js';
import { OUTCOME_MARKS } from '../../marks/known-marks.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { mayBePytests, wordsWhere } from '../checking/triggers.js';
import { bindingOf, scopeOf } from '../names/bindings.js';
import { fixtureDecoratorOf, isFixtureFactory, markOf } from '../names/marks.js';
import { kindOfBinding, type ObjectKind } from '../names/objects.js';
import { mentionsAmong } from '../names/references.js';
import { bindingsIn, isNameTaken, lookUp } from '../names/scopes.js';
import { freeNamesOf } from '../names/timing.js';
import { mentionsOf, readsThroughVariable } from '../names/uses.js';
import { isBuiltIn } from '../names/well-known.js';
import type { Project } from '../project/project.js';
import { isUnitTestClass } from '../suite/classes.js';
import { testsFrom } from '../suite/families.js';
import { argumentFor, calleeOf, isTarget, keywordOf, listingOf, passingOf } from '../syntax/expressions.js';
import type { PythonFile } from '../syntax/file.js';
import { descendantsOf, type Node } from '../syntax/node.js';
import { decoratorsOf, decoratorValue, FUNCTIONS, ownNodes, parametersOf } from '../syntax/statements.js';

const PROBLEM = 'pytest.config was removed';
const HOLDERS: readonly ObjectKind[] = ['request', 'node', 'metafunc'];

/** An expression for the configuration, from a parameter of a function around `place`. */
function configAt(project: Project, place: Node): string | undefined {
  for (let scope = scopeOf(place); !scope.is('module'); scope = scopeOf(scope)) {
    const visible = (scope.is(...FUNCTIONS) ? parametersOf(scope) : []).filter(
      (name) => bindingsIn(scope, name.text).length === 1 && lookUp(name.text, place)[0]?.name === name,
    );
    const kinds = visible.map((name) => kindOfBinding(project, bindingOf(name)));
    const [direct, holder] = [
      visible[kinds.indexOf('config')],
      visible[kinds.findIndex((kind) => kind && HOLDERS.includes(kind))],
    ];
    if (direct ?? holder) return direct?.text ?? `${holder?.text}.config`;
  }
  return undefined;
}

/** A test or fixture that only pytest calls can ask for the `pytestconfig` fixture. */
function requestingEdits({ project, source }: Context, place: Node): Edit[] | undefined {
  const scopes = reachable([scopeOf(place)], (scope) => (scope.is('module') ? [] : [scopeOf(scope)]));
  const user = scopes.findLast((scope) => scope.is('function_definition'));
  const list = user?.child('parameters');
  if (
    !user ||
    !list ||
    !list.children.every((each) => each.is('identifier', 'typed_parameter')) ||
    isNameTaken('pytestconfig', place)
  )
    return undefined;
  const tests = testsFrom(project, user);
  const isInjected =
    fixtureDecoratorOf(project, user) ??
    (tests.length > 0 && !tests.some(({ classes: [owner] }) => owner && isUnitTestClass(project, owner)));
  const isPlain = decoratorsOf(user)
    .map(decoratorValue)
    .every((each) => markOf(project, each) ?? isFixtureFactory(project, calleeOf(each)));
  const isYieldTest = tests.length > 0 && ownNodes(user, 'yield').length > 0;
  return isInjected && isPlain && !isYieldTest && mentionsOf(project, user).length === 0
    ? [
        ...insertItem(source, listingOf(list), list.children.length, 'pytestconfig'),
        source.replace(place, 'pytestconfig'),
      ]
    : undefined;
}

/** A condition that is evaluated at import becomes a string, which pytest evaluates later and gives `config`. */
function conditionEdits({ project, source }: Context, place: Node): Edit[] | undefined {
  const call = reachable([place], (node) => (node.parent && !node.is('lambda') ? [node.parent] : [])).find(
    (node) => node.is('call') && OUTCOME_MARKS.has(markOf(project, calleeOf(node))?.name),
  );
  const condition = call && argumentFor(call, 0, 'condition');
  if (
    !call ||
    !condition ||
    !contains(condition, place) ||
    !source.isOnOneLine(condition) ||
    !keywordOf(call, 'reason')
  )
    return undefined;
  const uses = descendantsOf(condition).filter((node) => node.text === place.text);
  // The string is evaluated among the globals of each test's own module.
  const isPortable = freeNamesOf(condition).every(
    (name) =>
      uses.some((use) => contains(use, name)) ||
      ['os', 'sys', 'platform'].includes(name.text) ||
      isBuiltIn(name.text),
  );
  const code = source.masked(
    condition,
    uses.map((use) => source.replace(use, 'config')),
  );
  return isPortable ? [source.replace(condition, quoted(code, source.style.quote))] : undefined;
}

function checkCode(context: Context, place: Node, isImport: boolean): Report {
  const config = isImport ? undefined : configAt(context.project, place);
  if (config) return report(place, PROBLEM, `Use ${config}.`, [context.source.replace(place, config)]);
  if (place.enclosing('function_definition') && !place.enclosing('decorator'))
    return report(
      place,
      PROBLEM,
      'Use the pytestconfig fixture, or pass config in from a hook.',
      isImport ? undefined : requestingEdits(context, place),
    );
  const edits = isImport ? undefined : conditionEdits(context, place);
  const advice = edits
    ? 'Give the condition as a string, which has config.'
    : 'Read the option in a fixture, or add the skip mark in pytest_collection_modifyitems(config, items).';
  return report(place, PROBLEM, advice, edits);
}

function checkCondition({ project, source }: Context, string: Node): Report[] {
  const uses = [string, ...(readsThroughVariable(project, string) ?? [])];
  const isCondition = uses.some(
    (use) =>
      OUTCOME_MARKS.has(markOf(project, calleeOf(passingOf(use)?.call ?? use))?.name) &&
      passingOf(use)?.keyword !== 'reason',
  );
  const edits = ['pytest', 'py.test'].flatMap((module) =>
    wordOffsets(string.file.text, `${module}.config`, string).map((start) =>
      source.replace({ start, end: start + module.length + 1 }, ''),
    ),
  );
  return isCondition && edits.length > 0
    ? [report(string, PROBLEM, 'Write config, which a string condition always has.', edits)]
    : [];
}

function isSetByProject({ project, file }: Context): boolean {
  const setsIt = (each: PythonFile): boolean =>
    each
      .nodesAround(wordOffsets(each.text, 'pytest.config'), ['attribute'])
      .some((node) => node.text === 'pytest.config' && isTarget(node));
  return project.graph.once('sets pytest.config', file.path, () =>
    project.files(project.graph.mentioning('pytest.config', file.path)).some(setsIt),
  );
}

export const pytestConfig: PythonRule = {
  id: 'pytest-config',
  summary: 'Replace the pytest.config global',
  explanation: `\`pytest.config\` was removed in pytest 5.0. It becomes the \`config\` of a request, item or \
hook that is at hand, or the \`pytestconfig\` fixture. A mark's condition becomes a string, which has \`config\`. Any other use \
at import is reported. A project that sets \`pytest.config\` itself is left alone.`,
  impact: 'breaks',
  changedIn: '5.0',
  isProof: true,
  fixes: 'yes',
  examples: [
    {
      file: 'test_example.py',
      before: `import pytest\n\n\ndef test_level():\n    assert pytest.config.getoption("verbose") >= 0\n`,
      after: `def test_level(pytestconfig):\n    assert pytestconfig.getoption("verbose") >= 0\n`,
    },
  ],
  failsWith: ['AttributeError'],
  trigger: wordsWhere(['config'], mayBePytests),
  check(context) {
    const inCode = mentionsAmong(context.project, context.nodes('identifier', 'attribute')).filter(
      ({ dotted }) => dotted === 'pytest.config',
    );
    const reports = [
      ...inCode.map(({ node, binding }) => checkCode(context, node, binding !== undefined)),
      ...context.nodes('string').flatMap((string) => checkCondition(context, string)),
    ];
    return reports.length > 0 && isSetByProject(context) ? [] : reports;
  },
};
