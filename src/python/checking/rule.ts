import type { Declarations } from '../../engine/declarations.js';
import { rangeOf } from '../../engine/text.js';
import type { Trigger } from '../../engine/trigger.js';
import type { Edit, Fix, Range, Report, RuleInfo, Settings } from '../../engine/types.js';
import type { Source } from '../../layout/source.js';
import type { Spelling } from '../../marks/row-reports.js';
import type { Project } from '../project/project.js';
import type { PythonFile } from '../syntax/file.js';
import type { Node } from '../syntax/node.js';

export interface Context {
  readonly file: PythonFile;
  readonly project: Project;
  readonly settings: Settings;
  readonly source: Source;
  /** Whether the suite comes from a pytest before `version`; undefined where it may or may not. */
  readonly comesFromBefore: (version: string) => boolean | undefined;
  /** What the project says about its versions and requirements. */
  readonly declared: Declarations;
  /** False where that rests on pins, which may have been raised ahead of the code. */
  readonly isFromCertain: () => boolean;
  /** The nodes of these kinds in the statements where the rule's trigger hit. */
  readonly nodes: (...kinds: readonly string[]) => Node[];
  /** The calls whose callee holds a hit. Resolving a callee may read other files, so this is the cheaper way. */
  readonly calls: () => Node[];
  /** The calls that hold a hit anywhere. Unlike `nodes`, this does not go through a long list of rows. */
  readonly enclosingCalls: () => Node[];
  /** For edits in another file. */
  sourceOf(node: Node): Source;
  /** How to write `module.member` at `place`; undefined where the module's name is taken. */
  spell(place: Node, member: string, module?: string): Spelling | undefined;
  isWanted(rule: string, node: Node): boolean;
}

export interface PythonRule extends RuleInfo {
  readonly trigger: Trigger;
  /** The names of the replacement. Legacy code that stands as their fallback is a version shim, and stays. */
  readonly modern?: readonly string[];
  /** What the legacy code raises today. A test that expects this of it stays. */
  readonly failsWith?: readonly string[];
  check(context: Context): Report[];
}

export type Extra = Pick<Fix, 'unsafe'> & Pick<Report, 'since' | 'aside' | 'note' | 'impact' | 'changedIn'>;

/** Edits, with the oldest pytest that runs their result. */
export interface Rewriting {
  readonly edits: readonly Edit[];
  readonly since?: string | undefined;
}

/** A report at `place`. With `edits` it has a fix, which takes its title from the advice. */
export function report(
  place: Range,
  message: string,
  advice: string,
  edits?: readonly Edit[],
  extra: Extra = {},
): Report {
  const { unsafe, ...remarks } = extra;
  const fix = edits && { title: advice.replace(/\.$/, ''), edits, unsafe };
  return { ...rangeOf(place), message, advice, fix, ...remarks };
}
