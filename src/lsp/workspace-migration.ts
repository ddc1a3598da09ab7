import { basename } from 'node:path';
import type { WorkspaceEdit } from 'vscode-languageserver';
import { migrate } from '../engine/migrate.js';
import { plural } from '../engine/text.js';
import { Workspace } from '../engine/workspace.js';
import type { Disk } from '../files/disk.js';
import { plainUtf8 } from '../files/encoding.js';
import { isReadOnly } from '../files/write.js';
import { discover } from '../run/discover.js';
import { Session } from '../run/session.js';
import { changesOf } from './actions.js';
import type { EditorState } from './editor-state.js';

export const MIGRATE_WORKSPACE = 'mark-migrate.migrateWorkspace';
const NAMED_FILES = 3;

/** An editor opens a closed file as UTF-8, and would damage any other when it saves. */
function isEditable(disk: Disk, path: string): boolean {
  const file = disk.read(path);
  const isUtf8 = !file || file.encode === plainUtf8 || file.encode(file.text).toString().endsWith(file.text);
  return isUtf8 && !isReadOnly(path);
}

/** The migration of all workspace folders as one edit to confirm, and a line on what it does and leaves. */
export async function workspaceMigration(
  state: EditorState,
): Promise<{ edit?: WorkspaceEdit; summary: string }> {
  const { roots, flags, openDocuments } = state;
  if (!roots[0]) return { summary: 'Open a folder to migrate.' };
  const discovery = discover(roots, roots[0], flags);
  const { disk } = discovery;
  const barred = new Set(
    discovery.targets.filter((path) => !openDocuments.has(path) && !isEditable(disk, path)),
  );
  const candidates = discovery.targets.filter((path) => !barred.has(path));
  const session = new Session({ ...discovery, targets: candidates });
  const workspace = new Workspace(disk, candidates, openDocuments, undefined, roots);
  const migration = await migrate(session.inspector, workspace);

  const changes = changesOf(migration);
  const outcomes = migration.files.flatMap((file) => file.outcomes.before);
  const left = outcomes.filter(({ status }) => status !== 'fixed').length;
  const unreadable = candidates.filter((path) => !workspace.document(path));
  const skipped = [
    ...[...discovery.errors, ...migration.errors].map(({ path }) => path),
    ...[...barred, ...unreadable].filter((path) => session.suspect(path)),
  ];
  const names = skipped.slice(0, NAMED_FILES).map((path) => basename(path));
  const parts = [
    changes.length > 0 &&
      `Can fix ${plural(outcomes.length - left, 'site')} in ${plural(changes.length, 'file')}.`,
    left > 0 && `${plural(left, 'site')} left for a person.`,
    skipped.length > 0 &&
      `Left out ${plural(skipped.length, 'file')} (${names.join(', ')}): use the command line.`,
  ];
  return {
    edit: changes.length > 0 ? state.workspaceEdit(changes, 'Migrate with mark-migrate') : undefined,
    summary: parts.filter(Boolean).join(' ') || 'Nothing to migrate.',
  };
}
