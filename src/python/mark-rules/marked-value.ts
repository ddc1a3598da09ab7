import type { Report } from '../../engine/types.js';
import { markedValueReports } from '../../marks/row-reports.js';
import { MARKED_VALUE } from '../../marks/rule-info.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { markOf } from '../names/marks.js';
import { fateOfRows } from '../rows/flow.js';
import { markCalls } from '../rows/triggers.js';
import { wrappedRowAt } from '../rows/wrapped.js';
import { argumentsOf, calleeOf } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';

const ADVICE = 'Write pytest.param(values…, marks=mark).';

/** `map(mark, values)` wraps rows without a call of the mark to rewrite. */
function checkMap({ project }: Context, call: Node): Report[] {
  const [mapper] = calleeOf(call).text === 'map' ? argumentsOf(call) : [];
  const wrapsRows = mapper && markOf(project, mapper) && fateOfRows(project, call)?.widths.size;
  return wrapsRows ? [report(call, 'rows wrapped in a mark by map', `${ADVICE} Use a comprehension.`)] : [];
}

export const markedValue: PythonRule = {
  ...MARKED_VALUE,
  trigger: { words: [], find: markCalls, followsImports: true },
  modern: ['param'],
  check(context) {
    const rows = context
      .calls()
      .filter((call) => context.isWanted(MARKED_VALUE.id, call))
      .flatMap((call) => wrappedRowAt(context, call) ?? []);
    const mapped = context.nodes('call').flatMap((call) => checkMap(context, call));
    return [...(rows.length > 0 ? markedValueReports(context.source, rows, ADVICE) : []), ...mapped];
  },
};
