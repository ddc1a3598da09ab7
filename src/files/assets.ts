import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** A file that the build puts in `dist/`, found from the bundle and from this source file alike. */
export function assetPath(name: string): string {
  const beside = fileURLToPath(new URL(name, import.meta.url));
  return existsSync(beside) ? beside : fileURLToPath(new URL(`../../dist/${name}`, import.meta.url));
}
