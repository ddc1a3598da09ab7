import { groupBy } from '../../engine/collections.js';
import type { Edit, Range, Report } from '../../engine/types.js';
import { HOOK_MARKS, HOOKSPEC_MARKS } from '../../marks/known-marks.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { wordsWhere } from '../checking/triggers.js';
import { insertLineAbove, removeLines, removeStatement } from '../edit/statements.js';
import { markOf } from '../names/marks.js';
import { dottedNameOf, nodesOf } from '../names/resolve.js';
import { calleeOf, lastName } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { decoratorsOf, decoratorValue, nameOf, statementOf } from '../syntax/statements.js';

const OPTIONS = [...HOOK_MARKS, ...HOOKSPEC_MARKS];

/** A hook option given the old way: by a mark, or by an attribute of the function. */
interface Setting {
  readonly hook: Node;
  readonly option: string;
  readonly node: Node;
  /** The arguments of the mark, which pytest never read. */
  readonly ignored: readonly Node[];
}

function settingOf({ project }: Context, node: Node): Setting[] {
  const target = node.child('right')?.is('true') ? node.child('left') : undefined;
  const object = target?.child('object');
  const mark = node.is('decorator') ? markOf(project, decoratorValue(node)) : undefined;
  // A name that is a mark on only some paths is picked by a version shim.
  const option = mark && !mark.isUnclear ? mark.name : lastName(target);
  if (!option || !OPTIONS.includes(option)) return [];
  const hook = object ? nodesOf(project, object)?.[0] : node.parent?.child('definition');
  return hook?.file === node.file && nameOf(hook).startsWith('pytest_')
    ? [{ hook, option, node, ignored: mark?.args ?? [] }]
    : [];
}

function check(context: Context, hook: Node, settings: readonly Setting[]): Report {
  const { project, source } = context;
  const decorator = settings.some(({ option }) => HOOK_MARKS.has(option)) ? 'hookimpl' : 'hookspec';
  const extent = (node: Node): Range => ({ start: node.start, end: node.children[0]?.end ?? node.end });
  const remove = ({ node }: Setting): Edit[] =>
    node.is('decorator') ? [removeLines(source, extent(node))] : removeStatement(source, statementOf(node));
  const [first = { hook, option: '', node: hook, ignored: [] }, ...rest] = settings;
  const message = 'configuring a hook with marks or attributes is deprecated';
  const isConfigured = decoratorsOf(hook).some(
    (each) => dottedNameOf(project, calleeOf(decoratorValue(each))) === `pytest.${decorator}`,
  );
  if (isConfigured) {
    const note = `pytest ignored this beside ${decorator}`;
    return report(extent(first.node), message, 'Remove it.', settings.flatMap(remove), { note });
  }
  const spelling = context.spell(hook, decorator);
  const text = `@${spelling?.text ?? `pytest.${decorator}`}(${[...new Set(settings.map(({ option }) => `${option}=True`))].join(', ')})`;
  const edits = first.node.is('decorator')
    ? [source.replace(extent(first.node), text), ...rest.flatMap(remove)]
    : [insertLineAbove(source, statementOf(hook), text), ...settings.flatMap(remove)];
  const ignored = settings
    .flatMap((each) => each.ignored)
    .map((argument) => argument.text)
    .join(', ');
  const note = ignored
    ? `pytest ignored ${ignored} on the mark; if it is meant, add it to ${decorator}`
    : undefined;
  return report(extent(first.node), message, `Write ${text}.`, spelling && [...edits, ...spelling.edits], {
    note,
  });
}

export const hookMarks: PythonRule = {
  id: 'hook-marks',
  summary: 'Configure hooks with hookimpl and hookspec, not with marks',
  explanation: `Marks and attributes such as \`tryfirst\` and \`hookwrapper\` on a hook are deprecated since pytest 7.2. \
All those of one hook become one decorator.`,
  impact: 'deprecated',
  changedIn: '7.2',
  fixes: 'yes',
  examples: [
    {
      file: 'conftest.py',
      before: `import pytest\n\n\n@pytest.mark.tryfirst\n@pytest.mark.hookwrapper\ndef pytest_runtest_call(item):\n    yield\n`,
      after: `import pytest\n\n\n@pytest.hookimpl(tryfirst=True, hookwrapper=True)\ndef pytest_runtest_call(item):\n    yield\n`,
    },
  ],
  trigger: wordsWhere(OPTIONS, (word) => word.isAttribute || word.isDecorator),
  modern: ['hookimpl', 'hookspec'],
  check(context) {
    const settings = context.nodes('decorator', 'assignment').flatMap((node) => settingOf(context, node));
    return [...groupBy(settings, ({ hook }) => hook)].map(([hook, own]) => check(context, hook, own));
  },
};
