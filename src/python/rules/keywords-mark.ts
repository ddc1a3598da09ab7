import { readsMarkData } from '../../marks/marker-flow.js';
import type { Lookup } from '../markers/lookups.js';
import { lateSourceOfMark, lookupsIn, MODERN_LOOKUP, reportLookup, traceOf } from '../markers/report.js';
import type { PythonRule } from '../rule.js';
import { nodeAttributes } from '../triggers.js';

const PROBLEM = 'keywords no longer holds the merged marks';

/** `keywords` is writable, and some suites pass their own values through it. */
function holdsOwnData({ node, name }: Lookup): boolean {
  return typeof name !== 'string' && node.file.text.includes(`keywords[${name.text}] = `);
}

export const keywordsMark: PythonRule = {
  id: 'keywords-mark',
  summary: 'Read the arguments of a mark from the node, not from keywords',
  explanation: `\`keywords["name"]\` once held the merged marks; today it holds the outermost decorator alone. The rule \
acts where the result's \`args\` or \`kwargs\` are read or it is iterated, and turns an \`except KeyError\` around the \
lookup into a test. Membership tests are still valid and stay.`,
  impact: 'breaks',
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
      const isMarker = readsMarkData(trace) || trace?.uses.some(({ kind }) => kind === 'iterate');
      if (!isMarker || holdsOwnData(lookup)) return [];
      const late = lateSourceOfMark(context, lookup, true);
      return reportLookup(
        context,
        lookup,
        PROBLEM,
        late && `the mark from ${late} replaced the decorator's there`,
      );
    }),
};
