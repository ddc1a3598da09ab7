import { hasWord } from '../../engine/text.js';
import type { Report } from '../../engine/types.js';
import { definesAttribute, isGuarded } from '../checking/guards.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { wordsWhere } from '../checking/triggers.js';
import { markOf } from '../names/marks.js';
import { mentionsAmong } from '../names/references.js';
import { meaningsOf } from '../names/resolve.js';
import { testsFrom } from '../suite/families.js';
import { calleeOf, lastName } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { decoratorValue } from '../syntax/statements.js';
import { importedBy } from './removed/names.js';

const LAZY_FIXTURE = 'Install pytest-lazy-fixtures in its place, and use its lf().';

function checkImport({ node, dotted }: { node: Node; dotted: string }): Report[] {
  const [library] = dotted.split('.');
  if (isGuarded(node, '', ['ImportError', 'ModuleNotFoundError'])) return [];
  if (library === 'pytest_lazyfixture')
    return [report(node, 'pytest-lazy-fixture breaks collection since pytest 8.0', LAZY_FIXTURE)];
  // `with_setup` breaks for a reason of its own.
  if (library !== 'nose' || dotted.endsWith('.with_setup')) return [];
  return [
    report(
      node,
      'nose cannot be imported on Python 3.12 or later',
      'Use plain asserts, pytest.raises and pytest.skip.',
      undefined,
      { impact: 'deprecated' },
    ),
  ];
}

/** The library's plain decorator makes a yield test. */
function checkDecorator({ project }: Context, decorator: Node): Report[] {
  const [value, test] = [decoratorValue(decorator), decorator.parent?.child('definition')];
  const callee = value.is('call') ? calleeOf(value) : undefined;
  if (!callee || !test || lastName(callee) !== 'parameterized' || markOf(project, callee)) return [];
  const isLibrary = meaningsOf(project, callee).some((each) =>
    each.kind === 'external'
      ? /^(?:nose_)?parameterized\./.test(each.name)
      : each.kind === 'node' && each.node.is('class_definition') && hasWord(each.node.text, 'yield'),
  );
  return isLibrary && testsFrom(project, test).length > 0
    ? [
        report(
          value,
          '@parameterized makes a yield test, which pytest refuses',
          'Use @pytest.mark.parametrize, or @parameterized.expand in a TestCase.',
          undefined,
          { changedIn: '4.0' },
        ),
      ]
    : [];
}

export const abandonedLibrary: PythonRule = {
  id: 'abandoned-library',
  summary: 'Report test libraries that no longer work',
  explanation: `Covers pytest-lazy-fixture, which breaks every parametrized test once it is installed beside pytest 8; nose, which \
Python 3.12 cannot import; and the plain \`@parameterized\` decorator, whose yield tests pytest 4 to 8.3 xfailed unrun.`,
  impact: 'breaks',
  changedIn: '8.0',
  fixes: 'no',
  examples: [
    {
      file: 'test_lazy.py',
      before: `from pytest_lazyfixture import lazy_fixture\n`,
      after: `from pytest_lazy_fixtures import lf as lazy_fixture\n`,
    },
  ],
  trigger: wordsWhere(['nose', 'pytest_lazyfixture', 'lazy_fixture', 'parameterized'], (word) =>
    word.text === 'parameterized'
      ? word.isDecorator && !word.member
      : word.lead === 'from' || word.lead === 'import' || word.owner?.text === 'pytest',
  ),
  check(context) {
    const { project, file, nodes } = context;
    const isOwn = (library: string): boolean =>
      project.modules.find(library, file.path) !== undefined ||
      (library === 'nose' && context.declared.requires().has('pynose'));
    const imports = nodes('import_statement', 'import_from_statement')
      .flatMap(importedBy)
      .filter(({ dotted }) => !isOwn(dotted.split('.')[0] ?? ''));
    const lazy = mentionsAmong(project, nodes('attribute')).filter(
      ({ dotted }) => dotted === 'pytest.lazy_fixture',
    );
    const isReplaced = (): boolean =>
      definesAttribute(project, file.path, 'lazy_fixture', (owner) => owner.text === 'pytest');
    return [
      ...imports.flatMap(checkImport),
      ...(lazy.length === 0 || isReplaced()
        ? []
        : lazy.map(({ node }) =>
            report(node, 'pytest-lazy-fixture breaks collection since pytest 8.0', LAZY_FIXTURE),
          )),
      ...nodes('decorator').flatMap((decorator) => checkDecorator(context, decorator)),
    ];
  },
};
