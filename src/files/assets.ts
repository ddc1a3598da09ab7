import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { memoizedBy } from '../engine/collections.js';

/** A file that the build puts in `dist/`, found from the bundle and from this source file alike. */
export const assetPath = memoizedBy((name): string => {
  const beside = fileURLToPath(new URL(name, import.meta.url));
  return existsSync(beside) ? beside : fileURLToPath(new URL(`../../dist/${name}`, import.meta.url));
});
