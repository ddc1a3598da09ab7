import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createWordSearch } from '../src/engine/word-search.js';
import { python } from '../src/python/index.js';

const WORDS = [...new Set([...python.triggers.values()].flatMap(({ words }) => words))];

test('the filter for long runs finds exactly what the plain search does', () => {
  const filtered = createWordSearch(WORDS);
  filtered(' '.repeat(5_000_000));
  // The low byte of `≡` is a letter.
  const glue = fc.constantFrom(' ', '.', '\n', '_', 'x', '9', 'é', '≡', '😀', '\0');
  const pieces = fc.array(fc.oneof(fc.constantFrom(...WORDS), glue, glue), { maxLength: 12 });
  let found = 0;
  fc.assert(
    fc.property(pieces, (parts) => {
      const expected = createWordSearch(WORDS)(parts.join(''));
      found += expected.size;
      expect(filtered(parts.join(''))).toEqual(expected);
    }),
    { seed: 1, numRuns: 3000 },
  );
  expect(found).toBeGreaterThan(500);
});
