import { unique } from '../engine/collections.js';
import type { RecordedTest } from './snapshot.js';

type Pair = readonly [RecordedTest, RecordedTest];

export const isFunctionText = (text: string): boolean => /^<[^ ]*>$/.test(text);

/**
 * The cases of a yield test whose arguments are not what its parametrized heir gets. The arguments had no names, so
 * each position is matched with the parameter that agrees with it in most cases.
 */
export function casesWithOtherValues(pairs: readonly Pair[], normal: (text: string) => string): Set<Pair> {
  const rows = pairs.flatMap((pair) => {
    const [{ call }, { values, call: still }] = pair;
    const named = new Map(
      Object.entries(values ?? { ...still?.arguments }).map(([name, value]) => [name, normal(String(value))]),
    );
    const asOneValue =
      call &&
      [call.whole, `(${call.arguments.join(', ')})`].some((whole) =>
        [...named.values()].includes(normal(whole)),
      );
    return call && !asOneValue ? { pair, given: call.arguments.map(normal), named } : [];
  });
  const names = unique(rows.flatMap(({ named }) => [...named.keys()]));
  const width = Math.max(0, ...rows.map(({ given }) => given.length));
  const columns = Array.from({ length: width }, (_, position) => {
    const misfits = (name: string): typeof rows =>
      rows.filter(({ given, named }) => position < given.length && given[position] !== named.get(name));
    const [name] = names.toSorted((a, b) => misfits(a).length - misfits(b).length);
    const isConstant = unique(rows.map(({ given }) => given[position])).length === 1;
    return { name, isConstant, misfits: name === undefined ? rows : misfits(name) };
  });
  // An argument that never varies may stand in the body now, unless some parameter is left that it should have been.
  const isFunction = (name: string): boolean =>
    rows.every(({ named }) => isFunctionText(named.get(name) ?? ''));
  const isSpare = names.some(
    (name) =>
      !isFunction(name) && !columns.some((column) => column.name === name && column.misfits.length === 0),
  );
  return new Set(
    columns.flatMap(({ isConstant, misfits }) =>
      isConstant && !isSpare ? [] : misfits.map(({ pair }) => pair),
    ),
  );
}
