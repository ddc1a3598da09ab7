/** Names are a guess at what a value is, for where no type or origin tells. Both spellings are covered. */
const snakeCase = (name: string): string => name.replace(/([a-z])([A-Z])/g, '$1_$2').toLowerCase();

export function soundsLikeNode(name: string): boolean {
  return /(?:^|_)(?:item|node|nextitem|pyfuncitem|testitem|colitem|collector)$/.test(snakeCase(name));
}

export function soundsLikeNodes(name: string): boolean {
  return /(?:^|_)(?:items|testitems|colitems)$/.test(snakeCase(name));
}

export function soundsLikeRequest(name: string): boolean {
  return /(?:^|_)(?:request|req|subrequest)$/.test(snakeCase(name));
}

export function soundsLikeNodeDouble(name: string): boolean {
  const words = snakeCase(name);
  return /fake|mock|stub|dummy|double/.test(words) && /node|item|function|request|test/.test(words);
}

/** Whether a value is a test node. `named`: only its name speaks for it. `unknown`: nothing speaks for or against it. */
export type Guess = 'yes' | 'named' | 'unknown' | 'no';

export function strongest(guesses: readonly Guess[]): Guess {
  return (['yes', 'named', 'unknown'] as const).find((guess) => guesses.includes(guess)) ?? 'no';
}

interface Evidence {
  readonly guess: Guess;
  /** The file is visibly test code. */
  readonly isInTestCode: boolean;
  /** `args` or `kwargs` is read from the result. */
  readonly readsMarkData: () => boolean;
  /** The name asked for is a mark that the project uses. */
  readonly asksForMark: () => boolean;
  /** The project has a method of the same name of its own. */
  readonly hasRival: () => boolean;
}

/** Whether a call on a receiver with no known type asks a test node. */
export function weighEvidence({
  guess,
  isInTestCode,
  readsMarkData,
  asksForMark,
  hasRival,
}: Evidence): 'yes' | 'maybe' | 'no' {
  if (guess === 'yes' || readsMarkData() || ((guess === 'named' || isInTestCode) && asksForMark()))
    return 'yes';
  if (guess !== 'named' || hasRival()) return 'no';
  return isInTestCode ? 'yes' : 'maybe';
}

export const MAY_NOT_BE_NODE = 'this receiver may not be a test node';
