import { dirname } from 'node:path';
import { cached, memoized, reachable, unique } from '../engine/collections.js';
import { hasWord } from '../engine/text.js';
import type { Document } from '../engine/types.js';
import { type Aliases, aliasesIn } from './alias-text.js';
import { type ImportGraph, isPackageIndex, stemOf } from './import-graph.js';
import { reaches } from './imports.js';

const NO_ALIASES: Aliases = { uses: [], decorators: [], offered: new Set() };
const resultsOf = memoized((_: Document) => new Map<string, Aliases>());

/** Finds, by text alone, the names that may stand for marks in a file, its imports included. */
export class AliasNames {
  private readonly namesByStem = new Map<string, Set<string>>();
  private readonly namesByPath = new Map<string, readonly string[]>();
  private readonly covered = new WeakSet<Document>();
  private readonly coveredStems = new Map<readonly string[], Set<string>>();
  private readonly answers = new WeakMap<Document, Aliases>();

  constructor(private readonly graph: ImportGraph) {}

  in(document: Document): Aliases {
    return cached(this.answers, document, () => {
      this.cover(document);
      return this.aliasesOf(document, this.importedInto(document));
    });
  }

  private aliasesOf(document: Document, imported: readonly string[]): Aliases {
    const seeds = this.graph.reader.importsOf(document).mayNameMark ? ['mark', ...imported] : imported;
    return seeds.length === 0
      ? NO_ALIASES
      : cached(resultsOf(document), imported.join(), () => aliasesIn(document.text, seeds));
  }

  private importedInto(document: Document): string[] {
    const imports = this.graph.reader.importsOf(document);
    const names: string[] = [];
    for (const stem of imports.stems) {
      const offered = this.namesByStem.get(stem);
      if (offered) names.push(...[...offered].filter((name) => reaches(imports, stem, name)));
    }
    return names.length > 1 ? unique(names).sort() : names;
  }

  /** Learns what every module that `document` can reach offers. Repeats until nothing is new, so cycles end. */
  private cover(document: Document): void {
    const { graph } = this;
    if (this.covered.has(document) || graph.reader.importsOf(document).stems.length === 0) return;
    const known = cached(this.coveredStems, graph.workspace.projectFiles(document.path), () => new Set());
    const modules = new Set<Document>();
    reachable([document], (importer) => {
      this.covered.add(importer);
      const stems = graph.reader
        .importsOf(importer)
        .stems.filter((stem) => !known.has(stem) && known.add(stem));
      const found = stems.flatMap((stem) => graph.filesCalled(stem, document.path));
      const documents = found.flatMap((path) => graph.workspace.document(path) ?? []);
      for (const each of documents) modules.add(each);
      return documents;
    });
    const deepestFirst = [...modules].reverse();
    const learnedFrom = new Map<Document, number>();
    while (deepestFirst.filter((module) => this.learn(module, learnedFrom)).length > 0);
  }

  private learn(module: Document, learnedFrom: Map<Document, number>): boolean {
    const imported = this.importedInto(module);
    if (learnedFrom.get(module) === imported.length) return false;
    learnedFrom.set(module, imported.length);
    const { stems, bound, starred, mayNameMark } = this.graph.reader.importsOf(module);
    if (imported.length === 0 && !mayNameMark) return false;
    const submodules = isPackageIndex(module.path)
      ? (bound ?? stems).flatMap((stem) => this.graph.filesCalled(stem, module.path))
      : [];
    const offered = [
      ...this.aliasesOf(module, imported).offered,
      ...imported.filter((name) => bound?.includes(name) ?? hasWord(module.text, name)),
      ...starred.flatMap((stem) => [...(this.namesByStem.get(stem) ?? [])]),
      // These can be reached as `package.submodule.name`.
      ...submodules
        .filter((path) => path.startsWith(dirname(module.path)))
        .flatMap((path) => this.namesByPath.get(path) ?? []),
    ];
    if (offered.length === 0) return false;
    this.namesByPath.set(module.path, unique(offered));
    const names = cached(this.namesByStem, stemOf(module.path), () => new Set());
    const { size } = names;
    for (const name of offered) names.add(name);
    return names.size > size;
  }
}
