import { dirname } from 'node:path';
import { cached, memoized, reachable } from '../../engine/collections.js';
import type { Document } from '../../engine/types.js';
import { folderOf, type ImportGraph, isPackageIndex, stemOf } from '../../project/import-graph.js';
import { takesAllOf } from '../../project/imports.js';
import { type Aliases, aliasesIn, type Imported } from './alias-lines.js';
import { importsOf } from '../names/imports.js';

const NO_ALIASES: Aliases = { uses: [], decorators: [], offered: new Set(), members: new Set() };

/** The aliases that other files can get from a module, or from all modules of one name. */
class Offer {
  readonly offered = new Set<string>();
  readonly members = new Set<string>();

  /** Whether any of them is new. */
  add({ offered, members }: { offered: Iterable<string>; members: Iterable<string> }): boolean {
    const before = this.offered.size + this.members.size;
    for (const name of offered) this.offered.add(name);
    for (const name of members) this.members.add(name);
    return this.offered.size + this.members.size > before;
  }
}

/** Offers only grow, so this tells whether an earlier answer still holds. */
const sizeOf = ({ names, members, modules }: Imported): number =>
  [...modules.values()].reduce((sum, { size }) => sum + size, names.length + members.length);

/** Finds, without parsing, the names that may stand for marks in a file, its imports included. */
export class MarkAliases {
  private readonly offersByStem = new Map<string, Offer>();
  private readonly offersByPath = new Map<string, Offer>();
  private readonly covered = new WeakSet<Document>();
  private readonly coveredStems = new Map<readonly string[], Set<string>>();
  private readonly drafts = memoized((_: Document) => new Map<number, Aliases>());

  constructor(private readonly graph: ImportGraph) {}

  readonly in = memoized((document: Document): Aliases => {
    this.cover(document);
    return this.aliasesOf(document, this.importedInto(document));
  });

  private aliasesOf(document: Document, imported: Imported): Aliases {
    const size = sizeOf(imported);
    return size === 0 ? NO_ALIASES : cached(this.drafts(document), size, () => aliasesIn(document, imported));
  }

  private importedInto(document: Document): Imported {
    const imports = importsOf(document);
    const [names, members] = [imports.mayNameMark ? ['mark'] : [], [] as string[]];
    const modules = new Map<string, ReadonlySet<string>>();
    for (const stem of imports.stems) {
      const offer = this.offersByStem.get(stem);
      if (!offer) continue;
      names.push(
        ...(takesAllOf(imports, stem)
          ? offer.offered
          : imports.bound.filter((name) => offer.offered.has(name))),
      );
      members.push(...offer.members);
      if (imports.bound.includes(stem)) modules.set(stem, offer.offered);
    }
    return { names, members, modules };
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
    const { bound, starred } = importsOf(module);
    const filesCalled = (stem: string): readonly string[] =>
      this.offersByStem.has(stem) ? this.graph.filesCalled(stem, module.path) : [];
    // These can be reached as `package.submodule.name`.
    const submodules = isPackageIndex(module.path) ? bound.flatMap(filesCalled) : [];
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
    if (sizeOf(imported) === 0) return false;
    const offer = cached(this.offersByPath, module.path, () => new Offer());
    const sources = [
      this.aliasesOf(module, imported),
      {
        offered: imported.names.filter((name) => name !== 'mark' && importsOf(module).bound.includes(name)),
        members: [],
      },
      ...this.passedOnBy(module).flatMap((path) => this.offersByPath.get(path) ?? []),
    ];
    const hasNews = sources.filter((source) => offer.add(source)).length > 0;
    if (hasNews) cached(this.offersByStem, stemOf(module.path), () => new Offer()).add(offer);
    return hasNews;
  }
}
