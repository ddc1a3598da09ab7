import { uniqueBy } from '../../engine/collections.js';
import type { Scan } from '../../engine/trigger.js';
import type { Report } from '../../engine/types.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { startsOf, wordsIn } from '../checking/triggers.js';
import { bindingOf } from '../names/bindings.js';
import { importsOf } from '../names/imports.js';
import { nodesOf } from '../names/resolve.js';
import { mentionsOf } from '../names/uses.js';
import { testsFrom } from '../suite/families.js';
import { namingOf } from '../suite/naming.js';
import { isTarget } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { Word } from '../syntax/word.js';
import { decoratedBy } from './nose/family.js';
import { checkMethod } from './nose/methods.js';
import { checkModule } from './nose/module.js';
import { HOOKS, messageFor } from './nose/order.js';

/** A hook that is set from outside: on a class, also by its decorator, or on one test function. */
function checkAttribute(context: Context, name: Node): Report[] {
  const { project } = context;
  const target =
    name.role === 'attribute' && name.parent && isTarget(name.parent)
      ? name.parent.child('object')
      : undefined;
  const decorator = target && decoratedBy(project, name);
  const outermost = decorator && (decorator.enclosing('function_definition') ?? decorator);
  const owners = outermost
    ? mentionsOf(project, outermost).flatMap(
        (mention) => mention.enclosing('decorator')?.parent?.child('definition') ?? [],
      )
    : ((target && nodesOf(project, target)) ?? []);
  if (owners.some((each) => each.is('function_definition') && testsFrom(project, each).length > 0))
    return [report(name.parent ?? name, messageFor(name.text), 'Use a fixture.')];
  // One decorator may serve many classes. The place counts once, with the least certain of their fixes.
  const reports = owners
    .filter((each) => each.is('class_definition'))
    .flatMap((each) => checkMethod(context, name, each));
  const [first] = [...reports.filter(({ fix }) => !fix || fix.unsafe), ...reports];
  const edits = uniqueBy(
    reports.flatMap(({ fix }) => fix?.edits ?? []),
    (edit) => JSON.stringify(edit),
  );
  return first ? [{ ...first, fix: first.fix && { ...first.fix, edits } }] : [];
}

function checkName(context: Context, name: Node): Report[] {
  const scope = bindingOf(name)?.scope;
  return scope?.is('class_definition') ? checkMethod(context, name, scope) : checkAttribute(context, name);
}

/** The hooks' names where something may be bound to them, and imports that may bring them unnamed. */
function find(scan: Scan): number[] {
  const { document } = scan;
  const takesAll =
    importsOf(document).starred.length > 0 && namingOf(document.path).isTestFile(document.path);
  const mayBeBound = ({ lead, next }: Word): boolean =>
    lead === 'def' || !['(', '"', "'", '.'].includes(next);
  return startsOf([
    ...wordsIn(scan, ...HOOKS).filter((word) => mayBeBound(word) && word.isInCode),
    ...(takesAll ? Word.all(document, 'import').slice(0, 1) : []),
  ]);
}

export const noseSetup: PythonRule = {
  id: 'nose-setup',
  summary: 'Keep nose-style setup and teardown running',
  explanation: `pytest 8.0 silently stopped calling \`setup()\` and \`teardown()\`. In test classes and their bases they \
become \`setup_method\` and \`teardown_method\`, across files, where every use can follow the rename; otherwise they keep \
their names and new methods call them. A module's become \`setup_module\` for a suite from pytest 7, and \`setup_function\` \
for an older one. Before 7 they also ran inside the test's fixtures: where a fixture may notice, an autouse fixture keeps \
that order. Where the releases differ and the suite's is unknown, the fix is unsafe until \`--from-version\` tells.`,
  impact: 'breaks',
  changedIn: '8.0',
  fixes: 'yes',
  examples: [
    {
      file: 'test_items.py',
      before: `class TestItems:\n    def setup(self):\n        self.items = []\n\n    def test_empty(self):\n        assert not self.items\n`,
      after: `class TestItems:\n    def setup_method(self):\n        self.items = []\n\n    def test_empty(self):\n        assert not self.items\n`,
    },
  ],
  trigger: { words: HOOKS, find, followsImports: true },
  check: (context) => [
    ...context
      .nodes('identifier')
      .filter(({ text }) => HOOKS.some((hook) => hook === text))
      .flatMap((name) => checkName(context, name)),
    ...checkModule(context),
  ],
};
