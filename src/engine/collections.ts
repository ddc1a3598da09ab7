interface Store<K, V> {
  has(key: K): boolean;
  get(key: K): V | undefined;
  set(key: K, value: V): unknown;
}

export function cached<K, V>(store: Store<K, V>, key: K, compute: () => NoInfer<V>): V {
  const known = store.get(key);
  if (known !== undefined || store.has(key)) return known as V;
  const value = compute();
  store.set(key, value);
  return value;
}

/** Remembers a function's result for as long as its argument lives. */
export function memoized<K extends object, V>(compute: (key: K) => V): (key: K) => V {
  const results = new WeakMap<K, V>();
  return (key) => results.get(key) ?? cached(results, key, () => compute(key));
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) cached(groups, keyOf(item), () => []).push(item);
  return groups;
}

export function unique<T>(items: Iterable<T>): T[] {
  return [...new Set(items)];
}

export function isDefined<T>(value: T | undefined): value is T {
  return value !== undefined;
}

/** The value that all items share, if there are any and they do. */
export function theOnly<T>(items: readonly T[]): T | undefined {
  return items.every((item) => item === items[0]) ? items[0] : undefined;
}

/** The index of the first item for which `isPast` holds, in a list where it holds from there on. */
export function firstIndex<T>(sorted: readonly T[], isPast: (item: T) => boolean): number {
  let low = 0;
  for (let high = sorted.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (isPast(sorted[middle] as T)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Everything reachable from `seeds`, each item once, so that cycles end. */
export function reachable<T>(seeds: Iterable<T>, next: (item: T) => Iterable<T>): T[] {
  const seen = new Set(seeds);
  for (const item of seen) for (const other of next(item)) seen.add(other);
  return [...seen];
}

/** Code-unit order, which does not depend on the locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

/** Keeps the first item of each key. */
export function uniqueBy<T>(items: readonly T[], keyOf: (item: T) => unknown): readonly T[] {
  if (items.length < 2) return items;
  const seen = new Set<unknown>();
  return items.filter((item) => seen.size < seen.add(keyOf(item)).size);
}

/** Computes a value when it is first asked for. */
export function lazily<V>(compute: () => V): () => V {
  let result: { readonly value: V } | undefined;
  return () => (result ??= { value: compute() }).value;
}

/** A sequence that is worked out only as far as it is read, and only once. */
export function replayable<T>(source: Iterator<T>): Iterable<T> {
  const known: T[] = [];
  return {
    *[Symbol.iterator]() {
      for (let index = 0; ; index++) {
        const next = index < known.length ? undefined : source.next();
        if (next?.done) return;
        if (next) known.push(next.value);
        yield known[index] as T;
      }
    },
  };
}

export function firstOf<T>(items: Iterable<T>, test: (item: T) => boolean = () => true): T | undefined {
  for (const item of items) if (test(item)) return item;
  return undefined;
}

/** Remembers a function's result for each text, for as long as the function lives. */
export function memoizedBy<V>(compute: (key: string) => V): (key: string) => V {
  const results = new Map<string, V>();
  return (key) => results.get(key) ?? cached(results, key, () => compute(key));
}

/** `{ ...base, ...more }` for code that runs once a row: on Node.js 20 a spread that adds a field is many times slower. */
export function extended<A extends object, B extends object>(base: A, more: B): A & B {
  return Object.assign({}, base, more);
}
