import { type CodeAction, CodeActionKind, type WorkspaceEdit } from 'vscode-languageserver';
import { applyFixes, type Rewrite } from '../engine/guard.js';
import { editsByLine } from '../engine/line-diff.js';
import { migrate, type Migration } from '../engine/migrate.js';
import { withLocalLineEnds } from '../engine/edits.js';
import { Suppressions } from '../engine/suppression.js';
import { lineAt, splitLines } from '../engine/text.js';
import type { Document, Edit, Finding, Fix } from '../engine/types.js';
import { spacedComment } from '../layout/printer.js';
import { indentOf } from '../layout/source.js';
import { diagnosticOf } from './diagnostics.js';
import type { Analysis, Change, EditorState } from './editor-state.js';

export const FIX_ALL = `${CodeActionKind.SourceFixAll}.mark-migrate`;

/** The fix as the command would apply it: formatted, and checked for damage. */
async function guarded({ inspector, workspace }: Analysis, fix: Fix): Promise<readonly Rewrite[]> {
  return (await applyFixes(inspector, workspace, [fix])).rewrites;
}

/** The first place where a comment is really a comment, and really silences the finding. */
async function ignoreEdit({ document, inspector }: Analysis, finding: Finding): Promise<Edit | undefined> {
  const { path, text } = document;
  const directive = `mark-migrate: ignore[${finding.rule}]`;
  const comment = `${inspector.languageOf(path).commentPrefix} ${directive}`;
  const line = lineAt(document, finding.start);
  const frontEnd = await inspector.frontEnd(path);
  const candidates: (readonly [number, string])[] = [
    [line.end, spacedComment(comment)],
    [line.start, `${indentOf(text.slice(line.start, line.end))}${comment}\n`],
    [finding.start, `/* ${directive} */ `],
  ];
  return candidates
    .map(([start, added]) => withLocalLineEnds(document, { path, start, end: start, text: added }))
    .find((edit) => {
      const after = { path, text: text.slice(0, edit.start) + edit.text + text.slice(edit.start) };
      const start = finding.start + (edit.start <= finding.start ? edit.text.length : 0);
      const moved = { start, end: start + 1 };
      return (
        frontEnd.syntaxErrors(after, [moved]).length === 0 &&
        new Suppressions(after, frontEnd.comments(after)).covers(finding.rule, moved)
      );
    });
}

export async function quickFixesFor(
  state: EditorState,
  analysis: Analysis,
  finding: Finding,
): Promise<CodeAction[]> {
  const base = { kind: CodeActionKind.QuickFix, diagnostics: [diagnosticOf(state, analysis, finding)] };
  const actions: CodeAction[] = [];
  for (const fix of [finding.fix, finding.alternative?.()]) {
    const rewrites = fix ? await guarded(analysis, fix) : [];
    if (!fix || rewrites.length === 0) continue;
    const label =
      fix !== finding.fix
        ? ' instead (may change behaviour)'
        : fix.unsafe
          ? ' (unsafe: may change behaviour)'
          : '';
    actions.push({
      ...base,
      title: fix.title + label,
      isPreferred: label === '',
      edit: state.workspaceEdit(rewrites),
    });
  }
  const ignore = await ignoreEdit(analysis, finding);
  const edit = ignore && state.workspaceEdit([{ before: analysis.document, edits: [ignore] }]);
  return edit ? [...actions, { ...base, title: `Ignore ${finding.rule} on this line`, edit }] : actions;
}

/** Edits by line keep the cursor and the undo history useful; one that only changes a line end needs the whole text. */
function editsBetween(before: Document, after: Document): Edit[] {
  const whole = { start: 0, end: before.text.length };
  const hasOneLineEnd =
    new Set(
      [before, after].flatMap(({ text }) => splitLines(text).flatMap((line) => /\r?\n$/.exec(line) ?? [])),
    ).size <= 1;
  return hasOneLineEnd
    ? editsByLine(before, whole, after.text)
    : [{ ...whole, path: before.path, text: after.text }];
}

export function changesOf({ files }: Migration): Change[] {
  return files
    .filter(({ before, after }) => before.text !== after.text)
    .map(({ before, after }) => ({ before, edits: editsBetween(before, after) }));
}

export async function fixAllEdit(
  state: EditorState,
  { inspector, workspace }: Analysis,
): Promise<WorkspaceEdit | undefined> {
  const changes = changesOf(await migrate(inspector, workspace));
  return changes.length > 0 ? state.workspaceEdit(changes) : undefined;
}
