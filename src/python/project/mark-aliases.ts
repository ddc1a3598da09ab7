import { dirname } from 'node:path';
import { cached, memoized, reachable, unique } from '../../engine/collections.js';
import { hasWord } from '../../engine/text.js';
import type { Document } from '../../engine/types.js';
import { folderOf, type ImportGraph, isPackageIndex, stemOf } from '../../project/import-graph.js';
import { reaches } from '../../project/imports.js';
import { type Aliases, aliasesIn } from './alias-lines.js';

const NO_ALIASES: Aliases = { uses: [], decorators: [], offered: new Set() };
const resultsOf = memoized((_: Document) => new Map<string, Aliases>());

/** Finds, without parsing, the names that may stand for marks in a file, its imports included. */
export class MarkAliases {
  private readonly namesByStem = new Map<string, Set<string>>();
  private readonly namesByPath = new Map<string, Set<string>>();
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
      : cached(resultsOf(document), imported.join(), () => aliasesIn(document, seeds));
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
    while (deepestFirst.filter((module) => this.learn(module)).length > 0);
  }

  /** The files whose every alias a module offers too, without naming any. */
  private passedOnBy(module: Document): string[] {
    const { stems, bound, starred } = this.graph.reader.importsOf(module);
    const filesCalled = (stem: string): readonly string[] =>
      this.namesByStem.has(stem) ? this.graph.filesCalled(stem, module.path) : [];
    // These can be reached as `package.submodule.name`.
    const submodules = isPackageIndex(module.path) ? (bound ?? stems).flatMap(filesCalled) : [];
    return [
      ...starred.flatMap(({ stem, folder }) =>
        filesCalled(stem).filter((path) => !folder || folderOf(path) === folder),
      ),
      ...submodules.filter((path) => path.startsWith(dirname(module.path))),
    ];
  }

  /** Whether the module offers more than was known. */
  private learn(module: Document): boolean {
    const imported = this.importedInto(module);
    const { bound, mayNameMark } = this.graph.reader.importsOf(module);
    if (imported.length === 0 && !mayNameMark) return false;
    const offered = [
      ...this.aliasesOf(module, imported).offered,
      ...imported.filter((name) => bound?.includes(name) ?? hasWord(module.text, name)),
      ...this.passedOnBy(module).flatMap((path) => [...(this.namesByPath.get(path) ?? [])]),
    ];
    const known = cached(this.namesByPath, module.path, () => new Set());
    const news = offered.filter((name) => !known.has(name));
    for (const name of news) {
      known.add(name);
      cached(this.namesByStem, stemOf(module.path), () => new Set()).add(name);
    }
    return news.length > 0;
  }
}
