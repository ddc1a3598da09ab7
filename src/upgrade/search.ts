/** Counts the runs of a suite that a search may still make. */
export class Budget {
  used = 0;
  /** A search had to stop before it was done. */
  ranOut = false;

  constructor(readonly limit: number) {}

  has(runs: number): boolean {
    const isEnough = this.used + runs <= this.limit;
    this.ranOut ||= !isEnough;
    return isEnough;
  }
}

/** The ids of the tests that differ with just these fixes applied. */
export type Trial<T> = (fixes: readonly T[]) => Promise<readonly string[]>;

/** The fixes that change a test, each with one such test. With no fix applied, `trial` must give nothing. */
export async function findGuilty<T>(
  fixes: readonly T[],
  trial: Trial<T>,
  budget: Budget,
): Promise<Map<T, string>> {
  const guilty = new Map<T, string>();
  // The fixes before this index are known to be harmless together.
  for (let innocent = 0, rest = fixes; innocent < rest.length && budget.has(1);) {
    let changed = await trial(rest);
    if (changed.length === 0 || !budget.has(Math.ceil(Math.log2(rest.length - innocent)))) break;
    for (let enough = rest.length; enough - innocent > 1;) {
      const middle = (innocent + enough) >> 1;
      const found = await trial(rest.slice(0, middle));
      if (found.length > 0) [enough, changed] = [middle, found];
      else innocent = middle;
    }
    guilty.set(rest[innocent] as T, changed[0] ?? '');
    rest = rest.toSpliced(innocent, 1);
  }
  return guilty;
}

/** The suggested fixes that each remove a difference and add none. `differing` is what differs without any. */
export async function findHelpful<T>(
  suggested: readonly T[],
  differing: readonly string[],
  trial: Trial<T>,
  budget: Budget,
): Promise<T[]> {
  const addsNone = (now: readonly string[], was: readonly string[]): boolean =>
    new Set([...was, ...now]).size === new Set(was).size;
  const helps = (now: readonly string[], was: readonly string[]): boolean =>
    now.length < was.length && addsNone(now, was);
  if (suggested.length > 1 && budget.has(1)) {
    const together = await trial(suggested);
    if (addsNone(together, differing) && !helps(together, differing)) return [];
    // Two fixes may help only together, as when each mends one fault of a file that does not collect.
    if (helps(together, differing) && budget.used + suggested.length <= budget.limit) {
      let kept = suggested;
      for (const fix of suggested) {
        const others = kept.filter((each) => each !== fix);
        if (others.length > 0 && addsNone(await trial(others), together)) kept = others;
      }
      return [...kept];
    }
  }
  const kept: T[] = [];
  let left = differing;
  for (const fix of suggested) {
    if (left.length === 0 || !budget.has(1)) break;
    const now = await trial([...kept, fix]);
    if (helps(now, left)) kept.push(fix);
    if (kept.includes(fix)) left = now;
  }
  return kept;
}
