import { unique } from '../../engine/collections.js';
import { applyEdits } from '../../engine/edits.js';
import { editsByLine } from '../../engine/line-diff.js';
import { hasWord, wordOffsets } from '../../engine/text.js';
import type { Edit, Settings } from '../../engine/types.js';
import { OUTCOME_MARKS } from '../../marks/known-marks.js';
import { isReference } from '../names/bindings.js';
import { moduleOf, PYTEST_PACKAGES } from '../names/imports.js';
import { bindingsIn } from '../names/scopes.js';
import { STANDARD_LIBRARY } from '../names/well-known.js';
import type { Project } from '../project/project.js';
import { consumerOf, stringOf } from '../syntax/expressions.js';
import { PythonFile, UNREADABLE } from '../syntax/file.js';
import type { Node } from '../syntax/node.js';
import { Summary } from '../syntax/summary.js';
import { removeImportedName } from './imports.js';
import { sourceOf } from './source.js';

/** Importing these has no effect that the rest of the program could rely on. */
const isInert = (module: string): boolean =>
  STANDARD_LIBRARY.has(module) || PYTEST_PACKAGES.has(module) || ['mock', 'freezegun'].includes(module);

/** The removal of a plain import that nothing reads: not this file, and no other through it. */
function removalOf(project: Project, file: PythonFile, name: string, settings: Settings): Edit[] {
  const [binding, other] = bindingsIn(file.root, name);
  if (binding?.kind !== 'import' || other || binding.site.parent !== file.root) return [];
  const source = sourceOf(file, settings);
  const mentionsAt = (offset: number): Node[] =>
    file.nodesAround([offset], ['identifier', 'string', UNREADABLE]);
  // A string condition, a quoted annotation and `__all__` use a name too.
  const isUse = (node: Node): boolean =>
    node.is(UNREADABLE) ||
    (node.is('string')
      ? stringOf(node) === name ||
        (hasWord(node.text, name) &&
          (node.enclosing('type') !== undefined || OUTCOME_MARKS.has(consumerOf(node))))
      : node.text === name && isReference(node));
  const isKept =
    !isInert(moduleOf(binding.site).split('.')[0] ?? '') ||
    source.commentsIn(source.wholeLines(binding.site)).length > 0 ||
    wordOffsets(file.text, name).some((offset) => mentionsAt(offset).some(isUse)) ||
    project.graph
      .usersOf(project.workspace.document(file.path) ?? file.document, name)
      .some((user) =>
        bindingsIn(PythonFile.of(user).root, name).every(
          (each) => each.kind === 'import' && !isInert(moduleOf(each.site).split('.')[0] ?? ''),
        ),
      );
  return isKept ? [] : removeImportedName(source, binding.site, binding.name);
}

/** Removes what all fixes of a file together leave behind: imports that have lost their last use, and blank lines at the end. */
export function tidied(
  project: Project,
  file: PythonFile,
  edits: readonly Edit[],
  settings: Settings,
): readonly Edit[] {
  const { document, path } = file;
  const imported = Summary.of(document).entries.flatMap(({ kind, names }) =>
    kind === 'import' ? names : [],
  );
  const removed = edits.map(({ start, end }) => file.text.slice(start, end)).join('\n');
  const added = edits.map((edit) => edit.text).join('\n');
  const losesUse = (name: string): boolean =>
    wordOffsets(removed, name).length > wordOffsets(added, name).length;
  const edited = applyEdits(file.text, edits);
  const pruned = unique(imported)
    .filter(losesUse)
    .reduce(
      (text, name) => applyEdits(text, removalOf(project, PythonFile.of({ path, text }), name, settings)),
      edited,
    );
  const ending = file.text.slice(file.text.trimEnd().length);
  const text =
    pruned.trim() !== '' && pruned.length - pruned.trimEnd().length > ending.length
      ? pruned.trimEnd() + ending
      : pruned;
  return text === edited ? edits : editsByLine(document, { start: 0, end: file.text.length }, text);
}
