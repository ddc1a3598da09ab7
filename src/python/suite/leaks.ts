import { groupBy, unique } from '../../engine/collections.js';
import type { Test } from './collect.js';

export interface Leak {
  readonly test: string;
  readonly mark: string;
  /** The sibling class that really carries the mark. */
  readonly from: string;
}

/**
 * Old pytest copied a class's marks onto its methods. A method of a shared base is one function object,
 * so every class that inherits it saw the marks of all the others.
 */
export function leaksAmong(tests: readonly Test[]): Leak[] {
  const methods = tests.filter(({ classes }) => classes.length > 0);
  const siblingsOf = groupBy(methods, ({ definition }) => definition);
  return methods.flatMap((test) => {
    const carried = new Set([...test.own, ...test.inherited].map(({ name }) => name));
    const siblings = siblingsOf.get(test.definition) ?? [];
    const offered = unique(siblings.flatMap(({ inherited }) => inherited.map(({ name }) => name)));
    return offered
      .filter((mark) => !carried.has(mark))
      .map((mark) => {
        const source =
          siblings.find(({ inherited }) => inherited.some(({ name }) => name === mark))?.id ?? '';
        return { test: test.id, mark, from: source.slice(0, source.lastIndexOf('::')) };
      });
  });
}
