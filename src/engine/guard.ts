import { groupBy } from './collections.js';
import { faultOf, uncheckable } from './damage.js';
import { applyEdits, EditSet, withLocalLineEnds } from './edits.js';
import type { Inspector } from './inspector.js';
import type { Document, Edit, Fix } from './types.js';
import type { Workspace } from './workspace.js';

export interface Rewrite {
  readonly before: Document;
  readonly after: Document;
  readonly edits: readonly Edit[];
  /** Why the result must not be kept. */
  readonly fault: string | undefined;
}

export interface Round {
  readonly rewrites: readonly Rewrite[];
  readonly applied: ReadonlySet<Fix>;
  /** Fixes that would damage a file, with the reason. */
  readonly withdrawn: ReadonlyMap<Fix, string>;
}

async function rewriteFile(
  inspector: Inspector,
  workspace: Workspace,
  before: Document,
  own: readonly Edit[],
): Promise<Rewrite> {
  const frontEnd = await inspector.frontEnd(before.path);
  const tidy =
    (await frontEnd.reformat?.(before, own, inspector.options.settingsFor(before.path), workspace)) ?? own;
  const edits = tidy.map((edit) => withLocalLineEnds(before, edit));
  const after = { path: before.path, text: applyEdits(before.text, edits) };

  return { before, after, edits, fault: faultOf(frontEnd, before, after, edits) };
}

function rewrite(inspector: Inspector, workspace: Workspace, edits: EditSet): Promise<Rewrite[]> {
  return Promise.all(
    [...edits.byPath].flatMap(([path, own]) => {
      const before = workspace.document(path);
      return before ? [rewriteFile(inspector, workspace, before, own)] : [];
    }),
  );
}

/** What is wrong with the result, by file. Types are checked last, being slow and needing all files at once. */
async function faultsOf(
  inspector: Inspector,
  workspace: Workspace,
  rewrites: readonly Rewrite[],
): Promise<ReadonlyMap<string, string>> {
  const faults = new Map(rewrites.flatMap(({ before, fault }) => (fault ? [[before.path, fault]] : [])));
  if (faults.size > 0) return faults;
  for (const own of groupBy(rewrites, ({ before }) => inspector.languageOf(before.path)).values()) {
    const frontEnd = own[0] && (await inspector.frontEnd(own[0].before.path));
    const edits = own.flatMap((each) => each.edits);
    try {
      for (const [path, fault] of frontEnd?.typeFaults?.(workspace, edits) ?? []) faults.set(path, fault);
    } catch (error) {
      for (const { before } of own) faults.set(before.path, uncheckable(error));
    }
  }
  return faults;
}

/** Halves the suspects until it finds the fixes that fail; where only a combination fails, its later half goes. */
async function culprits(
  inspector: Inspector,
  workspace: Workspace,
  fixes: readonly Fix[],
): Promise<(readonly [Fix, string])[]> {
  const edits = new EditSet();
  for (const fix of fixes) edits.add(fix.edits);
  const [fault] = (await faultsOf(inspector, workspace, await rewrite(inspector, workspace, edits))).values();
  if (!fault) return [];
  const middle = fixes.length >> 1;
  const found = [];
  for (const half of middle > 0 ? [fixes.slice(0, middle), fixes.slice(middle)] : []) {
    found.push(...(await culprits(inspector, workspace, half)));
  }
  return found.length > 0 ? found : fixes.slice(middle).map((fix) => [fix, fault] as const);
}

/** Applies as many of `fixes` as fit together, each all or nothing, and none that damages a file. */
export async function applyFixes(
  inspector: Inspector,
  workspace: Workspace,
  fixes: readonly Fix[],
): Promise<Round> {
  const withdrawn = new Map<Fix, string>();
  for (;;) {
    const edits = new EditSet();
    const applied = fixes.filter((fix) => !withdrawn.has(fix) && edits.add(fix.edits));
    const rewrites = await rewrite(inspector, workspace, edits);
    const faults = await faultsOf(inspector, workspace, rewrites);
    if (faults.size === 0) return { rewrites, applied: new Set(applied), withdrawn };
    const found = [];
    for (const path of faults.keys()) {
      const suspects = applied.filter((fix) => fix.edits.some((edit) => edit.path === path));
      found.push(...(await culprits(inspector, workspace, suspects)));
    }
    // A type error may show in another file than the one that was changed.
    for (const [fix, reason] of found.length > 0 ? found : await culprits(inspector, workspace, applied))
      withdrawn.set(fix, reason);
  }
}
