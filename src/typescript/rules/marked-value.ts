import { ts } from 'ts-morph';
import type { Report } from '../../engine/types.js';
import { markedValueReports } from '../../marks/row-reports.js';
import { MARKED_VALUE } from '../../marks/rule-info.js';
import type { Context } from '../context.js';
import { wrappedRowAt } from '../rows/wrapped.js';

export function checkMarkedValue(context: Context): Report[] {
  const found = context.nodes
    .filter(ts.isCallExpression)
    .flatMap((call) => [wrappedRowAt(context, call) ?? []].flat().map((row) => ({ call, row })))
    .filter(({ call, row }) => row.verdict.kind !== 'leave' && context.isWanted(MARKED_VALUE.id, call));
  if (found.length === 0) return [];
  return markedValueReports(
    context.source,
    found.map(({ row }) => row),
    'Write param(values…, { marks: [mark] }).',
  );
}
