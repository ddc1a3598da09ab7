import { isDefined } from '../../engine/collections.js';
import { contains } from '../../engine/text.js';
import type { Edit, Report } from '../../engine/types.js';
import { freshName } from '../../layout/style.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { removeImportedName } from '../edit/imports.js';
import { blockLines, removeLines, removeStatement } from '../edit/statements.js';
import { nodeBehind } from '../markers/lookups.js';
import { speaksOfPytest } from '../markers/receivers.js';
import { MODERN_LOOKUP } from '../markers/report.js';
import { bindingOf } from '../names/bindings.js';
import { type Mention, mentionsAmong } from '../names/references.js';
import { isNameTaken, readersOf } from '../names/scopes.js';
import { calleeOf, callOf, isTarget, lastName, passingOf, receiverOf } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { MARK_RECIPES } from './mark-recipes.js';

const ADVICE: Record<string, string> = {
  MarkInfo:
    'Use the Mark objects of node.iter_markers(name); "mark-migrate rules removed-mark-internals" shows how.',
  MarkEvaluator:
    'Evaluate the mark in a hook or fixture of your own; "mark-migrate rules removed-mark-internals" shows how.',
  transfer_markers: 'Delete the call: a node finds the marks of its class and module by itself.',
};

/** `for name, value in node.keywords.items()` that keeps the names whose value is a `MarkInfo`. */
function scanEdits({ project, source }: Context, use: Node): Edit[] | undefined {
  const isListed =
    use.parent?.is('tuple') &&
    use.parent.children.every((each) => ['MarkInfo', 'MarkDecorator'].includes(lastName(each) ?? ''));
  const test = passingOf(isListed && use.parent ? use.parent : use)?.call;
  const guard = test && calleeOf(test).text === 'isinstance' ? test.parent : undefined;
  const loop = guard?.is('if_clause') ? guard.parent?.children[1] : guard?.parent?.parent;
  const [name, value] = loop?.is('for_statement', 'for_in_clause')
    ? (loop.child('left')?.children ?? [])
    : [];
  const items = loop?.child('right');
  const receiver =
    items && lastName(calleeOf(items)) === 'items'
      ? nodeBehind(project, receiverOf(items), ['keywords'])
      : undefined;
  const binding = value && bindingOf(value);
  if (
    !test ||
    !guard ||
    !name ||
    !items ||
    !receiver ||
    !binding ||
    readersOf(binding).some((reader) => !contains(test, reader))
  )
    return undefined;
  const mark = freshName(['mark', 'marker'], (each) => isNameTaken(each, test));
  const header = source.replace(
    { start: loop?.child('left')?.start ?? name.start, end: items.end },
    `${name.text} in dict.fromkeys(${mark}.name for ${mark} in ${receiver}.iter_markers())`,
  );
  if (guard.is('if_clause'))
    return guard.parent?.children.length === 3
      ? [header, source.replace({ start: items.end, end: guard.end }, '')]
      : undefined;
  const [body, first] = [guard.child('consequence'), guard.child('consequence')?.children[0]];
  if (
    !body ||
    !first ||
    guard.child('alternative') ||
    guard.parent?.children.length !== 1 ||
    !source.startsLine(first.start)
  )
    return undefined;
  const lines = blockLines(source, body);
  return [
    header,
    removeLines(source, { start: guard.start, end: test.end }),
    source.replace(
      lines,
      source.reindented(lines, source.indentAt(first.start), source.indentAt(guard.start)),
    ),
  ];
}

function checkMention(context: Context, { node, dotted, binding }: Mention): Report[] {
  const { project, source, file } = context;
  const name = /^_pytest\..*\.(\w+)$/.exec(dotted)?.[1] ?? '';
  const advice = Object.hasOwn(ADVICE, name) ? ADVICE[name] : undefined;
  if (!advice) return [];
  const uses = binding ? readersOf(binding) : [node];
  const calls = uses
    .flatMap((use) => (name === 'transfer_markers' ? (callOf(use)?.parent ?? []) : []))
    .filter((each) => each.is('expression_statement'));
  const isShared = binding !== undefined && project.graph.usersOf(file.document, node.text).length > 0;
  const scans = uses
    .flatMap((use) => [name === 'MarkInfo' ? scanEdits(context, use) : undefined])
    .filter(isDefined);
  if (calls.length + scans.length < uses.length || isShared)
    return [report(node, `${name} was removed`, advice)];
  const edits = [
    ...calls.flatMap((call) => removeStatement(source, call)),
    ...scans.flat(),
    ...(binding ? removeImportedName(source, binding.site, node) : []),
  ];
  return [report(node, `${name} was removed`, uses.length > 0 ? advice : 'Delete the unused import.', edits)];
}

function checkMarkname({ project, source, file }: Context, access: Node): Report[] {
  const name = access.child('attribute');
  if (!name || lastName(access) !== 'markname' || isTarget(access) || !speaksOfPytest(file)) return [];
  if (
    access.child('object')?.text === 'self' ||
    project.hasWord(
      'markname',
      file.path,
      (word) => word.lead === 'def' || (word.isAttribute && word.isAssigned),
    )
  )
    return [];
  return [report(name, 'markname was removed', 'Use name.', [source.replace(name, 'name')])];
}

export const removedMarkInternals: PythonRule = {
  id: 'removed-mark-internals',
  summary: 'Replace MarkInfo, MarkEvaluator, transfer_markers and .markname',
  explanation: `These private parts of the old mark machinery are gone. \`.markname\` becomes \`.name\`; calls of \
\`transfer_markers\` and unused imports are deleted. A loop that picks the marks out of \`keywords\` goes over \
\`iter_markers\`. Other uses are reported, and the recipes below show what to write.`,
  recipes: MARK_RECIPES,
  impact: 'breaks',
  changedIn: '4.1',
  fixes: 'yes',
  since: '3.6',
  examples: [
    {
      file: 'conftest.py',
      before: `def label(decorator):\n    return decorator.markname\n`,
      after: `def label(decorator):\n    return decorator.name\n`,
    },
  ],
  failsWith: ['ImportError', 'AttributeError'],
  trigger: { words: [...Object.keys(ADVICE), 'markname'] },
  modern: MODERN_LOOKUP,
  check: (context) => [
    ...mentionsAmong(context.project, context.nodes('identifier', 'attribute')).flatMap((each) =>
      checkMention(context, each),
    ),
    ...context.nodes('attribute').flatMap((access) => checkMarkname(context, access)),
  ],
};
