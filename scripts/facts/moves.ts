// Follows an object from release to release. A wrong answer becomes a wrong fix, so doubt gives none.
import type { Snapshot } from './snapshot.js';

/** The share of their words that two definitions of one name must have in common to be the same code. */
const SAME_CODE = 0.6;
/** Shorter definitions, such as `T = TypeVar("T")`, are alike by chance. */
const FEWEST_WORDS = 4;

const lastPart = (name: string): string => name.slice(name.lastIndexOf('.') + 1);

const namesOf = ({ origins }: Snapshot, origin: string): string[] =>
  Object.keys(origins).filter((name) => origins[name] === origin);

function only<T>(candidates: readonly T[]): T | undefined {
  return new Set(candidates).size === 1 ? candidates[0] : undefined;
}

function likeness(before: readonly string[] = [], after: readonly string[] = []): number {
  const all = new Set([...before, ...after]).size;
  return all < FEWEST_WORDS ? 0 : (before.length + after.length - all) / all;
}

/** Where the next release defines the object: behind a name that it had, or else as the same code elsewhere. */
function successor(origin: string, before: Snapshot, after: Snapshot): string | undefined {
  const copies = (): string[] =>
    Object.keys(after.words).filter(
      (other) =>
        lastPart(other) === lastPart(origin) &&
        !(other in before.words) &&
        likeness(before.words[origin], after.words[other]) >= SAME_CODE,
    );
  return (
    after.origins[origin] ??
    only(namesOf(before, origin).flatMap((alias) => after.origins[alias] ?? [])) ??
    only(copies())
  );
}

/** The newest release's name for what `name` last stood for. `snapshots` are oldest first. */
export function currentName(name: string, snapshots: readonly Snapshot[]): string | undefined {
  const start = snapshots.findLastIndex(({ answers }) => answers[`names ${name}`]);
  let snapshot = snapshots[start];
  let origin = snapshot?.origins[name];
  for (const next of snapshots.slice(start + 1)) {
    if (!snapshot || !origin) return undefined;
    origin = successor(origin, snapshot, next);
    snapshot = next;
  }
  if (!snapshot || !origin) return undefined;
  const exported = namesOf(snapshot, origin).filter((alias) => /^pytest\.[^_.][^.]*$/.test(alias));
  return exported.find((alias) => lastPart(alias) === lastPart(name)) ?? exported[0] ?? origin;
}
