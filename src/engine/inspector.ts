import { cached, memoized } from './collections.js';
import type { Declarations, Provenance } from './declarations.js';
import { withLocalLineEnds } from './edits.js';
import { causeOf, InputError } from './errors.js';
import type { CheckRequest, FrontEnd, Language } from './language.js';
import { narrowedBy, OLDEST_CHANGE_OF_MEANING, type Proof, strongestProof } from './provenance.js';
import { mayHoldSuppressions, Suppressions } from './suppression.js';
import { lineAt } from './text.js';
import { createScanner } from './trigger.js';
import type { Document, Finding, Fix, Range, Report, RuleInfo, Settings } from './types.js';
import { weigh } from './verdict.js';
import { predates, seriesOf } from './version.js';
import type { Workspace } from './workspace.js';

interface EngineOptions {
  readonly languages: readonly Language[];
  readonly rules: readonly RuleInfo[];
  /** May throw an InputError for a bad configuration file. */
  settingsFor(path: string): Settings;
  declarationsFor(path: string): Declarations;
  isExcluded(path: string): boolean;
  /** Why a fix may not edit this file, if it may not. */
  whyUntouchable(path: string): string | undefined;
  /** Parses every file whole. This exists to show that triggers change no result. */
  readonly ignoreTriggers?: boolean;
}

/** Where triggers hit, by rule id. */
export type Hits = ReadonlyMap<string, readonly number[]>;

export interface Inspection {
  readonly findings: readonly Finding[];
  readonly error?: string | undefined;
}

const scannerOf = memoized((language: Language) => createScanner([...language.triggers.values()]));
const loaded = new WeakMap<Language, FrontEnd>();
const frontEndOf = memoized(async (language: Language) => {
  const frontEnd = await language.load();
  loaded.set(language, frontEnd);
  return frontEnd;
});
const proofsIn = memoized((_origin: Workspace) => new Map<string, Proof | undefined>());

/** Runs the rules on one file and says what they found. It changes nothing. */
export class Inspector {
  private readonly suppressions = new WeakMap<Document, Suppressions>();

  constructor(readonly options: EngineOptions) {}

  languageOf(path: string): Language {
    const language = this.options.languages.find((each) => each.owns(path));
    if (!language) throw new InputError('not a Python, TypeScript or JavaScript file');
    return language;
  }

  async frontEnd(path: string): Promise<FrontEnd> {
    const own = this.languageOf(path);
    // Any of these may hold the code that tells which pytest the file is for.
    const peers = this.options.languages.filter((each) => own.isReadByPytest && each.isReadByPytest);
    await Promise.all(peers.map(frontEndOf));
    return frontEndOf(own);
  }

  declarationsFor(path: string): Declarations | undefined {
    return this.languageOf(path).isReadByPytest && this.options.declarationsFor(path);
  }

  /** Which pytest a file comes from. With a workspace its project's code counts too, once the front end is loaded. */
  provenanceOf(path: string, workspace?: Workspace): Provenance {
    const { fromVersion } = this.options.settingsFor(path);
    if (fromVersion)
      return { range: seriesOf(fromVersion), sources: [], reason: 'from-version', isCertain: true };
    const { recorded, pinned, home } = this.options.declarationsFor(path);
    if (recorded || !workspace || predates(pinned.range, OLDEST_CHANGE_OF_MEANING)) return recorded ?? pinned;
    const { origin } = workspace;
    const belongs = (other: string): boolean =>
      this.declarationsFor(other)?.home === home && !this.options.isExcluded(other);
    const search = (): Proof | undefined =>
      strongestProof(origin.projectFiles(path).filter(belongs), this.options.rules, (other, rules) =>
        this.proofIn(other, origin, rules),
      );
    return narrowedBy(pinned, cached(proofsIn(origin), home, search));
  }

  triggered(document: Document, workspace: Workspace): Hits {
    const language = this.languageOf(document.path);
    const { rules } = this.options.settingsFor(document.path);
    const scan = scannerOf(language)(document, workspace.origin);
    const hitsByRule = new Map<string, readonly number[]>();
    for (const [rule, trigger] of language.triggers) {
      if (!rules.has(rule)) continue;
      const hits = blaming(rule, () => scan(trigger));
      if (hits.length > 0 || this.options.ignoreTriggers) hitsByRule.set(rule, hits);
    }
    return hitsByRule;
  }

  async inspect(document: Document, workspace: Workspace, known?: Hits): Promise<Inspection> {
    try {
      const hitsByRule = known ?? this.triggered(document, workspace);
      if (hitsByRule.size === 0) return { findings: [] };
      return this.check(await this.frontEnd(document.path), document, workspace, hitsByRule);
    } catch (error) {
      return { findings: [], error: causeOf(error) };
    }
  }

  private check(frontEnd: FrontEnd, document: Document, workspace: Workspace, hitsByRule: Hits): Inspection {
    const settings = this.options.settingsFor(document.path);
    const isWanted: CheckRequest['isWanted'] = (rule, path, range) => {
      const holder = workspace.document(path);
      return settings.rules.has(rule) && !(holder && this.isSuppressed(frontEnd, holder, rule, range));
    };
    const suspects = [...hitsByRule].flatMap(([rule, hits]) =>
      hits.map((start) => ({ start, end: start + 1 })).filter((hit) => isWanted(rule, document.path, hit)),
    );

    const from = (): Provenance => this.provenanceOf(document.path, workspace);
    const findings = this.options.rules.flatMap((info) => {
      const [rule, found] = [info.id, hitsByRule.get(info.id)];
      if (!found) return [];
      const hits = this.options.ignoreTriggers ? undefined : found;
      const request = { document, workspace, settings, hits, isWanted, from };
      const vetted = memoized((fix: Fix) => this.vet(fix, rule, request));
      return blaming(rule, () => frontEnd.check(rule, request))
        .filter((report) => isWanted(rule, document.path, report))
        .map((report) => ({ ...withVettedFixes(report, vetted), rule, path: document.path }))
        .flatMap((finding) => weigh(finding, info, settings, this.declarationsFor(document.path)) ?? []);
    });
    findings.sort((a, b) => a.start - b.start);
    const [unreadable] = frontEnd.syntaxErrors(document, suspects);
    const line = unreadable && lineAt(document, unreadable.start).number;
    const error = line && `syntax error in the statement at line ${line}, which may hold legacy code`;
    return { findings, error: error || undefined };
  }

  private proofIn(path: string, workspace: Workspace, rules: readonly RuleInfo[]): Proof | undefined {
    const [document, language] = [workspace.document(path), this.languageOf(path)];
    const frontEnd = loaded.get(language);
    if (!document || !frontEnd) return undefined;
    const request = {
      document,
      workspace,
      settings: this.options.settingsFor(path),
      isWanted: () => true,
      from: () => ({ range: {}, sources: [] }),
    };
    try {
      const scan = scannerOf(language)(document, workspace);
      for (const { id, changedIn } of rules) {
        const trigger = language.triggers.get(id);
        const hits = trigger ? scan(trigger) : [];
        const proof = (hits.length > 0 ? frontEnd.check(id, { ...request, hits }) : []).find(
          (report) =>
            report.fix &&
            !report.fix.unsafe &&
            !report.impact &&
            !this.isSuppressed(frontEnd, document, id, report),
        );
        if (proof)
          return {
            rule: id,
            below: proof.changedIn ?? changedIn,
            path,
            line: lineAt(document, proof.start).number,
          };
      }
    } catch {
      // The file's own turn reports the fault.
    }
    return undefined;
  }

  /** The fix as it will be applied, or why it cannot be. */
  private vet(fix: Fix, rule: string, { document, workspace, isWanted }: CheckRequest): Fix | string {
    for (const edit of fix.edits) {
      if (edit.path === document.path) continue;
      const reason = isWanted(rule, edit.path, edit) ? this.options.whyUntouchable(edit.path) : 'is ignored';
      if (reason) return `the fix must also change ${edit.path.split(/[\\/]/).at(-1)}, which ${reason}`;
    }
    const edits = fix.edits.map((edit) => withLocalLineEnds(workspace.document(edit.path) ?? document, edit));
    return { ...fix, edits };
  }

  private isSuppressed(frontEnd: FrontEnd, document: Document, rule: string, range: Range): boolean {
    const read = (): Suppressions =>
      new Suppressions(document, mayHoldSuppressions(document) ? frontEnd.comments(document) : []);
    return cached(this.suppressions, document, read).covers(rule, range);
  }
}

function blaming<T>(rule: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`the rule ${rule} failed on this file: ${causeOf(error)}`);
  }
}

function withVettedFixes(report: Report, vetted: (fix: Fix) => Fix | string): Report {
  const fix = report.fix && vetted(report.fix);
  if (typeof fix === 'string')
    return {
      ...report,
      message: `${report.message}; ${fix}`,
      fix: undefined,
      alternative: undefined,
      note: undefined,
    };
  const alternative = (): Fix | undefined =>
    [report.alternative?.()].map((each) => each && vetted(each)).find((each) => typeof each === 'object');
  return { ...report, fix, alternative: report.alternative && alternative };
}
