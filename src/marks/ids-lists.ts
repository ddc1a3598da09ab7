import { theOnly } from '../engine/collections.js';
import type { Range, Report } from '../engine/types.js';
import type { Listing } from '../layout/listing.js';
import type { Part } from '../layout/printer.js';
import type { Removal, RowList } from '../layout/rows.js';
import type { Source } from '../layout/source.js';
import type { Width } from './row-flow.js';
import { type RowPlan, separateIdsReports } from './row-reports.js';

/** A literal list, written in the call or held by a constant of the file. */
export interface LiteralList<N> {
  readonly node: N;
  readonly text: string;
  readonly items: readonly N[];
  readonly isNamed: boolean;
}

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
  /** `null` for the automatic id; undefined for an id that cannot be moved. */
  idOf(id: N, isMovedFar: boolean, isAutomatic: boolean): Part | null | undefined;
  /** `keep` for a row that stays as it is; undefined for one that cannot take an id. */
  planRow(row: N, id: Part, width: Width): RowPlan | 'keep' | undefined;
  removalOf(sites: readonly Site[], ids: List): Removal;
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
      syntax.idOf(ids.items[index] ?? ids.node, rows.isNamed || ids.isNamed, isAutomatic[index] ?? false),
    planAt: (index, id) => syntax.planRow(rows.items[index] ?? rows.node, id, width),
    removal: () => syntax.removalOf(sites, ids),
  });
}
