import type { Edit, Fix, MergedMarks, Range, Report } from '../engine/types.js';
import { BUILT_IN_MARKS } from './known-marks.js';
import type { MarkerTrace, UseKind } from './marker-flow.js';
import { findNoticedStack, type Suite } from './stacking.js';

/** What a front end supplies so that a group of lookups can be decided and reported. */
interface LookupGroup<N> {
  readonly trace: MarkerTrace<N>;
  /** False if one of the lookups has to stay, being ignored or part of a version shim. */
  readonly isWhole: boolean;
  /** The marks asked for; undefined where a name is computed. */
  names(): readonly string[] | undefined;
  suite(names: readonly string[] | undefined): Suite;
  describe(node: N): string;
  /** The edits for each reading, or why there are none. */
  asClosest(): readonly Edit[] | string;
  asAll(): readonly Edit[] | string;
  /** Why even a rewrite that is right for a test node may be wrong here. */
  readonly doubt: string | undefined;
  /** The code is a plugin's, so it also serves tests that cannot be seen. */
  readonly isInPlugin?: boolean;
}

interface Wording {
  /** What is wrong, such as "get_marker was removed". */
  readonly problem: string;
  readonly closest: string;
  readonly all: string;
}

interface Reading {
  readonly choice: 'closest' | 'all';
  readonly note?: string | undefined;
}

function chooseReading<N>(group: LookupGroup<N>, mode: MergedMarks): Reading {
  const { uses } = group.trace;
  const has = (kind: UseKind): boolean => uses.some((use) => use.kind === kind);
  if (has('iterate') || (has('all-args') && typeof editsForAll(group) !== 'string')) return { choice: 'all' };
  // Where a list will not do, one mark still has all the arguments, unless the project stacks it.
  if (!has('all-args') && !has('one-arg') && !has('kwargs')) return { choice: 'closest' };
  if (mode === 'keep') return { choice: 'all' };
  const names = mode === 'auto' ? group.names() : undefined;
  const stack = mode === 'auto' ? findNoticedStack(group.suite(names), names, uses) : undefined;
  if (stack) {
    const stacks = stack.isPossibleOnly
      ? `may get a second "${stack.mark}" at run time`
      : `stacks "${stack.mark}"`;
    return { choice: 'all', note: `${stack.test} ${stacks}, so the merged meaning is kept` };
  }
  const isOwnMark = names?.some((name) => !BUILT_IN_MARKS.has(name)) ?? true;
  if (mode === 'auto' && group.isInPlugin && isOwnMark) {
    const note =
      "this plugin's users may stack the mark, so the merged meaning is kept; --merged-marks closest is shorter";
    if (typeof editsForAll(group) !== 'string') return { choice: 'all', note };
    return {
      choice: 'closest',
      note: "a list of marks would not do here, so marks that this plugin's users stack no longer merge",
    };
  }
  const unmerged = [has('all-args') && 'args', has('kwargs') && 'kwargs'].filter(Boolean).join(' and ');
  return {
    choice: 'closest',
    note: unmerged ? `the ${unmerged} of stacked marks no longer merge` : undefined,
  };
}

function editsForAll<N>(group: LookupGroup<N>): readonly Edit[] | string {
  const { foreign, uses } = group.trace;
  const blocker = uses.find((use) => use.kind === 'unknown' || use.writes || use.hasDefault);
  if (!group.isWhole) return 'all marks are needed, but the result meets that of a lookup that has to stay';
  if (foreign !== undefined)
    return `all marks are needed, but other values reach the same code (${group.describe(foreign)})`;
  if (blocker) return `all marks are needed, but a list would not do at ${group.describe(blocker.holder)}`;
  return group.asAll();
}

/** Decides between the closest mark and all marks. The result is the same for each lookup of the group. */
export function decideLookups<N>(
  group: LookupGroup<N>,
  mode: MergedMarks,
  wording: Wording,
): Omit<Report, keyof Range> {
  const { uses } = group.trace;
  const either = `Use ${wording.closest}(name) for one mark, or ${wording.all}(name) for all of them.`;
  const mutation = uses.find(({ kind }) => kind === 'mutate');
  if (mutation) {
    const message = `${wording.problem}, and its result is changed (${group.describe(mutation.holder)}) but a mark is frozen`;
    return { message, advice: `Keep the changed values in variables of your own. ${either}` };
  }

  const { choice, note } = chooseReading(group, mode);
  const fixOf = (reading: Reading['choice'], unsafe: boolean): Fix | string => {
    const edits = reading === 'all' ? editsForAll(group) : group.asClosest();
    return typeof edits === 'string' ? edits : { title: `Use ${wording[reading]}`, edits, unsafe };
  };
  const escape = uses.find(({ kind }) => kind === 'unknown');
  const doubt =
    group.doubt ??
    (escape && `its result goes where it cannot be followed (${group.describe(escape.holder)})`);
  const fix = fixOf(choice, doubt !== undefined);
  if (typeof fix === 'string') return { message: `${wording.problem}: ${fix}`, advice: either };

  const isIterated = uses.some(({ kind }) => kind === 'iterate');
  const alternative = (): Fix | undefined => {
    const other = isIterated ? undefined : fixOf(choice === 'all' ? 'closest' : 'all', true);
    return typeof other === 'string' ? undefined : other;
  };
  if (doubt) return { message: `${wording.problem}, and ${doubt}`, advice: either, fix, alternative };
  return { message: wording.problem, advice: `Use ${wording[choice]}(name).`, fix, alternative, note };
}
