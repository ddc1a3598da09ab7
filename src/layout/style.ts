const SAMPLE_LENGTH = 20_000;

export function countMatches(text: string, pattern: RegExp): number {
  return text.slice(0, SAMPLE_LENGTH).match(pattern)?.length ?? 0;
}

/** The quote that most strings in the file open with. */
export function usualQuote(text: string, fallback: string): string {
  const balance = countMatches(text, /'(?<=[([ ].)(?!'')/g) - countMatches(text, /"(?<=[([ ].)(?!"")/g);
  if (balance === 0) return fallback;
  return balance > 0 ? "'" : '"';
}

/** False only where the file's lists mostly end without one. */
export function usesTrailingCommas(text: string): boolean {
  return countMatches(text, /,\r?\n[ \t]*\]/g) >= countMatches(text, /[\w)\]}'"]\r?\n[ \t]*\]/g);
}

/** A string literal for both languages. It takes the other quote where that saves escapes. */
export function quoted(value: string, preferred: string): string {
  const other = preferred === '"' ? "'" : '"';
  const quote = value.split(preferred).length > value.split(other).length ? other : preferred;
  const body = JSON.stringify(value)
    .slice(1, -1)
    .replace(/\\(.)/g, (escape, character: string) => (character === '"' ? '"' : escape));
  return quote + body.replaceAll(quote, `\\${quote}`) + quote;
}

/** The first of `candidates` that is free, or else the first with a number. */
export function freshName(candidates: readonly string[], isTaken: (name: string) => boolean): string {
  let name = candidates.find((each) => !isTaken(each));
  for (let number = 2; name === undefined; number++) {
    name = [`${candidates[0]}${number}`].find((each) => !isTaken(each));
  }
  return name;
}
