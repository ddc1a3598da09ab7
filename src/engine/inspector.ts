import { cached, extended, lazily, memoized } from './collections.js';
import { faultOf } from './damage.js';
import type { Declarations, Provenance } from './declarations.js';
import { applyEdits, withLocalLineEnds } from './edits.js';
import { type EmbeddedProject, liftFix, liftReport, workspaceOfEmbedded } from './embedded.js';
import { causeOf, InputError } from './errors.js';
import type { CheckRequest, FrontEnd, Language } from './language.js';
import {
  firstProof,
  isOpenToProof,
  narrowedBy,
  type Proof,
  proofRulesOf,
  strongestProof,
} from './provenance.js';
import { mayHoldSuppressions, Suppressions } from './suppression.js';
import { lineAt } from './text.js';
import { createScanner, type Trigger } from './trigger.js';
import type { Document, Edit, Finding, Fix, Report, RuleInfo, Settings } from './types.js';
import { weigh } from './verdict.js';
import { seriesOf } from './version.js';
import type { Workspace } from './workspace.js';

interface EngineOptions {
  readonly languages: readonly Language[];
  readonly rules: readonly RuleInfo[];
  /** May throw an InputError for a bad configuration file. */
  readonly settingsFor: (path: string) => Settings;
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
  /** Subjects for notes on the whole project. */
  readonly asides?: readonly Finding[];
  /** Names in ignore comments that are no rule's. */
  readonly unknownRules?: readonly { readonly name: string; readonly line: number }[];
  readonly error?: string | undefined;
}

export function hasNews({ findings, asides = [], unknownRules = [], error }: Inspection): boolean {
  return error !== undefined || findings.length + asides.length + unknownRules.length > 0;
}

// These stand among the rule ids in a file's hits.
const EMBEDDING = '(embedding)';
const SUPPRESSION = '(suppression)';
const SUPPRESSION_TRIGGER: Trigger = {
  words: ['migrate'],
  find: ({ document, offsets }) => (mayHoldSuppressions(document) ? offsets('migrate') : []),
};

const triggersOf = memoized(
  ({ triggers, embedding }: Language) =>
    new Map([
      ...triggers,
      ...(embedding ? [[EMBEDDING, embedding] as const] : []),
      [SUPPRESSION, SUPPRESSION_TRIGGER],
    ]),
);
const scannerOf = memoized((language: Language) =>
  createScanner(
    [...triggersOf(language).values()],
    (document, word) => language.aliasesOf?.(document, word) ?? [],
  ),
);
const loaded = new WeakMap<Language, FrontEnd>();
const frontEndOf = memoized(async (language: Language) => {
  const frontEnd = await language.load();
  loaded.set(language, frontEnd);
  return frontEnd;
});
const proofsIn = memoized((_origin: Workspace) => new Map<string, Proof | undefined>());

type Request = Omit<CheckRequest, 'hits'>;
type Reported = readonly (readonly [RuleInfo, readonly Report[]])[];

/** Runs the rules on one file and says what they found. It changes nothing. */
export class Inspector {
  /** For the stored files that have been examined already. */
  proofs: ReadonlyMap<string, Proof | undefined> = new Map();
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
    const { recorded, pinned, home } = this.options.declarationsFor(path);
    if (fromVersion)
      return { range: seriesOf(fromVersion), sources: [], reason: 'from-version', isCertain: true };
    if (!workspace || !isOpenToProof(recorded ?? pinned)) return recorded ?? pinned;
    const { origin } = workspace;
    const belongs = (other: string): boolean =>
      other.startsWith(home) && this.declarationsFor(other)?.home === home && !this.options.isExcluded(other);
    const prove = (other: string, rules: readonly RuleInfo[]): Proof | undefined => {
      if (!this.proofs.has(other))
        return belongs(other) ? this.proofIn(other, origin, undefined, rules) : undefined;
      const proof = this.proofs.get(other);
      return proof && rules.some(({ id }) => id === proof.rule) && belongs(other) ? proof : undefined;
    };
    const search = (): Proof | undefined =>
      strongestProof(origin.projectFiles(path), this.options.rules, prove);
    return narrowedBy(pinned, cached(proofsIn(origin), home, search));
  }

  triggered(
    document: Document,
    workspace: Workspace,
    { rules } = this.options.settingsFor(document.path),
  ): Hits {
    const language = this.languageOf(document.path);
    const search = scannerOf(language)(document, workspace.origin);
    const hitsByRule = new Map<string, readonly number[]>();
    for (const [rule, trigger] of triggersOf(language)) {
      if (!search.woken.has(trigger) && !this.options.ignoreTriggers) continue;
      if (language.triggers.has(rule) && !rules.has(rule)) continue;
      const hits = blaming(rule, () => search.hitsOf(trigger));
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
    const { path } = document;
    const settings = this.options.settingsFor(path);
    const isWanted: CheckRequest['isWanted'] = (rule, place, range) => {
      const holder = workspace.document(place);
      return (
        settings.rules.has(rule) && !(holder && this.suppressionsOf(frontEnd, holder).covers(rule, range))
      );
    };
    const from = (): Provenance => this.provenanceOf(path, workspace);
    const request = {
      document,
      workspace,
      settings,
      isWanted,
      from,
      declared: this.options.declarationsFor(path),
    };
    const embedded = hitsByRule.has(EMBEDDING)
      ? blaming('that reads strings', () =>
          frontEnd.embeddedIn?.({ ...request, hits: this.narrowing(hitsByRule.get(EMBEDDING)) }),
        )
      : undefined;
    const reported = [
      ...this.reportsOf(frontEnd, request, hitsByRule),
      ...(embedded ?? []).flatMap((each) => this.reportsInside(each, request)),
    ];
    const all = reported
      .flatMap(([info, reports]) => {
        const vetted = memoized((fix: Fix) => this.vet(fix, info.id, request));
        return reports
          .filter((report) => isWanted(info.id, path, report))
          .map((report) => extended(withVettedFixes(report, vetted), { rule: info.id, path }))
          .flatMap((finding) => weigh(finding, info, settings, this.declarationsFor(path)) ?? []);
      })
      .sort((a, b) => a.start - b.start);
    const suspects = this.breakingAmong(hitsByRule).flatMap(([rule, hits]) =>
      hits.map((start) => ({ start, end: start + 1 })).filter((hit) => isWanted(rule, path, hit)),
    );
    const [unreadable] = frontEnd.syntaxErrors(document, suspects);
    const line = unreadable && lineAt(document, unreadable.start).number;
    return {
      findings: all.filter(({ aside }) => aside === undefined),
      asides: all.filter(({ aside }) => aside !== undefined),
      unknownRules: this.suppressionsOf(frontEnd, document).named.filter(
        ({ name }) => !this.options.rules.some(({ id }) => id === name),
      ),
      error: line ? `syntax error in the statement at line ${line}, which may hold legacy code` : undefined,
    };
  }

  /** The hits of rules about code that current pytest cannot run. Only these make a file that cannot be read an error. */
  breakingAmong(hitsByRule: Hits): [string, readonly number[]][] {
    return [...hitsByRule].filter(([rule]) =>
      this.options.rules.some(({ id, impact }) => id === rule && impact === 'breaks'),
    );
  }

  private narrowing(hits: readonly number[] | undefined): readonly number[] | undefined {
    return this.options.ignoreTriggers ? undefined : hits;
  }

  private reportsOf(frontEnd: FrontEnd, request: Request, hitsByRule: Hits): Reported {
    return this.options.rules
      .filter(({ id }) => hitsByRule.has(id))
      .map((info) => [
        info,
        blaming(info.id, () =>
          frontEnd.check(info.id, { ...request, hits: this.narrowing(hitsByRule.get(info.id)) }),
        ),
      ]);
  }

  /** Runs the rules on files in strings, and gives their reports as reports on the outer file. */
  private reportsInside(project: EmbeddedProject, outer: Request): Reported {
    const workspace = workspaceOfEmbedded(project);
    const isSound = (before: Document, edits: readonly Edit[]): boolean => {
      const frontEnd = loaded.get(this.languageOf(before.path));
      return (
        frontEnd !== undefined &&
        !faultOf(frontEnd, before, { ...before, text: applyEdits(before.text, edits) }, edits)
      );
    };
    const lifted = memoized((fix: Fix) => liftFix(project, fix, isSound));
    return project.files.flatMap((file) => {
      const { document } = file;
      const frontEnd = loaded.get(this.languageOf(document.path));
      if (!frontEnd) return [];
      const settings = { ...outer.settings, lineLength: file.lineLength };
      const isWanted: CheckRequest['isWanted'] = (rule, _, range) =>
        settings.rules.has(rule) && !this.suppressionsOf(frontEnd, document).covers(rule, range);
      const request = {
        ...outer,
        document,
        workspace,
        settings,
        isWanted,
        declared: { ...outer.declared, isPlugin: false },
      };
      return this.reportsOf(frontEnd, request, this.triggered(document, workspace, settings)).map(
        ([info, reports]) => {
          const own = reports.filter(
            (report) => report.aside === undefined && isWanted(info.id, document.path, report),
          );
          return [
            info,
            own.flatMap((report) =>
              liftReport(project, file, withVettedFixes(report, lifted), info, outer.from),
            ),
          ] as const;
        },
      );
    });
  }

  /** The proof of the oldest of `rules` in a stored file. `known` spares searching it again. */
  proofIn(
    path: string,
    workspace: Workspace,
    known?: Hits,
    rules = proofRulesOf(this.options.rules),
  ): Proof | undefined {
    const settings = this.options.settingsFor(path);
    const suspected = rules.filter(({ id }) => !known || known.has(id) || !settings.rules.has(id));
    const language = this.languageOf(path);
    const [frontEnd, document] = [loaded.get(language), suspected.length > 0 && workspace.document(path)];
    if (!document || !frontEnd) return undefined;
    const request = {
      document,
      workspace,
      // How the marks stack proves nothing, and is a question about the whole suite.
      settings: { ...settings, mergedMarks: 'closest' as const },
      declared: this.options.declarationsFor(path),
      isWanted: () => true,
      from: () => ({ range: {}, sources: [] }),
    };
    const search = lazily(() => scannerOf(language)(document, workspace));
    return firstProof(document, suspected, (id) => {
      const trigger = language.triggers.get(id);
      const hits = known?.get(id) ?? (trigger ? search().hitsOf(trigger) : []);
      const reports = hits.length > 0 ? frontEnd.check(id, { ...request, hits }) : [];
      return reports.filter((report) => !this.suppressionsOf(frontEnd, document).covers(id, report));
    });
  }

  /** The fix as it will be applied, or why it cannot be. */
  private vet(fix: Fix, rule: string, { document, workspace, isWanted }: Request): Fix | string {
    for (const edit of fix.edits) {
      if (edit.path === document.path) continue;
      const reason = isWanted(rule, edit.path, edit) ? this.options.whyUntouchable(edit.path) : 'is ignored';
      if (reason) return `the fix must also change ${edit.path.split(/[\\/]/).at(-1)}, which ${reason}`;
    }
    const edits = fix.edits.map((edit) => withLocalLineEnds(workspace.document(edit.path) ?? document, edit));
    return { ...fix, edits };
  }

  private suppressionsOf(frontEnd: FrontEnd, document: Document): Suppressions {
    const read = (): Suppressions =>
      new Suppressions(document, mayHoldSuppressions(document) ? frontEnd.comments(document) : []);
    return cached(this.suppressions, document, read);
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
  return extended(report, { fix, alternative: report.alternative && alternative });
}
