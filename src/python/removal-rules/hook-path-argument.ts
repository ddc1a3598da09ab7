import { isDefined } from '../../engine/collections.js';
import type { Edit } from '../../engine/types.js';
import { FACTS, lostIn } from '../../facts/index.js';
import { removeItem } from '../../layout/listing.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { blockLines } from '../edit/statements.js';
import { type Binding, bindingOf } from '../names/bindings.js';
import { bindingsIn, isNameTaken, readersOf } from '../names/scopes.js';
import {
  accessOn,
  argumentsOf,
  calleeOf,
  callOf,
  consumerOf,
  lastName,
  listingOf,
  passingOf,
} from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { nameOf, parametersOf, stepsOf } from '../syntax/statements.js';
import { fileConstruction } from './node-constructor.js';

/** The `pathlib` argument that each hook has in the place of its lost one. */
const MODERN_ARGUMENTS = new Map([
  ['pytest_ignore_collect', 'collection_path'],
  ['pytest_collect_file', 'file_path'],
  ['pytest_pycollect_makemodule', 'module_path'],
  ['pytest_report_header', 'start_path'],
  ['pytest_report_collectionfinish', 'start_path'],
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

function editsForUse(context: Context, use: Node, modern: string): Edit[] | undefined {
  const { source } = context;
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
  const construction = passing && fileConstruction(context, passing.call, use, modern);
  if (construction) return construction;
  return consumerOf(use) === 'str' || use.parent?.is('interpolation')
    ? [source.replace(use, modern)]
    : undefined;
}

/** The plain form: the body stays as it is, and gets the old kind of path on its first line. */
function convertedFirst(context: Context, hook: Node, old: string, modern: string): Edit[] | undefined {
  const [first] = stepsOf(hook);
  const local = context.spell(hook, 'path.local', 'py');
  if (!first || !local || !context.source.startsLine(first.start)) return undefined;
  const { start } = blockLines(context.source, first.parent ?? first);
  const at = first === first.parent?.children[0] ? start : context.source.line(first.start).start;
  return [
    context.source.insert(at, `${context.source.indentAt(first.start)}${old} = ${local.text}(${modern})\n`),
    ...local.edits,
  ];
}

function editsFor(context: Context, binding: Binding, modern: string): Edit[] | undefined {
  const { site: hook, name } = binding;
  const [readers, list] = [readersOf(binding), hook.child('parameters')];
  const parameter = list?.childAt(name.start);
  const hasBoth = parametersOf(hook).some(({ text }) => text === modern);
  if (!list || !parameter || (!hasBoth && isNameTaken(modern, name))) return undefined;
  const annotation = name.parent?.child('type');
  const uses = readers.map((use) => editsForUse(context, use, modern));
  const body =
    uses.every(isDefined) && bindingsIn(hook, name.text).length === 1
      ? uses.flat()
      : convertedFirst(context, hook, name.text, modern);
  // The converted path is for the body; a node takes the new one.
  const isConverted = body && !uses.every(isDefined) && bindingsIn(hook, name.text).length === 1;
  const forNodes = isConverted
    ? readers.flatMap((use, index) => (passingOf(use) && consumerOf(use) !== 'str' && uses[index]) || [])
    : [];
  const header = hasBoth
    ? removeItem(context.source, listingOf(list), list.children.indexOf(parameter))
    : [context.source.replace({ start: name.start, end: (annotation ?? name).end }, modern)];
  return body && [...header, ...body, ...forNodes];
}

export const hookPathArgument: PythonRule = {
  id: 'hook-path-argument',
  summary: 'Take pathlib paths in hooks, not py.path',
  explanation: `pytest 9.1 removed the \`py.path.local\` arguments of five hooks. The argument is renamed where every use of it \
has a plain \`pathlib\` twin; otherwise the first line converts it, and the body stays as it is.`,
  impact: 'breaks',
  changedIn: '9.1',
  fixes: 'yes',
  since: '7.0',
  examples: [
    {
      file: 'conftest.py',
      before: `def pytest_ignore_collect(path):\n    return path.ext == ".txt" or None\n`,
      after: `def pytest_ignore_collect(collection_path):\n    return collection_path.suffix == ".txt" or None\n`,
    },
  ],
  trigger: { words: Object.keys(FACTS.hookArguments) },
  modern: ['collection_path', 'file_path', 'module_path', 'start_path'],
  check: (context) =>
    context.nodes('function_definition').flatMap((hook) => {
      const modern = MODERN_ARGUMENTS.get(nameOf(hook));
      return parametersOf(hook).flatMap((parameter) => {
        const life = nameOf(hook).startsWith('pytest_')
          ? lostIn(FACTS.hookArguments[nameOf(hook)], parameter.text, context.settings.targetVersion)
          : undefined;
        const binding = bindingOf(parameter);
        if (!life || !binding) return [];
        const advice = modern ? `Take ${modern}, which is a pathlib.Path.` : 'Leave it out.';
        return report(
          parameter,
          `the ${parameter.text} argument of this hook was removed`,
          advice,
          modern ? editsFor(context, binding, modern) : undefined,
          { changedIn: life.gone },
        );
      });
    }),
};
