import { dirname } from 'node:path';
import { listOption, pytestConfigOf } from '../../config/pytest-config.js';
import type { Edit } from '../../engine/types.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { bindingsIn } from '../names/scopes.js';
import { bare, operatorOf } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { nameOf, parametersOf, returnedBy } from '../syntax/statements.js';

const CHANGED_IN = '7.4';

function mayBeFalse(written: Node): boolean {
  const node = bare(written);
  if (node.is('conditional_expression'))
    return node.children.some((each, index) => index !== 1 && mayBeFalse(each));
  if (node.is('boolean_operator') && operatorOf(node) === 'or')
    return mayBeFalse(node.child('right') ?? node);
  return !node.is('true', 'none');
}

function editsFor({ source }: Context, value: Node): Edit[] {
  if (bare(value).is('false')) return [source.replace(value, 'None')];
  const isLoose = value.is('conditional_expression', 'lambda', 'named_expression');
  return isLoose
    ? [source.insert(value.start, '('), source.insert(value.end, ') or None')]
    : [source.insert(value.end, ' or None')];
}

/** `False` also overruled these, and `None` lets them count. */
function hasOtherIgnores({ project, file }: Context): boolean {
  const isIgnoring = (option: string): boolean => option.startsWith('--ignore');
  return (
    (listOption(pytestConfigOf(dirname(file.path)), 'addopts') ?? []).some(isIgnoring) ||
    project
      .conftestRootsOf(file.path)
      .some((root) =>
        ['collect_ignore', 'collect_ignore_glob'].some((name) => bindingsIn(root, name).length > 0),
      )
  );
}

export const ignoreCollectFalse: PythonRule = {
  id: 'ignore-collect-false',
  summary: 'Return None, not False, from pytest_ignore_collect',
  explanation: `Since pytest 7.4 \`False\` overrules \`norecursedirs\`, so build folders and virtualenvs are collected. The \
rule acts on a hook that still takes \`path\`, and in a suite that is known to come from an older pytest.`,
  impact: 'breaks',
  changedIn: CHANGED_IN,
  fixes: 'yes',
  examples: [
    {
      file: 'conftest.py',
      before: `def pytest_ignore_collect(path):\n    return path.basename == "drafts"\n`,
      after: `def pytest_ignore_collect(path):\n    return path.basename == "drafts" or None\n`,
    },
  ],
  trigger: { words: ['pytest_ignore_collect'] },
  check: (context) =>
    context
      .nodes('function_definition')
      .filter((hook) => nameOf(hook) === 'pytest_ignore_collect')
      .flatMap((hook) => {
        const values = returnedBy(hook).filter(mayBeFalse);
        const takesPath = parametersOf(hook).some(({ text }) => text === 'path');
        const isOld = values.length > 0 && context.comesFromBefore(CHANGED_IN);
        if (!(isOld ?? takesPath)) return [];
        const note = hasOtherIgnores(context)
          ? 'False also overruled collect_ignore and --ignore, which now count'
          : undefined;
        return values.map((value) =>
          report(
            value,
            'False from this hook now overrules norecursedirs',
            'Return True or None.',
            editsFor(context, value),
            {
              note,
              unsafe:
                note !== undefined &&
                bare(value).is('false') &&
                value.enclosing('if_statement') !== undefined,
            },
          ),
        );
      }),
};
