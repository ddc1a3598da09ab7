/** A list of files that several threads work off. It is plain data, and all copies share `taken`. */
export interface Worklist {
  readonly paths: readonly string[];
  readonly taken: Uint8Array;
}

/** One thread's place among all. */
export interface Seat {
  readonly index: number;
  readonly count: number;
}

export function worklistOf(paths: readonly string[]): Worklist {
  return { paths, taken: new Uint8Array(new SharedArrayBuffer(paths.length)) };
}

/**
 * The files that a thread gets: its own share from the front, then what is left of the others from the back. Neighbours
 * import the same modules, so each thread has to learn only a part of the project.
 */
export function* claims(
  { paths, taken }: Worklist,
  { index, count }: Seat,
  isFit: (path: string) => boolean = () => true,
): Generator<string> {
  const places = [...paths.keys()];
  const [start, end] = [index, index + 1].map((share) => Math.floor((share * paths.length) / count));
  for (const place of [...places.slice(start, end), ...places.reverse()]) {
    const path = paths[place];
    if (path !== undefined && isFit(path) && Atomics.exchange(taken, place, 1) === 0) yield path;
  }
}
