import { type PythonRule, report } from '../checking/rule.js';
import { mayBePytests, wordsWhere } from '../checking/triggers.js';
import { looksLikeTestNode } from '../markers/receivers.js';
import { importsOf, moduleOf } from '../names/imports.js';
import { dottedNameOf } from '../names/resolve.js';
import { NODE_CLASSES } from '../names/well-known.js';
import { isTarget, lastName } from '../syntax/expressions.js';
import type { Word } from '../syntax/word.js';

const USUAL_NAMES = ['item', 'node', 'collector', 'parent', 'session'];

function mayBeOnNode(word: Word): boolean {
  const { owner, root, document } = word;
  const isOnVariable =
    word.isAttribute && !mayBePytests(word) && !importsOf(document).bound.includes(root.text);
  return isOnVariable || USUAL_NAMES.some((name) => owner?.text.endsWith(name));
}

export const collectorAlias: PythonRule = {
  id: 'collector-alias',
  summary: 'Take node classes from pytest, not from pytest.collect or from a node',
  explanation: `\`pytest.collect\` was removed in pytest 7.0, and attributes such as \`item.Function\` in 4.0. The same \
classes are in \`pytest\` itself.`,
  impact: 'breaks',
  changedIn: '7.0',
  fixes: 'yes',
  examples: [
    {
      file: 'conftest.py',
      before: `import pytest\n\n\nclass SpecFile(pytest.collect.File):\n    pass\n`,
      after: `import pytest\n\n\nclass SpecFile(pytest.File):\n    pass\n`,
    },
  ],
  failsWith: ['AttributeError'],
  trigger: wordsWhere(['collect', ...NODE_CLASSES], (word) =>
    word.text === 'collect' ? word.isAttribute && mayBePytests(word) : mayBeOnNode(word),
  ),
  check(context) {
    const { project, source } = context;
    const imports = context.nodes('import_from_statement').flatMap((statement) => {
      const module = moduleOf(statement) === 'pytest.collect' ? statement.child('module_name') : undefined;
      return module
        ? report(module, 'pytest.collect was removed', 'Import from pytest.', [
            source.replace(module, 'pytest'),
          ])
        : [];
    });
    const accesses = context.nodes('attribute').flatMap((access) => {
      const [object, name = ''] = [access.child('object'), lastName(access)];
      if (!object || isTarget(access)) return [];
      const module =
        lastName(object) === 'collect' && dottedNameOf(project, object) === 'pytest.collect'
          ? object.child('object')
          : undefined;
      if (module)
        return report(access, 'pytest.collect was removed', `Use pytest.${name}.`, [
          source.replace({ start: module.end, end: object.end }, ''),
        ]);
      if (!NODE_CLASSES.has(name) || object.text === 'self' || !looksLikeTestNode(project, object)) return [];
      const spelling = context.spell(access, name);
      return report(
        access,
        `nodes no longer offer ${name}`,
        `Use pytest.${name}.`,
        spelling && [source.replace(access, spelling.text), ...spelling.edits],
      );
    });
    return [...imports, ...accesses];
  },
};
