import { groupBy, uniqueBy } from '../../engine/collections.js';
import type { PlacedMark } from './applied.js';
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
  const sourcesOf = new Map(
    [...groupBy(methods, ({ definition }) => definition)].map(([definition, siblings]) => [
      definition,
      uniqueBy(
        siblings.flatMap(({ id, inherited }) =>
          inherited.map(({ name }) => ({ mark: name, from: id.slice(0, id.lastIndexOf('::')) })),
        ),
        ({ mark }) => mark,
      ),
    ]),
  );
  return methods.flatMap((test) => {
    const lacks = (marks: readonly PlacedMark[], mark: string): boolean =>
      !marks.some(({ name }) => name === mark);
    return (sourcesOf.get(test.definition) ?? [])
      .filter(({ mark }) => lacks(test.inherited, mark) && lacks(test.own, mark))
      .map((source) => ({ test: test.id, ...source }));
  });
}
