import { cached, compareText, unique } from './collections.js';
import type { Pin } from './declarations.js';
import type { FileError } from './errors.js';
import { applyFixes, type Round } from './guard.js';
import { hasNews, type Inspection, type Inspector } from './inspector.js';
import { type FileResult, Ledger } from './ledger.js';
import type { Document, Finding, Fix } from './types.js';
import { blockerOf } from './verdict.js';
import { newestOf } from './version.js';
import type { Workspace } from './workspace.js';

const MAX_PASSES = 10;

export interface Migration {
  /** Files with a change or a finding, in path order. */
  readonly files: readonly FileResult[];
  readonly errors: readonly FileError[];
  /** What the rules said of the files as they were given. */
  readonly firstPass: Inspections;
  /** Findings that are put off, since their fix would break a version that the project declares. */
  readonly waiting: readonly { readonly finding: Finding; readonly pin: Pin }[];
  /** Sets of files that one fix changed together. */
  readonly links: readonly (readonly string[])[];
}

/** Overrules the settings for one finding, which it knows by its place before any fix: `true` applies its fix, and a text withdraws it. */
export type Chooser = (finding: Finding, originalStart: number) => true | string | undefined;

interface MigrateOptions {
  /** The first pass, if it has been made. */
  readonly known?: Inspections;
  /** Takes the later passes to other threads. `changed` are the new texts since the last. */
  readonly reinspect?: (paths: readonly string[], changed: readonly Document[]) => Promise<Inspections>;
  readonly choose?: Chooser;
}

export type Inspections = ReadonlyMap<string, Inspection>;

async function inspectAll(
  inspector: Inspector,
  workspace: Workspace,
  paths: readonly string[],
): Promise<Inspections> {
  const inspections = new Map<string, Inspection>();
  for (const document of paths.flatMap((path) => workspace.document(path) ?? [])) {
    const inspection = await inspector.inspect(document, workspace);
    if (hasNews(inspection)) inspections.set(document.path, inspection);
  }
  return inspections;
}

/** The files to inspect again: those of a package that has changed, and those whose fixes edit one. */
function staleAmong(
  inspector: Inspector,
  paths: readonly string[],
  last: Inspections,
  changed: readonly Document[],
): Set<string> {
  const homeOf = (path: string): string | undefined => inspector.declarationsFor(path)?.home;
  const homes = new Set(changed.map(({ path }) => homeOf(path)));
  const editedBy = (path: string): string[] =>
    last.get(path)?.findings.flatMap(({ fix }) => fix?.edits.map((edit) => edit.path) ?? []) ?? [];
  return new Set(paths.filter((path) => [path, ...editedBy(path)].some((each) => homes.has(homeOf(each)))));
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
  { known, reinspect, choose }: MigrateOptions = {},
): Promise<Migration> {
  const ledgers = new Map<string, Ledger>();
  const ledgerOf = (document: Document): Ledger => cached(ledgers, document.path, () => new Ledger(document));
  const errors = new Map<string, string>();
  const links: string[][] = [];
  /** By project, the oldest pytest that the fixes for breaks leave possible. */
  const floors = new Map<string | undefined, string | undefined>();
  const homeOf = ({ path }: Finding): string | undefined => inspector.declarationsFor(path)?.home;
  const blocker = (finding: Finding): Pin | undefined => blockerOf(finding, floors.get(homeOf(finding)));
  const choiceOf = (finding: Finding): ReturnType<Chooser> =>
    choose?.(finding, ledgers.get(finding.path)?.originalOffset(finding.start) ?? finding.start);
  const isApplicable = (finding: Finding): boolean =>
    finding.fix !== undefined &&
    (!finding.fix.unsafe ||
      inspector.options.settingsFor(finding.path).unsafeFixes ||
      choiceOf(finding) === true);
  let workspace = start;
  let paths = start.targets;
  const firstPass = known ?? (await inspectAll(inspector, workspace, paths));
  let inspections = firstPass;

  for (let pass = 1; ; pass++) {
    const applicable = paths.flatMap((path) => inspections.get(path)?.findings ?? []).filter(isApplicable);
    const refused = new Map(
      applicable.flatMap((each) =>
        [choiceOf(each)].flatMap((choice) =>
          each.fix && typeof choice === 'string' ? [[each.fix, choice] as const] : [],
        ),
      ),
    );
    const findings = applicable.filter(({ fix }) => fix && !refused.has(fix));
    for (const each of findings.filter(({ impact }) => impact === 'breaks'))
      floors.set(homeOf(each), newestOf([floors.get(homeOf(each)), each.since]));
    const fixes = unique(findings.flatMap((each) => (blocker(each) ? [] : (each.fix ?? []))));
    const tried = pass > MAX_PASSES ? giveUp(fixes) : await applyFixes(inspector, workspace, fixes);
    const round = { ...tried, withdrawn: new Map([...tried.withdrawn, ...refused]) };
    const wanted = new Set(fixes);

    for (const path of paths) {
      const { findings: own = [], error } = inspections.get(path) ?? {};
      if (error && !errors.has(path)) errors.set(path, error);
      const document = (own.length > 0 || ledgers.has(path)) && workspace.document(path);
      if (document)
        settle(
          ledgerOf(document),
          own.filter((each) => !blocker(each)),
          wanted,
          round,
        );
    }
    if (round.rewrites.length === 0) break;

    for (const rewrite of round.rewrites) ledgerOf(rewrite.before).advance(rewrite);
    for (const fix of round.applied) links.push(unique(fix.edits.map((edit) => edit.path)));
    const changed = round.rewrites.map((rewrite) => rewrite.after);
    workspace = workspace.with(changed);
    paths = start.targets.filter((path) => ledgers.has(path));
    const stale = staleAmong(inspector, paths, inspections, changed);
    const kept = [...inspections].filter(([path]) => ledgers.has(path) && !stale.has(path));
    const fresh = await (reinspect?.([...stale], changed) ?? inspectAll(inspector, workspace, [...stale]));
    inspections = new Map([...kept, ...fresh]);
  }

  return {
    files: [...ledgers].sort(([a], [b]) => compareText(a, b)).map(([, ledger]) => ledger.result()),
    firstPass,
    errors: [...errors].map(([path, message]) => ({ path, message })),
    waiting: [...inspections.values()]
      .flatMap(({ findings }) => findings)
      .flatMap((finding) => [blocker(finding) ?? []].flat().map((pin) => ({ finding, pin })))
      .sort((a, b) => compareText(a.finding.path, b.finding.path)),
    links: links.filter((link) => link.length > 1),
  };
}
