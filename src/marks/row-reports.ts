import { extended, groupBy } from '../engine/collections.js';
import { plural } from '../engine/text.js';
import type { Edit, Fix, Range, Report } from '../engine/types.js';
import { type Listing, slotsOf } from '../layout/listing.js';
import { type Part, Printer } from '../layout/printer.js';
import { type NewRow, type Removal, rewriteLoneRow, rewriteRows, type RowList } from '../layout/rows.js';
import type { Source } from '../layout/source.js';
import type { Width } from './row-flow.js';
import { AMBIGUOUS_NAMES, AMBIGUOUS_NAMES_ADVICE, type RowVerdict, type Shape } from './row-verdict.js';

/** How to write `param` at one place, and the import that this needs. */
export interface Spelling {
  readonly text: string;
  readonly edits: readonly Edit[];
}

/** A row's rewrite with its import. */
export interface RowPlan {
  readonly row: NewRow;
  readonly imports: readonly Edit[];
}

export interface WrappedRow {
  readonly range: Range;
  /** The same object for all rows of one literal list. */
  readonly list: RowList | undefined;
  readonly verdict: RowVerdict;
  /** Undefined where `param` cannot be named. */
  plan(shape: Shape, id?: Part): RowPlan | undefined;
}

const WRAPPED = 'row wrapped in a mark';

function adviceFor(source: Source, { row }: RowPlan): string {
  const values = 'items' in row.values ? ['…'] : row.values;
  const parts = [`${row.callee}(`, ...values, ...row.extras.flatMap((extra) => [', ', ...extra]), ')'];
  return `Write ${new Printer(source.style).flat(parts, { column: 0, indent: '' }).replace(/[\s\0]+/g, ' ')}.`;
}

function distinct(edits: readonly Edit[]): Edit[] {
  return [...new Map(edits.map((edit) => [`${edit.start} ${edit.text}`, edit])).values()];
}

/** One fix a row; rows share a fix where their list has to be laid out anew. */
function fixesFor(
  source: Source,
  list: RowList | undefined,
  plans: readonly RowPlan[],
  unsafe: boolean,
): Fix[] {
  const fix = (edits: readonly Edit[]): Fix => ({
    title: `Move the mark into ${plans[0]?.row.callee}`,
    edits,
    unsafe,
  });
  const rows = plans.map(({ row }) => row);
  const { perRow, all = [] } = list
    ? rewriteRows(source, list, rows)
    : { perRow: rows.map((row) => rewriteLoneRow(source, row)) };
  if (perRow) return plans.map(({ imports }, index) => fix([...(perRow[index] ?? []), ...imports]));
  const shared = fix([...all, ...distinct(plans.flatMap(({ imports }) => imports))]);
  return plans.map(() => shared);
}

export function markedValueReports(
  source: Source,
  wrapped: readonly WrappedRow[],
  generalAdvice: string,
): Report[] {
  const reports: Report[] = [];
  const rewritable = wrapped.flatMap((row) => {
    const {
      verdict,
      range: { start, end },
    } = row;
    const plan = verdict.kind === 'rewrite' ? row.plan(verdict.shape) : undefined;
    if (verdict.kind === 'rewrite' && plan)
      return [{ start, end, list: row.list, plan, why: verdict.unsafeBecause }];
    if (verdict.kind === 'leave') return [];
    const { why = 'param cannot be imported here', advice = generalAdvice } =
      verdict.kind === 'manual' ? verdict : {};
    reports.push({ start, end, message: `${WRAPPED}: ${why}`, advice });
    return [];
  });
  for (const [list, members] of groupBy(rewritable, (row) => row.list)) {
    for (const [unsafe, rows] of groupBy(members, (row) => row.why !== undefined)) {
      const fixes = fixesFor(
        source,
        list,
        rows.map((row) => row.plan),
        unsafe,
      );
      for (const [index, { start, end, plan, why }] of rows.entries()) {
        const message = why ? `${WRAPPED}: ${why}` : WRAPPED;
        reports.push({ start, end, message, advice: adviceFor(source, plan), fix: fixes[index] });
      }
    }
  }
  return reports;
}

/** A literal list of rows, and the literal list of ids that every use of it passes. */
interface IdsFold {
  /** The `ids` arguments: one, or several where the lists are named. */
  readonly uses: readonly Range[];
  readonly width: Width;
  readonly rows: RowList;
  readonly ids: Listing;
  /** `null` for the automatic id; undefined for an id that cannot be moved. */
  idAt(index: number): Part | null | undefined;
  /** `keep` for a row that stays as it is; undefined for one that cannot take an id. */
  planAt(index: number, id: Part): RowPlan | 'keep' | undefined;
  removal(): Removal;
}

function commentsById(source: Source, ids: Listing): string[][] {
  const { slots, afterOpener, beforeCloser } = slotsOf(source, ids);
  return slots.map(({ above, beside }, index) => {
    const comments = [
      index === 0 && afterOpener,
      ...above,
      beside,
      ...(index === slots.length - 1 ? beforeCloser : []),
    ];
    return comments.filter((comment): comment is string => Boolean(comment));
  });
}

/** Ids that cannot be moved are valid pytest, and so no finding. */
export function separateIdsReports(source: Source, fold: IdsFold): Report[] {
  const [rowCount, idCount] = [fold.rows.listing.items.length, fold.ids.items.length];
  const reports = (message: string, advice: string, fix?: Fix): Report[] =>
    fold.uses.map(({ start, end }) => ({ start, end, message, advice, fix }));
  if (rowCount === 0 || idCount === 0 || fold.width === 'unknown') return [];
  if (rowCount !== idCount) {
    return reports(
      `${plural(idCount, 'id')} for ${plural(rowCount, 'row')}`,
      'Give each row exactly one id.',
    ).map((report) => ({ ...report, impact: 'breaks' }));
  }
  if (fold.width === 'ambiguous') return reports(`separate ids: ${AMBIGUOUS_NAMES}`, AMBIGUOUS_NAMES_ADVICE);

  const plans: RowPlan[] = [];
  const strays: Edit[] = [];
  for (const [index, comments] of commentsById(source, fold.ids).entries()) {
    const id = fold.idAt(index);
    const plan = id === null ? 'keep' : id === undefined ? undefined : fold.planAt(index, id);
    const row = fold.rows.listing.items[index];
    if (!plan || !row) return [];
    if (plan !== 'keep') plans.push({ ...plan, row: extended(plan.row, { comments }) });
    else if (comments.length > 0) {
      const indent = ' '.repeat(source.startsLine(row.start) ? 0 : source.style.indent.length);
      strays.push(
        source.insert(
          row.start,
          comments.map((each) => `${each}\n${source.indentAt(row.start)}${indent}`).join(''),
        ),
      );
    }
  }
  const { perRow, all } = rewriteRows(
    source,
    fold.rows,
    plans.map(({ row }) => row),
    fold.removal(),
  );
  if (!perRow && strays.length > 0) return [];
  const edits = [...all, ...strays, ...distinct(plans.flatMap(({ imports }) => imports))];
  const fix = { title: 'Move the ids onto their rows', edits };
  return reports('ids are kept apart from their rows', 'Put each id on its row, with param.', fix);
}
