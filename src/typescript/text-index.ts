import { basename, dirname, resolve } from 'node:path';
import { memoized } from '../engine/collections.js';
import type { Document } from '../engine/types.js';
import type { Workspace } from '../engine/workspace.js';
import { AliasNames } from '../project/alias-names.js';
import { ImportGraph, type Imports, type ImportSyntax, stemOf } from '../project/import-graph.js';

const SPECIFIER = /\b(?:from|import|require)\s{0,9}\(?\s{0,9}['"]([^'"\n]{1,300})['"]/g;

const importsOf = memoized(({ path, text }: Document): Imports => {
  const specifiers = Array.from(text.matchAll(SPECIFIER), ([, specifier = '']) => specifier).filter(
    (each) => !each.startsWith('node:'),
  );
  const stems = specifiers.flatMap((specifier) => {
    const target = resolve(dirname(path), specifier);
    return [stemOf(target), basename(target)];
  });
  const passesAll = /\bexport \*|\.\.\.require\(|exports = require\(/.test(text);
  return { stems: new Set(stems), bound: undefined, starred: new Set(passesAll ? stems : []) };
});

export const SCRIPT_IMPORTS: ImportSyntax = {
  owns: (path) => /\.(?:[cm]?[jt]s|[jt]sx)$/.test(path) && !/\.d\.(?:\w+\.)?[cm]?ts$/.test(path),
  importsOf,
};

interface TextIndex {
  readonly graph: ImportGraph;
  readonly aliases: AliasNames;
}

/** What can be known about a workspace's scripts without loading the compiler. */
export const indexOf = memoized((workspace: Workspace): TextIndex => {
  const origin = workspace.origin === workspace ? undefined : indexOf(workspace.origin);
  const graph = new ImportGraph(workspace, SCRIPT_IMPORTS, origin?.graph);
  const mayNameMark = ({ text }: Document): boolean => /\bmark(?:\s*[.[,}:;]| as )/.test(text);
  return { graph, aliases: origin?.aliases ?? new AliasNames(graph, mayNameMark) };
});
