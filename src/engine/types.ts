/** UTF-16 offsets into a document's text; `end` is exclusive. */
export interface Range {
  readonly start: number;
  readonly end: number;
}

/** One version of a file. Changed text is a new object, so caches may key on identity. */
export interface Document {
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
  /** The oldest pytest that runs the result, where that is newer than the rule's. */
  readonly since?: string;
}

/** What a rule says about one place. */
export interface Report extends Range {
  readonly message: string;
  /** What to write there. */
  readonly advice: string;
  readonly fix?: Fix | undefined;
  /** Another defensible reading. Only the editor offers it, so it is worked out on demand. */
  readonly alternative?: (() => Fix | undefined) | undefined;
  readonly note?: string | undefined;
}

export interface Finding extends Report {
  readonly rule: string;
  readonly path: string;
}

interface Example {
  readonly file: string;
  readonly before: string;
  /** For a rule that only reports, what a person should write. */
  readonly after: string;
}

export interface RuleInfo {
  readonly id: string;
  readonly summary: string;
  readonly explanation: string;
  /** What current pytest does with the legacy code. */
  readonly impact: 'breaks' | 'deprecated' | 'untidy';
  readonly fixes: 'yes' | 'unsafe' | 'no';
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
  readonly targetVersion: string | undefined;
}
