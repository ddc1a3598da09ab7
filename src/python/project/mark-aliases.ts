import { dirname } from 'node:path';
import { cached, memoized, reachable } from '../../engine/collections.js';
import type { Document } from '../../engine/types.js';
import { folderOf, type ImportGraph, isPackageIndex, stemOf } from '../../project/import-graph.js';
import { takesAllOf } from '../../project/imports.js';
import { type Aliases, aliasesIn, heirsOfHolder, type Imported } from './alias-lines.js';
import { importsOf } from '../names/imports.js';

const NO_ALIASES: Aliases = {
  uses: [],
  decorators: [],
  offered: new Set(),
  members: new Set(),
  holders: new Set(),
};

const OFFER_PARTS = ['offered', 'own', 'members', 'holders', 'held'] as const;
type OfferParts = Partial<Record<(typeof OFFER_PARTS)[number], Iterable<string>>>;

/** The aliases that other files can get from a module, or from all modules of one name. */
class Offer {
  readonly offered = new Set<string>();
  /** Those that it makes itself. A package offers too many others to be followed as a holder. */
  readonly own = new Set<string>();
  readonly members = new Set<string>();
  /** Its classes and the modules that it imports, if they have aliases as attributes. */
  readonly holders = new Set<string>();
  /** Those attributes. */
  readonly held = new Set<string>();

  /** Whether any of them is new. */
  add(more: OfferParts): boolean {
    let hasNews = false;
    for (const part of OFFER_PARTS)
      for (const name of more[part] ?? []) if (this[part].size < this[part].add(name).size) hasNews = true;
    return hasNews;
  }
}

/** The names under which a file takes a module's holders. */
function holdersTaken(document: Document, stem: string, { holders }: Offer): string[] {
  const imports = importsOf(document);
  if (holders.size === 0 || takesAllOf(imports, stem)) return [...holders];
  return imports.bound.filter((name) => holders.has(name));
}

/** Offers only grow, so this tells whether an earlier answer still holds. */
const sizeOf = ({ names, members, modules }: Imported): number =>
  [...modules.values()].reduce((sum, { size }) => sum + size, names.length + members.length);

/** Finds, without parsing, the names that may stand for marks in a file, its imports included. */
export class MarkAliases {
  // What a thread has read of one project must not bear on another.
  private readonly aliasesAmong = memoized((_: readonly string[]) => new ProjectAliases(this.graph));

  constructor(private readonly graph: ImportGraph) {}

  readonly in = memoized((document: Document): Aliases =>
    this.aliasesAmong(this.graph.workspace.projectFiles(document.path)).in(document),
  );
}

class ProjectAliases {
  private readonly offersByStem = new Map<string, Offer>();
  private readonly offersByPath = new Map<string, Offer>();
  private readonly covered = new WeakSet<Document>();
  private readonly coveredStems = new Set<string>();
  private readonly drafts = memoized((_: Document) => new Map<number, Aliases>());

  constructor(private readonly graph: ImportGraph) {}

  in(document: Document): Aliases {
    this.cover(document);
    return this.aliasesOf(document, this.importedInto(document));
  }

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
      if (holdersTaken(document, stem, offer).length > 0) members.push(...offer.held);
      if (offer.offered.size + offer.held.size > 0 && imports.bound.includes(stem))
        modules.set(stem, offer.held.size > 0 ? new Set([...offer.offered, ...offer.held]) : offer.offered);
    }
    return { names, members, modules };
  }

  /** Learns what every module that `document` can reach offers. Repeats until nothing is new, so cycles end. */
  private cover(document: Document): void {
    const { graph, coveredStems } = this;
    if (this.covered.has(document) || graph.reader.importsOf(document).stems.length === 0) return;
    const modules = new Set<Document>();
    reachable([document], (importer) => {
      this.covered.add(importer);
      const stems = graph.reader
        .importsOf(importer)
        .stems.filter((stem) => !coveredStems.has(stem) && coveredStems.add(stem));
      const found = stems.flatMap((stem) => graph.filesCalled(stem, document.path));
      const documents = found.flatMap((path) => graph.workspace.document(path) ?? []);
      for (const each of documents) modules.add(each);
      return documents;
    });
    const deepestFirst = [...modules].reverse();
    while (deepestFirst.filter((module) => this.learn(module)).length > 0);
  }

  /** What a module offers too, without naming any of it. */
  private passedOnBy(module: Document): OfferParts[] {
    const { bound, starred } = importsOf(module);
    const filesCalled = (stem: string): readonly string[] =>
      this.offersByStem.has(stem) ? this.graph.filesCalled(stem, module.path) : [];
    const offersOf = (paths: readonly string[]): Offer[] =>
      paths.flatMap((path) => this.offersByPath.get(path) ?? []);
    const sources = starred.flatMap(({ stem, folder }) =>
      filesCalled(stem).filter((path) => !folder || folderOf(path) === folder),
    );
    // These can be reached as `package.submodule.name`.
    const submodules = (isPackageIndex(module.path) ? bound.flatMap(filesCalled) : []).filter((path) =>
      path.startsWith(dirname(module.path)),
    );
    return [
      ...offersOf(sources).map(({ offered, members, holders, held }) => ({
        offered,
        members,
        holders,
        held,
      })),
      ...offersOf(submodules).map(({ offered, members }) => ({ offered, members })),
    ];
  }

  /** The holders that a module imports, under all the names that it gives them. */
  private holdersIn(module: Document): OfferParts[] {
    const { stems, bound, aliases } = importsOf(module);
    return stems.flatMap((stem) => {
      const offer = this.offersByStem.get(stem);
      if (!offer) return [];
      const classes = reachable(holdersTaken(module, stem, offer), (name) => heirsOfHolder(module, name));
      const isModule = offer.own.size > 0 && bound.includes(stem);
      const modules = isModule
        ? [...(isPackageIndex(module.path) ? [] : [stem]), ...(aliases?.get(stem) ?? [])]
        : [];
      return [
        { holders: classes, held: offer.held },
        { holders: modules, held: offer.own },
      ].filter(({ holders }) => holders.length > 0);
    });
  }

  /** Whether the module offers more than was known. */
  private learn(module: Document): boolean {
    const imported = this.importedInto(module);
    if (sizeOf(imported) === 0) return false;
    const offer = cached(this.offersByPath, module.path, () => new Offer());
    const aliases = this.aliasesOf(module, imported);
    const sources = [
      aliases,
      { own: aliases.offered, held: aliases.members },
      { offered: imported.names.filter((name) => name !== 'mark' && importsOf(module).bound.includes(name)) },
      ...this.holdersIn(module),
      ...this.passedOnBy(module),
    ];
    const hasNews = sources.filter((source) => offer.add(source)).length > 0;
    if (hasNews) cached(this.offersByStem, stemOf(module.path), () => new Offer()).add(offer);
    return hasNews;
  }
}
