import { memoized } from '../engine/collections.js';

/** How many questions are waiting for an answer. */
let depth = 0;
/** The depth of the outermost open question that the answer in progress has run into. */
let cutAt = Infinity;
/** Takes back the answers that hold only while a cycle is open. */
const retractions: (() => void)[] = [];

type Remember<P> = <K extends object, V>(
  compute: (project: P, key: K) => V,
  inCycle: NoInfer<V>,
) => (project: P, key: K) => V;

interface Entry<V> {
  readonly answer: V;
  /** Infinity for a final answer. */
  readonly cutAt: number;
}

/**
 * Makes functions that remember their answers for as long as a project's view lasts. A question that
 * depends on itself, as in an import cycle, gets `inCycle`. Answers from inside a cycle depend on where
 * it was entered, so they are kept only until it closes.
 */
export function questionsAbout<P extends object>(): Remember<P> {
  return <K extends object, V>(compute: (project: P, key: K) => V, inCycle: V) => {
    const entriesOf = memoized((_: P) => new Map<K, Entry<V>>());
    return (project: P, key: K): V => {
      const entries = entriesOf(project);
      const known = entries.get(key);
      if (known) {
        cutAt = Math.min(cutAt, known.cutAt);
        return known.answer;
      }
      const own = depth++;
      const outerCut = cutAt;
      const outerRetractions = retractions.length;
      const entry = { answer: inCycle, cutAt: own };
      entries.set(key, entry);
      cutAt = Infinity;
      try {
        entry.answer = compute(project, key);
        entry.cutAt = cutAt >= own ? Infinity : cutAt;
        if (cutAt < own) retractions.push(() => entries.delete(key));
        return entry.answer;
      } catch (error) {
        entries.delete(key);
        throw error;
      } finally {
        depth--;
        const closesCycle = cutAt >= own;
        while (closesCycle && retractions.length > outerRetractions) retractions.pop()?.();
        cutAt = closesCycle ? outerCut : Math.min(outerCut, cutAt);
      }
    };
  };
}
