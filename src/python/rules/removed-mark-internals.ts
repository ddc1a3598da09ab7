import type { Report } from '../../engine/types.js';
import { removeImportedName } from '../edit/imports.js';
import { removeStatement } from '../edit/statements.js';
import { speaksOfPytest } from '../markers/receivers.js';
import { MODERN_LOOKUP } from '../markers/report.js';
import { type Mention, mentionsAmong } from '../names/references.js';
import { readersOf } from '../names/scopes.js';
import { type Context, type PythonRule, report } from '../rule.js';
import { callOf, isTarget, lastName } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';

const ADVICE: Record<string, string> = {
  MarkInfo: 'Use the Mark objects of node.iter_markers(name); see "MarkInfo" in docs/recipes.md.',
  MarkEvaluator:
    'Evaluate the mark in a hook or fixture of your own; see "MarkEvaluator" in docs/recipes.md.',
  transfer_markers: 'Delete the call: a node finds the marks of its class and module by itself.',
};

function checkMention({ project, source, file }: Context, { node, dotted, binding }: Mention): Report[] {
  const name = /^_pytest\..*\.(\w+)$/.exec(dotted)?.[1] ?? '';
  const advice = Object.hasOwn(ADVICE, name) ? ADVICE[name] : undefined;
  if (!advice) return [];
  const uses = binding ? readersOf(binding) : [node];
  const calls = uses
    .flatMap((use) => (name === 'transfer_markers' ? (callOf(use)?.parent ?? []) : []))
    .filter((each) => each.is('expression_statement'));
  const isShared = binding !== undefined && project.graph.usersOf(file.document, node.text).length > 0;
  if (calls.length < uses.length || isShared) return [report(node, `${name} was removed`, advice)];
  const edits = [
    ...calls.flatMap((call) => removeStatement(source, call)),
    ...(binding ? removeImportedName(source, binding.site, node) : []),
  ];
  return [
    report(node, `${name} was removed`, calls.length > 0 ? advice : 'Delete the unused import.', edits),
  ];
}

function checkMarkname({ project, source, file }: Context, access: Node): Report[] {
  const name = access.child('attribute');
  if (!name || lastName(access) !== 'markname' || isTarget(access) || !speaksOfPytest(file)) return [];
  if (
    access.child('object')?.text === 'self' ||
    project.graph.anyMatches('markname', /\.markname = |def markname\b/, access.file.path)
  )
    return [];
  return [report(name, 'markname was removed', 'Use name.', [source.replace(name, 'name')])];
}

export const removedMarkInternals: PythonRule = {
  id: 'removed-mark-internals',
  summary: 'Replace MarkInfo, MarkEvaluator, transfer_markers and .markname',
  explanation: `These private parts of the old mark machinery are gone. \`.markname\` becomes \`.name\`; calls of \
\`transfer_markers\` and unused imports are deleted. Other uses are reported, and docs/recipes.md shows what to write.`,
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
