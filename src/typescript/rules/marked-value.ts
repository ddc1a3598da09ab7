import { ts } from 'ts-morph';
import { EditSet } from '../../engine/edits.js';
import type { Report } from '../../engine/types.js';
import { markedValueReports } from '../../marks/row-reports.js';
import { MARKED_VALUE } from '../../marks/rule-info.js';
import type { Context } from '../context.js';
import { fateOf } from '../rows/flow.js';
import { wrappedRowAt } from '../rows/wrapped.js';
import { keepsTypeChecking } from '../types.js';

export function checkMarkedValue(context: Context): Report[] {
  const { project } = context;
  const found = context.nodes
    .filter(ts.isCallExpression)
    .flatMap((call) => [wrappedRowAt(context, call) ?? []].flat().map((row) => ({ call, row })))
    .filter(({ call, row }) => row.verdict.kind !== 'leave' && context.isWanted(MARKED_VALUE.id, call));
  if (found.length === 0) return [];
  const reports = markedValueReports(
    context.source,
    found.map(({ row }) => row),
    'Write param(values…, { marks: [mark] }).',
  );

  const annotated = new Set(
    found.filter(({ call }) => fateOf(project, call).meetsAnnotation).map(({ row }) => row.range.start),
  );
  const edits = new EditSet();
  for (const fix of new Set(reports.filter(({ start }) => annotated.has(start)).map((report) => report.fix)))
    edits.add(fix?.edits ?? []);
  if (keepsTypeChecking(project, [...edits.byPath.values()].flat())) return reports;
  return reports.map((report) =>
    annotated.has(report.start) && report.fix
      ? {
          ...report,
          fix: undefined,
          message: `${report.message}: the list's declared type does not admit a param`,
        }
      : report,
  );
}
