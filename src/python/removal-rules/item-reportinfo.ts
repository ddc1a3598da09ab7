import { unique } from '../../engine/collections.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { insertDefinitionBelow } from '../edit/statements.js';
import { nodeKinds } from '../markers/receivers.js';
import {
  classesOf,
  classMember,
  externalBasesOf,
  lineageOf,
  type Meaning,
  meaningsOf,
  nodesOf,
} from '../names/resolve.js';
import { runTimeMarksIn } from '../suite/run-time-marks.js';
import { calleeOf, lastName, receiverOf } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';

/** The project's item classes to which a call adds a skip mark. */
function skippedClasses({ project, file }: Context): Node[] {
  const receivers = runTimeMarksIn(project, file).flatMap(({ call, mark }) =>
    mark?.name.startsWith('skip') ? (receiverOf(call) ?? []) : [],
  );
  const made = (meaning: Meaning): readonly Node[] => {
    const factory =
      meaning.kind === 'node' && lastName(calleeOf(meaning.node)) === 'from_parent'
        ? receiverOf(meaning.node)
        : undefined;
    return factory ? (nodesOf(project, factory) ?? []) : classesOf(project, meaning).slice(0, 1);
  };
  return unique(receivers.flatMap((receiver) => meaningsOf(project, receiver)).flatMap(made));
}

export const itemReportinfo: PythonRule = {
  id: 'item-reportinfo',
  summary: 'Give a custom item that can be skipped a line number',
  explanation: `Since pytest 6.0 a skip mark on an item whose \`reportinfo\` has no line is an internal error, and the default has none.`,
  impact: 'breaks',
  changedIn: '6.0',
  fixes: 'yes',
  since: '7.0',
  examples: [
    {
      file: 'conftest.py',
      before: `import pytest\n\n\nclass Recipe(pytest.Item):\n    def shelve(self):\n        self.add_marker(pytest.mark.skip)\n`,
      after: `import pytest\n\n\nclass Recipe(pytest.Item):\n    def shelve(self):\n        self.add_marker(pytest.mark.skip)\n\n    def reportinfo(self):\n        return self.path, 0, self.name\n`,
    },
  ],
  trigger: {
    words: ['Item', 'add_marker'],
    find: ({ offsets }) => (offsets('Item').length > 0 ? offsets('add_marker') : []),
  },
  check(context) {
    const { project, source, file } = context;
    return skippedClasses(context).flatMap((definition) => {
      const [name, last] = [definition.child('name'), definition.child('body')?.children.at(-1)];
      const bases =
        definition.file === file && definition.is('class_definition')
          ? externalBasesOf(project, definition)
          : [];
      const lacksLine =
        bases.length > 0 &&
        nodeKinds(bases).filter((kind) => ['Item', 'File'].includes(kind)).length === bases.length &&
        nodeKinds(bases).includes('Item') &&
        classMember(lineageOf(project, definition), 'reportinfo').length === 0;
      if (!name || !last || !lacksLine) return [];
      const edits = [
        insertDefinitionBelow(source, last, ['def reportinfo(self):', '\treturn self.path, 0, self.name']),
      ];
      return report(
        name,
        'skipping this item is an internal error, since it has no line number',
        'Give it a reportinfo method.',
        edits,
      );
    });
  },
};
