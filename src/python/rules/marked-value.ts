import { markedValueReports } from '../../marks/row-reports.js';
import { MARKED_VALUE } from '../../marks/rule-info.js';
import { markCalls } from '../rows/triggers.js';
import { wrappedRowAt } from '../rows/wrapped.js';
import type { PythonRule } from '../rule.js';

export const markedValue: PythonRule = {
  ...MARKED_VALUE,
  trigger: { words: [], find: markCalls },
  modern: /\bpytest\.param\b|['"]param['"]/,
  check(context) {
    const rows = context
      .calls()
      .filter((call) => context.isWanted(MARKED_VALUE.id, call))
      .flatMap((call) => wrappedRowAt(context, call) ?? []);
    return rows.length > 0
      ? markedValueReports(context.source, rows, 'Write pytest.param(values…, marks=mark).')
      : [];
  },
};
