import { resolve } from 'node:path';
import { isDefined } from './collections.js';
import type { Provenance } from './declarations.js';
import { applyEdits } from './edits.js';
import { SAY_FROM_VERSION } from './provenance.js';
import type { Document, Edit, Fix, Impact, Range, Report, RuleInfo } from './types.js';
import { predates } from './version.js';
import { byPath, type Storage, Workspace } from './workspace.js';

/** Code that stands in a string of another file, as a file of its own. */
export interface EmbeddedFile {
  readonly document: Document;
  readonly lineLength: number;
  /** Where a stretch of the code stands in the outer file. */
  place(range: Range): Range;
  /** Whether the stretch is filled in at run time, and so may be anything. */
  isPlaceholder(range: Range): boolean;
  /** The same change to the outer file; undefined where the string cannot take it. */
  translate(edit: Edit): Edit | undefined;
}

/** The files that one test writes. */
export interface EmbeddedProject {
  readonly files: readonly EmbeddedFile[];
  expectations(): {
    /** The test expects an error or a warning of them, so an old form may be there on purpose. */
    readonly expectsTrouble: boolean;
    /** The test expects line numbers in the output. */
    readonly countsLines: boolean;
  };
}

/** Where such files seem to stand. No configuration of the outer project applies there. */
export const EMBEDDED_ROOT = resolve('/mark-migrate-embedded');

export function workspaceOfEmbedded({ files }: EmbeddedProject): Workspace {
  const documents = byPath(files.map(({ document }) => document));
  const paths = [...documents.keys()];
  const storage: Storage = {
    read: (path) => documents.get(path),
    kindOf: (path) => (documents.has(path) ? 'file' : path === EMBEDDED_ROOT ? 'directory' : undefined),
    projectRoot: () => EMBEDDED_ROOT,
    list: () => paths,
  };
  return new Workspace(storage, paths);
}

const lineCount = (text: string): number => text.split('\n').length;

/** A fix inside strings as one of the outer file, or why it cannot be. */
export function liftFix(
  project: EmbeddedProject,
  fix: Fix,
  isSound: (before: Document, edits: readonly Edit[]) => boolean,
): Fix | string {
  const parts = project.files.map((file) => ({
    file,
    edits: fix.edits.filter(({ path }) => path === file.document.path),
  }));
  const edits = parts.flatMap(({ file, edits: own }) => own.map((edit) => file.translate(edit)));
  if (!edits.every(isDefined)) return 'the string around it cannot take the fix';
  if (!parts.every(({ file, edits: own }) => own.length === 0 || isSound(file.document, own)))
    return 'the rewrite would damage the code in the string';
  const movesLines = parts.some(
    ({ file: { document }, edits: own }) =>
      lineCount(applyEdits(document.text, own)) !== lineCount(document.text),
  );
  return { ...fix, edits, unsafe: fix.unsafe === true || (movesLines && project.expectations().countsLines) };
}

/** Whether legacy code in a string is a fault, is what its test is about, or may be either. */
function intentOf(
  project: EmbeddedProject,
  impact: Impact,
  changedIn: string,
  from: () => Provenance,
): 'fault' | 'on purpose' | 'unclear' {
  if (impact === 'untidy') return 'on purpose';
  if (impact === 'deprecated') return project.expectations().expectsTrouble ? 'on purpose' : 'fault';
  const { range, isCertain } = from();
  const isOld = predates(range, changedIn);
  if (isOld === false && (isCertain ?? project.expectations().expectsTrouble)) return 'on purpose';
  return isOld === undefined && project.expectations().expectsTrouble ? 'unclear' : 'fault';
}

/** A report on a file in a string, whose fix has been lifted, as it stands in the outer file. */
export function liftReport(
  project: EmbeddedProject,
  file: EmbeddedFile,
  report: Report,
  rule: RuleInfo,
  from: () => Provenance,
): Report[] {
  if (file.isPlaceholder(report)) return [];
  const intent = intentOf(project, report.impact ?? rule.impact, report.changedIn ?? rule.changedIn, from);
  const placed = { ...report, ...file.place(report), alternative: undefined };
  if (intent !== 'unclear') return intent === 'fault' ? [placed] : [];
  const message = `${report.message}, unless its test expects that; ${SAY_FROM_VERSION}`;
  return [{ ...placed, message, fix: report.fix && { ...report.fix, unsafe: true } }];
}
