import type { Scan } from '../../engine/trigger.js';
import type { Report } from '../../engine/types.js';
import type { Context, PythonRule } from '../checking/rule.js';
import { startsOf, wordsIn } from '../checking/triggers.js';
import { bindingOf } from '../names/bindings.js';
import { importsOf } from '../names/imports.js';
import { namingOf } from '../suite/naming.js';
import type { Node } from '../syntax/node.js';
import { Word } from '../syntax/word.js';
import { checkAssigned } from './nose/assigned.js';
import { checkMethod } from './nose/methods.js';
import { checkModule } from './nose/module.js';
import { HOOKS } from './nose/order.js';

function checkName(context: Context, name: Node): Report[] {
  const scope = bindingOf(name)?.scope;
  return scope?.is('class_definition') ? checkMethod(context, name, scope) : checkAssigned(context, name);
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
