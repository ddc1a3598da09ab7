import type { Edit } from '../../engine/types.js';
import { bindingOf } from '../names/bindings.js';
import { bindingsIn, isNameTaken, readersOf } from '../names/scopes.js';
import { type Context, type PythonRule, report } from '../rule.js';
import {
  accessOn,
  argumentsOf,
  calleeOf,
  callOf,
  consumerOf,
  lastName,
  passingOf,
} from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { nameOf, parametersOf } from '../syntax/statements.js';

const HOOKS = new Map([
  ['pytest_ignore_collect', ['path', 'collection_path']],
  ['pytest_collect_file', ['path', 'file_path']],
  ['pytest_pycollect_makemodule', ['path', 'module_path']],
  ['pytest_report_header', ['startdir', 'start_path']],
  ['pytest_report_collectionfinish', ['startdir', 'start_path']],
]);

// `$` stands for the new argument.
const ATTRIBUTES = new Map(
  Object.entries({
    ext: '$.suffix',
    basename: '$.name',
    purebasename: '$.stem',
    strpath: 'str($)',
    dirname: 'str($.parent)',
  }),
);
const METHODS = new Map(
  Object.entries({ isdir: '$.is_dir', isfile: '$.is_file', exists: '$.exists', check: '$.exists' }),
);

function editsForUse({ source }: Context, use: Node, modern: string): Edit[] | undefined {
  const access = accessOn(use);
  if (access) {
    const call = callOf(access);
    const table = call ? (argumentsOf(call).length === 0 ? METHODS : undefined) : ATTRIBUTES;
    const template = table?.get(lastName(access) ?? '');
    return template ? [source.replace(access, template.replace('$', modern))] : undefined;
  }
  const passing = passingOf(use);
  if (passing?.keyword === 'fspath' && lastName(calleeOf(passing.call)) === 'from_parent')
    return [source.replace(passing.argument, `path=${modern}`)];
  return consumerOf(use) === 'str' || use.parent?.is('interpolation')
    ? [source.replace(use, modern)]
    : undefined;
}

export const hookPathArgument: PythonRule = {
  id: 'hook-path-argument',
  summary: 'Take pathlib paths in hooks, not py.path',
  explanation: `pytest 9 removed the \`py.path.local\` arguments of five hooks. The argument is renamed where every use of it \
has a plain \`pathlib\` twin; otherwise the hook is reported.`,
  impact: 'breaks',
  fixes: 'yes',
  since: '7.0',
  examples: [
    {
      file: 'conftest.py',
      before: `def pytest_ignore_collect(path):\n    return path.ext == ".txt" or None\n`,
      after: `def pytest_ignore_collect(collection_path):\n    return collection_path.suffix == ".txt" or None\n`,
    },
  ],
  trigger: { words: [...HOOKS.keys()] },
  modern: /\b(?:collection|file|module|start)_path\b/,
  check: (context) =>
    context.nodes('function_definition').flatMap((hook) => {
      const [old, modern = ''] = HOOKS.get(nameOf(hook)) ?? [];
      const parameter = parametersOf(hook).find(({ text }) => text === old);
      const binding = parameter && bindingOf(parameter);
      if (!binding) return [];
      const uses = readersOf(binding).map((use) => editsForUse(context, use, modern));
      const isSimple =
        !uses.includes(undefined) &&
        !isNameTaken(modern, parameter) &&
        bindingsIn(hook, parameter.text).length === 1 &&
        !parameter.parent?.child('type');
      const edits = [context.source.replace(parameter, modern), ...uses.flatMap((each) => each ?? [])];
      return report(
        parameter,
        `the ${old} argument of this hook was removed`,
        `Take ${modern}, which is a pathlib.Path.`,
        isSimple ? edits : undefined,
      );
    }),
};
