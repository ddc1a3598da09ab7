import type { ts } from 'ts-morph';
import type { Settings } from '../engine/types.js';
import type { Source } from '../layout/source.js';
import type { Project } from './project.js';
import type { ScriptFile } from './syntax/file.js';

export interface Context {
  readonly file: ScriptFile;
  readonly project: Project;
  readonly settings: Settings;
  readonly source: Source;
  /** The nodes of the file's readable statements. */
  readonly nodes: readonly ts.Node[];
  /** For edits in another file. */
  sourceOf(node: ts.Node): Source;
  isWanted(rule: string, node: ts.Node): boolean;
}
