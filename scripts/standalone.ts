// Copies the build and its production dependencies into the given folder, where they run with nothing but Node.js.
// The wheel and the extension both carry this. A bundle would miss what is loaded through `createRequire`.
import { cpSync, readFileSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { ROOT } from './virtualenv.js';

interface Lock {
  readonly packages: Record<string, { dev?: true; devOptional?: true; optional?: true }>;
}

const LICENCE = /licen[cs]e|notice|copying/i;
const NEVER_LOADED = [
  /\.(?:[cm]?ts|map|md)$/,
  /^node_modules\/web-tree-sitter\/debug$/,
  /^node_modules\/prettier\/(?:bin|internal|index\.\w+)$/,
  /^node_modules\/prettier\/plugins\/(?!(?:babel|estree)\.mjs$)/,
];

function isNeeded(source: string): boolean {
  const path = relative(ROOT, source).replaceAll(sep, '/');
  return LICENCE.test(path) || !NEVER_LOADED.some((pattern) => pattern.test(path));
}

const [target] = process.argv.slice(2);
if (!target) throw new Error('usage: standalone.ts <folder>');

for (const name of ['bin', 'dist', 'package.json', 'LICENSE'])
  cpSync(join(ROOT, name), join(target, name), { recursive: true });

const { packages } = JSON.parse(readFileSync(join(ROOT, 'package-lock.json'), 'utf8')) as Lock;
for (const [folder, { dev, devOptional, optional }] of Object.entries(packages)) {
  if (folder === '' || dev || devOptional || optional) continue;
  cpSync(join(ROOT, folder), join(target, folder), { recursive: true, dereference: true, filter: isNeeded });
}

// ts-morph holds a copy of the TypeScript compiler, but not its licence.
cpSync(join(ROOT, 'node_modules/typescript/LICENSE.txt'), join(target, 'dist/typescript.LICENSE'));
