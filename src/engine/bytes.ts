const PADDING = 16;
let scratch = Buffer.alloc(0);

/**
 * A text as one byte a character, with `?` for any that needs more, and some zeros after it. A loop reads
 * these several times faster than a string. The result is valid until the next call.
 */
export function narrowed(text: string): Buffer {
  const size = text.length + PADDING;
  if (scratch.length < size) scratch = Buffer.alloc(size * 2);
  scratch.write(text.replace(/[^\0-\xff]/g, '?'), 'latin1');
  return scratch.fill(0, text.length, size).subarray(0, size & ~3);
}
