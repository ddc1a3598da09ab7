import { basename, dirname, resolve } from 'node:path';
import { memoized, unique } from '../engine/collections.js';
import { wordOffsets } from '../engine/text.js';
import type { Document } from '../engine/types.js';
import type { Workspace } from '../engine/workspace.js';
import { ImportGraph, stemOf } from '../project/import-graph.js';
import { ImportReader, type Imports } from '../project/imports.js';
import { aliasedPaths, localModule } from './local-modules.js';

const SPECIFIER = /\b(?:from|import|require)\s{0,9}\(?\s{0,9}['"]([^'"\n]{1,300})['"]/g;

function readImports({ path, text }: Document): Imports {
  const specifiers = Array.from(text.matchAll(SPECIFIER), ([, specifier = '']) => specifier).filter(
    (each) => !each.startsWith('node:'),
  );
  const stems = specifiers.flatMap((specifier) => {
    const paths = [
      resolve(dirname(path), specifier),
      localModule(specifier, path) ?? [],
      aliasedPaths(specifier, path),
    ];
    return paths.flat().flatMap((target) => [stemOf(target), basename(target)]);
  });
  const passesAll = /\bexport \*|\.\.\.require\(|exports = require\(/.test(text);
  const mayNameMark = /\bmark(?:\s*[.[,}:;]| as )/.test(text);
  return {
    stems: unique(stems),
    bound: undefined,
    starred: passesAll ? stems.map((stem) => ({ stem })) : [],
    mayNameMark,
  };
}

const RENAMING = /\s+as\s+([\w$]+)/y;

/** A cast counts too, which costs a trigger only a needless hit. */
export function aliasesOf({ text }: Document, word: string): string[] {
  return unique(
    wordOffsets(text, word).flatMap((offset) => {
      RENAMING.lastIndex = offset + word.length;
      return RENAMING.exec(text)?.[1] ?? [];
    }),
  );
}

export const isTypeScript = (path: string): boolean => /\.[cm]?tsx?$/.test(path);

export const SCRIPT_IMPORTS = new ImportReader(
  (path) => /\.(?:[cm]?[jt]s|[jt]sx)$/.test(path) && !/\.d\.(?:\w+\.)?[cm]?ts$/.test(path),
  readImports,
);

/** What can be known about a workspace's scripts without loading the compiler. */
export const graphOf = memoized(
  (workspace: Workspace): ImportGraph =>
    new ImportGraph(
      workspace,
      SCRIPT_IMPORTS,
      workspace.origin === workspace ? undefined : graphOf(workspace.origin),
    ),
);
