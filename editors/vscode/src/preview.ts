import {
  type AnnotatedTextEdit,
  Range,
  TextDocumentEdit,
  type WorkspaceEdit,
} from 'vscode-languageclient/node';

const QUESTION = 'question';

/**
 * VS Code previews an edit if any part of it needs confirmation, and leaves each such part unticked. So that nobody
 * has to tick every file, only one added part that changes nothing needs it.
 */
export function tickedForPreview(edit: WorkspaceEdit): WorkspaceEdit {
  const changes = (edit.documentChanges ?? []).filter((change) => TextDocumentEdit.is(change));
  const question = Object.values(edit.changeAnnotations ?? {}).find(
    ({ needsConfirmation }) => needsConfirmation,
  );
  if (!question || changes.length !== edit.documentChanges?.length) return edit;
  const nothing: AnnotatedTextEdit = { range: Range.create(0, 0, 0, 0), newText: '', annotationId: QUESTION };
  const ticked = Object.keys(edit.changeAnnotations ?? {}).map(
    (id) => [id, { label: question.label }] as const,
  );
  return {
    changeAnnotations: { ...Object.fromEntries(ticked), [QUESTION]: question },
    documentChanges: changes.map((change) =>
      change === changes.at(-1) ? { ...change, edits: [nothing, ...change.edits] } : change,
    ),
  };
}
