import { theOnly } from '../engine/collections.js';
import type { Range, Report } from '../engine/types.js';
import type { Listing } from '../layout/listing.js';
import { fragment, type Part } from '../layout/printer.js';
import type { Removal, RowList } from '../layout/rows.js';
import type { Source } from '../layout/source.js';
import { quoted } from '../layout/style.js';
import type { Width } from './row-flow.js';
import { type RowPlan, separateIdsReports, type WrappedRow } from './row-reports.js';
import type { Shape } from './row-verdict.js';

/** A literal list, written in the call or held by a constant of the file. */
export interface LiteralList<N> {
  readonly node: N;
  readonly text: string;
  readonly items: readonly N[];
  readonly isNamed: boolean;
}

/** What an item of `ids` is. The text of a `scalar`, a number or a boolean, is the same as its source. */
export type IdForm =
  | { readonly is: 'none' | 'other' }
  | { readonly is: 'scalar'; readonly text: string }
  | { readonly is: 'text'; readonly readsNames: boolean; readonly written: Range };

/** What a row is, with the ways to give it an id. A plan is undefined where it cannot be spelled. */
export type RowForm =
  | {
      readonly is: 'param';
      readonly ownId: 'literal' | 'computed' | undefined;
      withId(id: Part): RowPlan | undefined;
    }
  | { readonly is: 'wrapped'; readonly row: WrappedRow; readonly isWanted: boolean }
  | {
      readonly is: 'plain';
      /** How many values it would spread to; `any` where only running the code tells. */
      readonly length: number | 'any' | undefined;
      /** Whether it may be a `param` or a marked row already. */
      mayBeRow(): boolean;
      withId(id: Part, shape: Shape): RowPlan | undefined;
    };

/** What a front end says about its parametrizations. `Site` is one of them, and `List` its own kind of literal. */
export interface IdsSyntax<N, Site, List extends LiteralList<N>> {
  rowsOf(site: Site): List | undefined;
  idsOf(site: Site): List | undefined;
  /** The parametrization at each use of a named list; undefined for any other use. */
  usersOf(list: List): Iterable<Site | undefined>;
  /** The `ids` argument; undefined where it has to stay. */
  argumentOf(site: Site): Range | undefined;
  widthOf(site: Site): Width;
  rowListOf(rows: List): RowList | undefined;
  listingOf(ids: List): Listing;
  /** Whether the row gets this id by itself. */
  isAutomatic(row: N, id: N, width: Width): boolean;
  formOfId(id: N, isAutomatic: boolean): IdForm;
  formOfRow(row: N, width: Width): RowForm;
  removalOf(sites: readonly Site[], ids: List): Removal;
}

/** `null` for the automatic id; undefined for an id that cannot be moved. */
function partOf(source: Source, id: IdForm, isMovedFar: boolean): Part | null | undefined {
  if (id.is === 'none') return null;
  if (id.is === 'scalar') return quoted(id.text, source.style.quote);
  return id.is === 'text' && !(id.readsNames && isMovedFar) ? fragment(source, id.written) : undefined;
}

/** `keep` for a row that stays as it is; undefined for one that cannot take an id. */
function planOf(form: RowForm, id: Part, width: Width): RowPlan | 'keep' | undefined {
  if (form.is === 'param') {
    // Its own id beats the list's, unless it turns out to be None.
    if (form.ownId) return form.ownId === 'literal' ? 'keep' : undefined;
    return form.withId(id);
  }
  if (form.is === 'wrapped') {
    const { verdict } = form.row;
    const isSafe = verdict.kind === 'rewrite' && !verdict.unsafeBecause;
    return isSafe && form.isWanted ? form.row.plan(verdict.shape, id) : undefined;
  }
  const isOneRow = width === 'whole' || form.length === 'any' || form.length === width;
  return isOneRow && !form.mayBeRow() ? form.withId(id, width === 'whole' ? 'whole' : 'spread') : undefined;
}

/** Every parametrization that shares these lists; undefined if anything else uses one of them. */
function sitesSharing<N, Site, List extends LiteralList<N>>(
  syntax: IdsSyntax<N, Site, List>,
  site: Site,
  rows: List,
  ids: List,
): Site[] | undefined {
  const sites = new Set([site]);
  for (const list of [rows, ids]) {
    for (const other of syntax.usersOf(list)) {
      const otherIds = other && syntax.idsOf(other);
      const hasSameIds = ids.isNamed
        ? otherIds?.node === ids.node
        : !otherIds?.isNamed && otherIds?.text === ids.text;
      if (!other || !hasSameIds || syntax.rowsOf(other)?.node !== rows.node) return undefined;
      sites.add(other);
    }
  }
  return [...sites];
}

/** The reports for the ids of a parametrization. Of several that share their lists, the first speaks for all. */
export function checkIdsOf<N, Site, List extends LiteralList<N>>(
  source: Source,
  syntax: IdsSyntax<N, Site, List>,
  site: Site,
): Report[] {
  const [rows, ids, own] = [syntax.rowsOf(site), syntax.idsOf(site), syntax.argumentOf(site)];
  const sites = rows && ids && own && sitesSharing(syntax, site, rows, ids);
  const rowList = sites && syntax.rowListOf(rows);
  if (!sites || !rowList) return [];
  const uses = sites.flatMap((each) => syntax.argumentOf(each) ?? []).sort((a, b) => a.start - b.start);
  if (uses.length < sites.length || uses[0]?.start !== own.start) return [];
  const width = theOnly(sites.map((each) => syntax.widthOf(each))) ?? 'unknown';
  const pairs = ids.items.map((id, index) => ({ id, row: rows.items[index] }));
  const isAutomatic = pairs.map(({ id, row }) => row !== undefined && syntax.isAutomatic(row, id, width));
  if (rows.items.length === pairs.length && isAutomatic.every(Boolean)) return [];
  return separateIdsReports(source, {
    rows: rowList,
    ids: syntax.listingOf(ids),
    uses,
    width,
    idAt: (index) =>
      partOf(
        source,
        syntax.formOfId(ids.items[index] ?? ids.node, isAutomatic[index] ?? false),
        rows.isNamed || ids.isNamed,
      ),
    planAt: (index, id) => planOf(syntax.formOfRow(rows.items[index] ?? rows.node, width), id, width),
    removal: () => syntax.removalOf(sites, ids),
  });
}
