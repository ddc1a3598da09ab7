import type { Declarations, Provenance } from './declarations.js';
import type { EmbeddedProject } from './embedded.js';
import type { Trigger } from './trigger.js';
import type { Document, Edit, Range, Report, Settings } from './types.js';
import type { Workspace } from './workspace.js';

export interface CheckRequest {
  readonly document: Document;
  readonly workspace: Workspace;
  readonly settings: Settings;
  readonly declared: Declarations;
  /** The pytest releases that the file may have been written for. The first call may read the whole project. */
  readonly from: () => Provenance;
  /** Where the rule's trigger hit; undefined asks for the whole file. */
  readonly hits: readonly number[] | undefined;
  /** Whether the user wants `rule` at this place. A fix that covers several places asks this. */
  readonly isWanted: (rule: string, path: string, range: Range) => boolean;
}

/** What the engine needs from a language once a file has to be parsed. */
export interface FrontEnd {
  check(rule: string, request: CheckRequest): Report[];
  comments(document: Document): readonly Range[];
  /** The code in the strings around the hits of the language's `embedding` trigger. */
  embeddedIn?(request: CheckRequest): EmbeddedProject[];
  /** The statements that touch `ranges` and do not parse. */
  syntaxErrors(document: Document, ranges: readonly Range[]): readonly Range[];
  /** The same change, laid out as the project's formatter would. */
  reformat?(
    document: Document,
    edits: readonly Edit[],
    settings: Settings,
    workspace: Workspace,
  ): Promise<readonly Edit[]>;
  /** Why these edits together must not be kept, by the file where a type checker would show it. */
  typeFaults?(workspace: Workspace, edits: readonly Edit[]): ReadonlyMap<string, string>;
}

export interface Language {
  owns(path: string): boolean;
  readonly commentPrefix: string;
  /** pytest itself reads these files, so its versions bear on them. */
  readonly isReadByPytest?: true;
  /** By rule id. */
  readonly triggers: ReadonlyMap<string, Trigger>;
  /** Where a string may hold a file. */
  readonly embedding?: Trigger;
  /** The other names under which a file may import a trigger's word. */
  aliasesOf?(document: Document, word: string): readonly string[];
  /** Parsers are slow to start, so this is called only once a trigger has hit. */
  load(): Promise<FrontEnd>;
}
