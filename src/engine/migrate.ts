import { cached, compareText, isDefined, unique } from './collections.js';
import type { FileError } from './errors.js';
import { applyFixes, type Round } from './guard.js';
import type { Hits, Inspection, Inspector } from './inspector.js';
import { type FileResult, Ledger } from './ledger.js';
import type { Document, Finding, Fix } from './types.js';
import type { Workspace } from './workspace.js';

const MAX_PASSES = 10;

export interface Migration {
  /** Files with a change or a finding, in path order. */
  readonly files: readonly FileResult[];
  readonly errors: readonly FileError[];
  /** Sets of files that one fix changed together. */
  readonly links: readonly (readonly string[])[];
}

export type Inspections = ReadonlyMap<string, Inspection>;

/** Runs the triggers on another thread, once for each text. Undefined leaves that to the inspector. */
type Search = (document: Document) => Promise<Hits | undefined>;

async function inspectAll(
  inspector: Inspector,
  workspace: Workspace,
  paths: readonly string[],
  search?: Search,
): Promise<Inspections> {
  const documents = paths.flatMap((path) => workspace.document(path) ?? []);
  const hits = search ? documents.map(search) : [];
  const inspections = new Map<string, Inspection>();
  for (const [index, document] of documents.entries()) {
    const inspection = await inspector.inspect(document, workspace, await hits[index]);
    if (inspection.error ?? inspection.findings.length > 0) inspections.set(document.path, inspection);
  }
  return inspections;
}

function settle(ledger: Ledger, findings: readonly Finding[], wanted: ReadonlySet<Fix>, round: Round): void {
  const [applied, deferred, left]: [Finding[], Finding[], Finding[]] = [[], [], []];
  for (const finding of findings) {
    const { fix } = finding;
    const reason = fix && round.withdrawn.get(fix);
    if (reason)
      left.push({ ...finding, message: `${finding.message}; ${reason}`, fix: undefined, note: undefined });
    else if (!fix || !wanted.has(fix)) left.push(finding);
    else (round.applied.has(fix) ? applied : deferred).push(finding);
  }
  ledger.record(applied, deferred, left);
}

function giveUp(fixes: readonly Fix[]): Round {
  const withdrawn = new Map(fixes.map((fix) => [fix, `not settled after ${MAX_PASSES} passes; run again`]));
  return { rewrites: [], applied: new Set(), withdrawn };
}

/** Applies fixes pass by pass until none is left. Nothing is written. */
export async function migrate(
  inspector: Inspector,
  start: Workspace,
  firstPass?: Inspections,
  search?: Search,
): Promise<Migration> {
  const ledgers = new Map<string, Ledger>();
  const ledgerOf = (document: Document): Ledger => cached(ledgers, document.path, () => new Ledger(document));
  const errors = new Map<string, string>();
  const links: string[][] = [];
  let workspace = start;
  let paths = start.targets;
  let inspections = firstPass ?? (await inspectAll(inspector, workspace, paths));

  for (let pass = 1; ; pass++) {
    const findings = paths.flatMap((path) => inspections.get(path)?.findings ?? []);
    const applicable = findings.filter(
      ({ fix, path }) => !fix?.unsafe || inspector.options.settingsFor(path).unsafeFixes,
    );
    const fixes = unique(applicable.map(({ fix }) => fix).filter(isDefined));
    const round = pass > MAX_PASSES ? giveUp(fixes) : await applyFixes(inspector, workspace, fixes, search);
    const wanted = new Set(fixes);

    for (const path of paths) {
      const { findings: own = [], error } = inspections.get(path) ?? {};
      if (error && !errors.has(path)) errors.set(path, error);
      const document = (own.length > 0 || ledgers.has(path)) && workspace.document(path);
      if (document) settle(ledgerOf(document), own, wanted, round);
    }
    if (round.rewrites.length === 0) break;

    for (const rewrite of round.rewrites) ledgerOf(rewrite.before).advance(rewrite);
    for (const fix of round.applied) links.push(unique(fix.edits.map((edit) => edit.path)));
    workspace = workspace.with(round.rewrites.map((rewrite) => rewrite.after));
    paths = start.targets.filter((path) => ledgers.has(path));
    inspections = await inspectAll(inspector, workspace, paths, search);
  }

  return {
    files: [...ledgers].sort(([a], [b]) => compareText(a, b)).map(([, ledger]) => ledger.result()),
    errors: [...errors].map(([path, message]) => ({ path, message })),
    links: links.filter((link) => link.length > 1),
  };
}
