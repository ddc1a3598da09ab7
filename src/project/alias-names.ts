import { cached, memoized, reachable } from '../engine/collections.js';
import { hasWord, wordOffsets } from '../engine/text.js';
import { matchesAt } from '../engine/trigger.js';
import type { Document } from '../engine/types.js';
import { type ImportGraph, stemOf } from './import-graph.js';

const LOOK_BACK = 300;
const HOLDS_NO_ALIAS = new Set(['marks', 'pytestmark', 'const', 'let', 'var', 'export', 'static', 'default']);
const RENAMED = /[\w$]+(?: as |: ?)([\w$]+)/y;
const USED_AS_DECORATOR = /(?<=@[\w$.]{0,100})/y;
const STARTS_EXPRESSION = /(?:^|[=(?:>|]|\b(?:return|else|or|default))\s*$/;
const ASSIGNMENT =
  /^\s*(?:(?:export|const|let|var|static) )*(\{[^}=]*\}|[\w$.]+(?:, ?[\w$]+)*)\s*(?::[^=]*)?(?:=(?!=)|:)/;
const FUNCTION_HEAD =
  /\b(?:def|function|const|let) ([\w$]+)(?:\s*[(<]|[^=\n]{0,80}= (?:async )?(?:\(|function|[\w$]+ =>))/g;
const FUNCTION_LOOK_BACK = 5000;

/** The names that the expression at `offset` is assigned to or returned from. */
function bindersAt(text: string, offset: number): string[] {
  RENAMED.lastIndex = offset;
  const renamed = RENAMED.exec(text)?.[1];
  if (renamed) return [renamed];
  let start = offset;
  while (start > 0 && /[\w$.]/.test(text.charAt(start - 1))) start--;
  const lines = text.slice(Math.max(0, start - LOOK_BACK), start).split('\n');
  const line = lines.at(-1) ?? '';
  if (!STARTS_EXPRESSION.test(line.slice(-40).trimEnd())) return [];
  const isContinuation = /^\s*(?:else|or|[?:]|\|\|)?\s*$/.test(line);
  const lead = isContinuation
    ? lines.slice(0, -1).findLast((each) => /(?:[=>]|= \(|return \(|\\)\s*$/.test(each))
    : line;
  if (lead === undefined) return [];
  const assigned = ASSIGNMENT.exec(lead)?.[1];
  if (!/\breturn\b/.test(lead)) return assigned?.match(/[\w$]+(?![\w$.])/g) ?? [];
  const heads = [...text.slice(Math.max(0, start - FUNCTION_LOOK_BACK), start).matchAll(FUNCTION_HEAD)];
  return heads.slice(-1).map(([, name = '']) => name);
}

interface Aliases {
  /** Where `mark`, or a name that may stand for a mark, is used other than as a decorator. */
  readonly uses: readonly number[];
  readonly defined: ReadonlySet<string>;
}

function aliasesIn(text: string, imported: Iterable<string>): Aliases {
  const uses: number[] = [];
  const defined = new Set<string>();
  reachable(['mark', ...imported], (name) => {
    const offsets = wordOffsets(text, name).filter((offset) => !matchesAt(USED_AS_DECORATOR, text, offset));
    for (const offset of offsets) uses.push(offset);
    const binders = offsets
      .flatMap((offset) => bindersAt(text, offset))
      .filter((each) => !HOLDS_NO_ALIAS.has(each));
    for (const binder of binders) defined.add(binder);
    return binders;
  });
  return { uses, defined };
}

const resultsOf = memoized((_: Document) => new Map<string, Aliases>());

/** Finds, by text alone, the names that may stand for marks in a file, its imports included. */
export class AliasNames {
  private readonly namesByStem = new Map<string, Set<string>>();
  private readonly covered = new Set<Document>();
  private readonly coveredStems = new Map<readonly string[], Set<string>>();

  constructor(private readonly graph: ImportGraph) {}

  usesIn(document: Document): readonly number[] {
    return this.aliasesOf(document, true).uses;
  }

  /** Every name that may stand for a mark in the file, whether or not it is used. */
  namesIn(document: Document): string[] {
    const { defined } = this.aliasesOf(document, true);
    return [...defined, ...this.importedInto(document)];
  }

  private aliasesOf(document: Document, followImports: boolean): Aliases {
    if (followImports) this.cover(document);
    const imported = this.importedInto(document);
    return cached(resultsOf(document), imported.join(), () => aliasesIn(document.text, imported));
  }

  private importedInto(document: Document): string[] {
    const names = new Set<string>();
    for (const stem of this.graph.syntax.importsOf(document).stems) {
      for (const name of this.namesByStem.get(stem) ?? []) names.add(name);
    }
    return [...names].sort();
  }

  /** Learns what every module that `document` can reach offers. Repeats until nothing is new, so cycles end. */
  private cover(document: Document): void {
    const { graph } = this;
    if (this.covered.has(document) || graph.syntax.importsOf(document).stems.size === 0) return;
    const known = cached(this.coveredStems, graph.workspace.projectFiles(document.path), () => new Set());
    const modules = new Set<Document>();
    reachable([document], (importer) => {
      this.covered.add(importer);
      const stems = [...graph.syntax.importsOf(importer).stems].filter(
        (stem) => !known.has(stem) && known.add(stem),
      );
      const found = stems.flatMap((stem) => graph.filesCalled(stem, document.path));
      const documents = found.flatMap((path) => graph.workspace.document(path) ?? []);
      for (const each of documents) modules.add(each);
      return documents;
    });
    const deepestFirst = [...modules].reverse();
    while (deepestFirst.filter((module) => this.learn(module)).length > 0);
  }

  private learn(module: Document): boolean {
    const passesAll = this.graph.syntax.importsOf(module).isOpen;
    const passed = this.importedInto(module).filter((name) => passesAll || hasWord(module.text, name));
    const offered = [...this.aliasesOf(module, false).defined, ...passed];
    if (offered.length === 0) return false;
    const names = cached(this.namesByStem, stemOf(module.path), () => new Set());
    const { size } = names;
    for (const name of offered) names.add(name);
    return names.size > size;
  }
}
