import { memoized } from '../engine/collections.js';

let cyclesCut = 0;

type Remember<P> = <K extends object, V>(
  compute: (project: P, key: K) => V,
  inCycle: NoInfer<V>,
) => (project: P, key: K) => V;

/**
 * Makes functions that remember their answers for as long as a project's view lasts. A question that
 * depends on itself, as in an import cycle, gets `inCycle`.
 */
export function questionsAbout<P extends object>(): Remember<P> {
  return <K extends object, V>(compute: (project: P, key: K) => V, inCycle: V) => {
    const answersOf = memoized((_: P) => new Map<K, V>());
    const open = new Set<K>();
    return (project: P, key: K): V => {
      const answers = answersOf(project);
      if (answers.has(key)) return answers.get(key) as V;
      if (open.has(key)) {
        cyclesCut++;
        return inCycle;
      }
      const cutsBefore = cyclesCut;
      open.add(key);
      try {
        const answer = compute(project, key);
        // An answer from inside a cycle depends on where the cycle was entered.
        if (cyclesCut === cutsBefore) answers.set(key, answer);
        return answer;
      } finally {
        open.delete(key);
      }
    };
  };
}
