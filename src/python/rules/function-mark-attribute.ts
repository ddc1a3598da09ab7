import { lateSourceOfMark, lookupsIn, MODERN_LOOKUP, reportLookup } from '../markers/report.js';
import type { PythonRule } from '../rule.js';
import { stringOf } from '../syntax/expressions.js';
import { nodeAttributes } from '../triggers.js';

export const functionMarkAttribute: PythonRule = {
  id: 'function-mark-attribute',
  summary: 'Read marks from the node, not from attributes of the test function',
  explanation: `Until pytest 4.1 a mark was also an attribute of the test function. Today \`hasattr\` is silently false. \
The rule covers \`item.function\`, \`item.obj\`, \`request.function\` and \`metafunc.function\`, for names that the \
project uses or registers as marks, and chooses between the two lookups as \`get-marker\` does.`,
  impact: 'breaks',
  fixes: 'yes',
  since: '3.6',
  examples: [
    {
      file: 'conftest.py',
      before: `def pytest_runtest_setup(item):\n    if hasattr(item.function, "xfail"):\n        retry_less(item)\n`,
      after: `def pytest_runtest_setup(item):\n    if item.get_closest_marker("xfail"):\n        retry_less(item)\n`,
    },
  ],
  trigger: nodeAttributes(['function', 'obj']),
  modern: MODERN_LOOKUP,
  check: (context) =>
    lookupsIn(context, 'function-mark-attribute').flatMap((lookup) => {
      const name = typeof lookup.name === 'string' ? lookup.name : (stringOf(lookup.name) ?? '\\0');
      const assignment = new RegExp(
        `\\b(?:f|fn|\\w*func(?:tion)?|obj|wrapper|test)(?:\\.${name} = |, ['"]${name}['"], (?!None|False))`,
      );
      const late = lookup.receiver.endsWith('.definition')
        ? undefined
        : lateSourceOfMark(context, lookup, false);
      const doubt = context.project.graph.anyMatches(name, assignment, lookup.node.file.path)
        ? 'the project also sets this attribute itself'
        : late && `the node also sees the mark from ${late}`;
      return reportLookup(context, lookup, 'marks are no longer attributes of the test function', doubt);
    }),
};
