import { SAY_FROM_VERSION } from '../../engine/provenance.js';
import { readsMarkData } from '../../marks/marker-flow.js';
import type { PythonRule } from '../checking/rule.js';
import { nodeAttributes } from '../checking/triggers.js';
import type { Lookup } from '../markers/lookups.js';
import {
  lateSourceOfMark,
  lookupsIn,
  MODERN_LOOKUP,
  noticesStacking,
  reportLookup,
  traceOf,
} from '../markers/report.js';
import { isTarget, subscriptOn } from '../syntax/expressions.js';

const PROBLEM = 'keywords no longer holds the merged marks';

/** `keywords` is writable, and some suites pass their own values through it. */
function holdsOwnData({ node, name }: Lookup): boolean {
  const stores = node.file
    .identifiers('keywords')
    .flatMap(({ parent }) => (parent && subscriptOn(parent)) ?? [])
    .filter(isTarget);
  return typeof name !== 'string' && stores.some((store) => store.child('subscript')?.text === name.text);
}

export const keywordsMark: PythonRule = {
  id: 'keywords-mark',
  summary: 'Read the arguments of a mark from the node, not from keywords',
  explanation: `\`keywords["name"]\` once held the merged marks; today it holds the outermost decorator alone. The rule \
acts where the result's \`args\` or \`kwargs\` are read or it is iterated, and turns an \`except KeyError\` around the \
lookup into a test. Membership tests are still valid and stay. So does a suite that comes from pytest 4.1 or later.`,
  impact: 'breaks',
  changedIn: '4.1',
  fixes: 'yes',
  since: '3.6',
  examples: [
    {
      file: 'conftest.py',
      before: `def size_of(request):\n    marker = request.keywords.get("size")\n    return marker.args[0] if marker else 10\n`,
      after: `def size_of(request):\n    marker = request.node.get_closest_marker("size")\n    return marker.args[0] if marker else 10\n`,
    },
  ],
  trigger: nodeAttributes(['keywords']),
  modern: MODERN_LOOKUP,
  check: (context) =>
    lookupsIn(context, 'keywords-mark').flatMap((lookup) => {
      const trace = traceOf(context.project, lookup.node);
      const isIterated = trace?.uses.some(({ kind }) => kind === 'iterate') ?? false;
      if (!trace || !(isIterated || readsMarkData(trace)) || holdsOwnData(lookup)) return [];
      // Today's value cannot be iterated, but its `args` and `kwargs` can be read.
      const wasMerged = isIterated || context.comesFromBefore('4.1');
      if (wasMerged === false) return [];
      const late = lateSourceOfMark(context, lookup, true);
      const differs = isIterated || late !== undefined || noticesStacking(context, lookup);
      const doubt =
        (late && `the mark from ${late} replaced the decorator's there`) ??
        (differs && !wasMerged ? `the project stacks this mark; ${SAY_FROM_VERSION}` : undefined);
      const reports = reportLookup(context, lookup, PROBLEM, doubt);
      if (differs || wasMerged) return reports;
      // Valid current code that cannot be tidied is no finding.
      return reports
        .filter(({ fix }) => fix && !fix.unsafe)
        .map((each) => ({ ...each, impact: 'untidy' as const }));
    }),
};
