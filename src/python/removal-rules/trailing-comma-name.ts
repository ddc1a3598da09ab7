import { SAY_FROM_VERSION } from '../../engine/provenance.js';
import type { Report } from '../../engine/types.js';
import { AMBIGUOUS_NAMES } from '../../marks/row-verdict.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { startsOf } from '../checking/triggers.js';
import { isParam } from '../names/marks.js';
import { elementsOf, type Meaning } from '../names/resolve.js';
import { parametrizationOf, rowWidthOf } from '../rows/parametrizations.js';
import { parametrizeArguments } from '../rows/triggers.js';
import { hasSplat, stringOf, STRINGS } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { FUNCTIONS } from '../syntax/statements.js';

const CHANGED_IN = '9.1';

/** Whether a row would fail if it were spread over one name, and so was written for an older pytest. */
function cannotSpread(row: Meaning): boolean {
  if (row.kind !== 'node') return false;
  const { node } = row;
  if (node.is('tuple', 'list', 'dictionary', 'set'))
    return !hasSplat(node.children) && node.children.length !== 1;
  if (node.is(...STRINGS)) return (stringOf(node)?.length ?? 1) !== 1;
  return node.is('integer', 'float', 'true', 'false', 'none', 'class_definition', ...FUNCTIONS);
}

function check(context: Context, call: Node): Report[] {
  const { project, source } = context;
  const site = parametrizationOf(project, call);
  if (!site?.names?.is('string') || rowWidthOf(project, site) !== 'ambiguous') return [];
  const rows = elementsOf(project, site.rows);
  // A param is never spread, so the comma makes no difference to it.
  if (rows.length > 0 && rows.every((row) => row.kind === 'node' && isParam(project, row.node))) return [];
  const isSeen = rows.every((row) => row.kind === 'node' && !row.node.is('call'));
  // A pin alone does not settle rows that cannot be seen: they may have been written for a newer pytest in use.
  const isKnown = (before: boolean | undefined): boolean | undefined =>
    before && !isSeen && !context.isFromCertain() ? undefined : before;
  const isOld = rows.some(cannotSpread) || isKnown(context.comesFromBefore(CHANGED_IN));
  if (isOld === false) return [];
  const edits = [source.replace(site.names, site.names.text.replace(/\s*,\s*/, ''))];
  return [
    report(
      site.names,
      isOld ? AMBIGUOUS_NAMES : `${AMBIGUOUS_NAMES}; ${SAY_FROM_VERSION}`,
      'Remove the comma.',
      edits,
      { unsafe: !isOld },
    ),
  ];
}

export const trailingCommaName: PythonRule = {
  id: 'trailing-comma-name',
  summary: 'Remove the comma after a single parametrize name',
  explanation: `\`"x,"\` meant the same as \`"x"\` until pytest 9.1, which spreads each row over the one name. The comma goes \
where a row cannot be spread that way, or the suite comes from an older pytest. Where neither tells, the fix is unsafe.`,
  impact: 'breaks',
  changedIn: CHANGED_IN,
  fixes: 'yes',
  examples: [
    {
      file: 'test_example.py',
      before: `import pytest\n\npytestmark = pytest.mark.parametrize("n,", [1, 2])\n`,
      after: `import pytest\n\npytestmark = pytest.mark.parametrize("n", [1, 2])\n`,
    },
  ],
  trigger: {
    words: ['parametrize'],
    find: (scan) =>
      startsOf(
        parametrizeArguments(scan)
          .flatMap((items) => items[0]?.tokens() ?? [])
          .filter(
            ({ kind, start, end }) =>
              kind === 'string' &&
              scan.document.text
                .slice(start, end - 1)
                .trimEnd()
                .endsWith(','),
          ),
      ),
  },
  check: (context) => context.nodes('call').flatMap((call) => check(context, call)),
};
