import { AMBIGUOUS_NAMES } from '../../marks/row-verdict.js';
import { parametrizationOf, rowWidthOf } from '../rows/parametrizations.js';
import { type PythonRule, report } from '../rule.js';
import { bare, hasSplat, STRINGS } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';

function cannotSpread(row: Node): boolean {
  const isSequence = row.is('tuple', 'list') && !hasSplat(row.children);
  return isSequence
    ? row.children.length !== 1
    : row.is('integer', 'float', 'true', 'false', 'none', ...STRINGS);
}

export const trailingCommaName: PythonRule = {
  id: 'trailing-comma-name',
  summary: 'Remove the comma after a single parametrize name',
  explanation: `\`"x,"\` meant the same as \`"x"\` until pytest 9.1, which spreads each row over the one name. The rule acts \
where a row cannot be spread that way. The fix is offered as unsafe, since the file alone does not tell which pytest it \
was written for.`,
  impact: 'breaks',
  changedIn: '9.1',
  fixes: 'unsafe',
  examples: [
    {
      file: 'test_example.py',
      before: `import pytest\n\npytestmark = pytest.mark.parametrize("n,", [1, 2])\n`,
      after: `import pytest\n\npytestmark = pytest.mark.parametrize("n", [1, 2])\n`,
    },
  ],
  trigger: { words: ['parametrize'], at: /\w+\s*\(\s*(?:argnames\s*=\s*)?['"]\s*\w+\s*,\s*['"]/y },
  check: ({ project, source, nodes }) =>
    nodes('call').flatMap((call) => {
      const site = parametrizationOf(project, call);
      const rows = site && bare(site.rows);
      if (
        !site?.names?.is('string') ||
        !rows?.is('list', 'tuple') ||
        rowWidthOf(project, site) !== 'ambiguous'
      )
        return [];
      const edits = [source.replace(site.names, site.names.text.replace(/\s*,\s*/, ''))];
      return rows.children.map(bare).some(cannotSpread)
        ? report(site.names, AMBIGUOUS_NAMES, 'Remove the comma.', edits, { unsafe: true })
        : [];
    }),
};
