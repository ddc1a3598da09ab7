// Every name here is a promise to users of the library, the JSON report and the configuration.

/** What flags, configuration files and the API can all set. */
export interface Options {
  /** Rule ids or group names that replace the default rules. */
  select?: readonly string[];
  extendSelect?: readonly string[];
  ignore?: readonly string[];
  /** Globs of files and folders to leave alone. */
  exclude?: readonly string[];
  unsafeFixes?: boolean;
  mergedMarks?: 'auto' | 'closest' | 'keep';
  lineLength?: number;
  /** The pytest version that the result must run on, such as `"6.2"`. */
  targetVersion?: string;
  /** The pytest version that the suite runs on today. Without it, the project's snapshot, pins and code tell. */
  fromVersion?: string;
  /** Leaves out findings, and their fixes, that are less grave. */
  minSeverity?: 'error' | 'warning' | 'info';
}

export interface Position {
  /** 1-based. */
  readonly line: number;
  /** 1-based, in Unicode code points. */
  readonly column: number;
  /** 0-based, in UTF-16 code units of the decoded text, after any byte-order mark. */
  readonly offset: number;
}

export interface TextRange {
  readonly start: Position;
  /** Exclusive. */
  readonly end: Position;
}

interface TextEdit {
  readonly path: string;
  readonly range: TextRange;
  readonly text: string;
}

export interface Finding {
  readonly rule: string;
  /** Relative to the working directory, with forward slashes. */
  readonly path: string;
  readonly range: TextRange;
  /** `fixed` by the run (or, in a dry run, by a real one); `suggested` with unsafe fixes; `manual` by a person. */
  readonly status: 'fixed' | 'suggested' | 'manual';
  /** `error` breaks on current pytest, `warning` is deprecated, `info` is only untidy. */
  readonly severity: 'error' | 'warning' | 'info';
  readonly message: string;
  /** What to write there. */
  readonly advice: string;
  readonly note: string | null;
  /** Null where there is none, it has been applied, or an earlier finding carries it. */
  readonly fix: { readonly title: string; readonly edits: readonly TextEdit[] } | null;
}
