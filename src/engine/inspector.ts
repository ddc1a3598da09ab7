import { cached, memoized } from './collections.js';
import { withLocalLineEnds } from './edits.js';
import { causeOf, InputError } from './errors.js';
import type { CheckRequest, FrontEnd, Language } from './language.js';
import { mayHoldSuppressions, Suppressions } from './suppression.js';
import { lineAt } from './text.js';
import { createScanner } from './trigger.js';
import type { Document, Finding, Fix, Range, Report, RuleInfo, Settings } from './types.js';
import { supports } from './version.js';
import type { Workspace } from './workspace.js';

interface EngineOptions {
  readonly languages: readonly Language[];
  readonly rules: readonly RuleInfo[];
  /** May throw an InputError for a bad configuration file. */
  settingsFor(path: string): Settings;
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
const frontEndOf = memoized((language: Language) => language.load());

/** Runs the rules on one file and says what they found. It changes nothing. */
export class Inspector {
  private readonly suppressions = new WeakMap<Document, Suppressions>();

  constructor(readonly options: EngineOptions) {}

  languageOf(path: string): Language {
    const language = this.options.languages.find((each) => each.owns(path));
    if (!language) throw new InputError('not a Python, TypeScript or JavaScript file');
    return language;
  }

  frontEnd(path: string): Promise<FrontEnd> {
    return frontEndOf(this.languageOf(path));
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

    const findings = [...hitsByRule].flatMap(([rule, found]) => {
      const hits = this.options.ignoreTriggers ? undefined : found;
      const request = { document, workspace, settings, hits, isWanted };
      const since = this.options.rules.find((info) => info.id === rule)?.since;
      const vetted = memoized((fix: Fix) => this.vet(fix, rule, request));
      return blaming(rule, () => frontEnd.check(rule, request))
        .filter((report) => isWanted(rule, document.path, report))
        .filter(({ fix }) => !fix || [since, fix.since].every((v) => supports(settings.targetVersion, v)))
        .map((report) => toFinding(report, rule, document.path, vetted));
    });
    findings.sort((a, b) => a.start - b.start);
    const [unreadable] = frontEnd.syntaxErrors(document, suspects);
    const line = unreadable && lineAt(document, unreadable.start).number;
    const error = line && `syntax error in the statement at line ${line}, which may hold legacy code`;
    return { findings, error: error || undefined };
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

function toFinding(report: Report, rule: string, path: string, vetted: (fix: Fix) => Fix | string): Finding {
  const { start, end, message, advice, note } = report;
  const base = { rule, path, start, end, advice };
  const fix = report.fix && vetted(report.fix);
  if (typeof fix === 'string') return { ...base, message: `${message}; ${fix}` };
  const alternative = (): Fix | undefined =>
    [report.alternative?.()].map((each) => each && vetted(each)).find((each) => typeof each === 'object');
  return { ...base, message, note, fix, alternative: report.alternative && alternative };
}
