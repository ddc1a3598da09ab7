import type { Pin } from './declarations.js';

/** UTF-16 offsets into a document's text; `end` is exclusive. */
export interface Range {
  readonly start: number;
  readonly end: number;
}

/** One version of a file. Changed text is a new object, so caches may key on identity. */
export interface Document {
  /** For a file whose text may be dropped from memory, an object that is dropped with it. */
  readonly content?: object;
  /** For such a file: runs a test on it, and keeps the text only if that passes or the text was in use. */
  passes?(test: (document: Document) => boolean): boolean;
  readonly path: string;
  readonly text: string;
}

/** `text` uses `\n`; the engine gives it the line ends of the place where it lands. */
export interface Edit extends Range {
  readonly path: string;
  readonly text: string;
}

export interface Fix {
  readonly title: string;
  readonly edits: readonly Edit[];
  /** Follows the author's evident intent, but may change behaviour. */
  readonly unsafe?: boolean;
}

/** What current pytest does with the legacy code, the gravest first. */
export const IMPACTS = ['breaks', 'deprecated', 'untidy'] as const;
export type Impact = (typeof IMPACTS)[number];

export const SEVERITIES = { breaks: 'error', deprecated: 'warning', untidy: 'info' } as const;
export type Severity = (typeof SEVERITIES)[Impact];

/** What a rule says about one place. */
export interface Report extends Range {
  readonly message: string;
  /** What to write there. */
  readonly advice: string;
  readonly fix?: Fix | undefined;
  /** Another defensible reading. Only the editor offers it, so it is worked out on demand. */
  readonly alternative?: (() => Fix | undefined) | undefined;
  readonly note?: string | undefined;
  /** The oldest pytest that runs the advised code, where that is newer than the rule's. */
  readonly since?: string | undefined;
  /** No finding, but one of the subjects of the rule's note on the whole project. */
  readonly aside?: string | undefined;
  /** These two stand in for the rule's own. */
  readonly impact?: Impact | undefined;
  readonly changedIn?: string | undefined;
}

export interface Finding extends Report {
  readonly rule: string;
  readonly path: string;
  readonly impact: Impact;

  /** The project's pins that the migrated code would break. The finding waits for them. */
  readonly blockers?: readonly Pin[];
}

interface Example {
  readonly file: string;
  /** The pytest that it comes from, where that matters. */
  readonly from?: string;
  readonly before: string;
  /** For a rule that only reports, what a person should write. */
  readonly after: string;
}

export interface RuleInfo {
  readonly id: string;
  readonly summary: string;
  readonly explanation: string;
  readonly impact: Impact;
  /** The first pytest that has this impact. */
  readonly changedIn: string;
  /** Its legacy code fails aloud, so a certain finding proves that the suite comes from an older pytest. */
  readonly isProof?: true | undefined;
  readonly fixes: 'yes' | 'unsafe' | 'no' | 'note';
  /** One line about all subjects of the rule's asides in a project. */
  readonly noteOn?: (subjects: readonly string[]) => string;
  /** Longer examples of what to write by hand, as Markdown. */
  readonly recipes?: string;
  /** The oldest pytest that runs the rule's fixes. */
  readonly since?: string;
  readonly optIn?: boolean;
  readonly examples: readonly Example[];
}

export const MERGED_MARKS = ['auto', 'closest', 'keep'] as const;
export type MergedMarks = (typeof MERGED_MARKS)[number];

export interface Settings {
  readonly rules: ReadonlySet<string>;
  readonly unsafeFixes: boolean;
  readonly mergedMarks: MergedMarks;
  readonly lineLength: number | undefined;
  readonly fromVersion: string | undefined;
  readonly targetVersion: string | undefined;
  readonly minSeverity: Severity;
}
