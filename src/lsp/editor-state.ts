import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Range as LspRange, WorkspaceEdit } from 'vscode-languageserver';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { Configuration } from '../config/configuration.js';
import { optionsFromTable } from '../config/options.js';
import { forgetConfiguration, type Table } from '../config/read.js';
import { memoized } from '../engine/collections.js';
import { sortEdits } from '../engine/edits.js';
import type { Inspector } from '../engine/inspector.js';
import { checkSize } from '../engine/limits.js';
import type { Options } from '../engine/public-types.js';
import type { Document, Edit, Finding, Range } from '../engine/types.js';
import { blockerOf } from '../engine/verdict.js';
import { byPath, Workspace } from '../engine/workspace.js';
import { Disk } from '../files/disk.js';
import { isSource, RULE_SET } from '../run/catalogue.js';
import { realPath } from '../run/discover.js';
import { createInspector } from '../run/inspector.js';

const EXTENSIONS: Record<string, string | undefined> = {
  python: '.py',
  typescript: '.ts',
  typescriptreact: '.tsx',
  javascript: '.js',
  javascriptreact: '.jsx',
};

interface OpenBuffer {
  readonly uri: string;
  readonly document: Document;
  /** The length of a byte-order mark that the editor left in the text. */
  readonly shift: number;
}

/** One buffer, checked against the project as it was at that moment. */
export interface Analysis {
  readonly document: Document;
  readonly workspace: Workspace;
  readonly inspector: Inspector;
  readonly findings: readonly Finding[];
}

export interface Change {
  readonly before: Document;
  readonly edits: readonly Edit[];
}

interface Client {
  /** Keys of the configuration file, which override it as flags do. */
  readonly settings?: Table;
  readonly takesVersions?: boolean;
}

const CONFIRM = 'confirm';

const linesOf = memoized((document: Document) =>
  memoized((buffer: { shift: number }) =>
    TextDocument.create('', '', 0, ' '.repeat(buffer.shift) + document.text),
  ),
);
const ON_DISK = { shift: 0 };

export function pathOfUri(uri: string): string | undefined {
  try {
    return realPath(fileURLToPath(uri));
  } catch {
    return undefined;
  }
}

/** The open buffers over the disk, and the translation between offsets and the protocol's positions. */
export class EditorState {
  private readonly buffers = new Map<string, OpenBuffer>();
  /** By text, so that an edit names the version that it was made for, even if typing has gone on since. */
  private readonly versions = new WeakMap<Document, number>();
  private analyses = new Map<string, Promise<Analysis | undefined>>();
  private disk: Disk;
  private indexed: Workspace | undefined;

  constructor(
    readonly roots: readonly string[],
    private readonly client: Client = {},
  ) {
    this.disk = new Disk(isSource, roots);
  }

  /** Throws for a bad setting, as a bad configuration file does. */
  get flags(): Options {
    return optionsFromTable(this.client.settings ?? {}, RULE_SET.selectors, "the editor's settings");
  }

  get openDocuments(): ReadonlyMap<string, Document> {
    return byPath([...this.buffers.values()].map((each) => each.document));
  }

  update(buffer: TextDocument): void {
    const { uri, languageId } = buffer;
    const stored = pathOfUri(uri);
    const stem = stored ?? join(this.roots[0] ?? process.cwd(), uri.replace(/\W/g, '_'));
    const path =
      isSource(stem) || /\.d\.ts$|\.pyi$/.test(stem) ? stem : stem + (EXTENSIONS[languageId] ?? '');
    const shift = Number(buffer.getText().startsWith('\uFEFF'));
    const document = { path, text: buffer.getText().slice(shift) };
    this.buffers.set(uri, { uri, shift, document });
    this.versions.set(document, buffer.version);
    this.analyses = new Map();
  }

  close(uri: string): void {
    this.buffers.delete(uri);
    this.refresh();
  }

  /** Notices what has changed on disk, configuration included. */
  refresh(): void {
    forgetConfiguration();
    this.disk = this.disk.refreshed();
    this.indexed = undefined;
    this.analyses = new Map();
  }

  analyse(uri: string): Promise<Analysis | undefined> {
    const analysis = this.analyses.get(uri) ?? this.inspect(uri);
    this.analyses.set(uri, analysis);
    return analysis;
  }

  rangeIn(document: Document, { start, end }: Range): LspRange {
    const buffer = this.bufferAt(document.path) ?? ON_DISK;
    const lines = linesOf(document)(buffer);
    return { start: lines.positionAt(start + buffer.shift), end: lines.positionAt(end + buffer.shift) };
  }

  offsetsIn(document: Document, { start, end }: LspRange): Range {
    const buffer = this.bufferAt(document.path) ?? ON_DISK;
    const lines = linesOf(document)(buffer);
    return { start: lines.offsetAt(start) - buffer.shift, end: lines.offsetAt(end) - buffer.shift };
  }

  /** With `confirmation`, the editor shows the edit under that label, and asks before it applies it. */
  workspaceEdit(changes: readonly Change[], confirmation?: string): WorkspaceEdit {
    const annotation = confirmation ? { annotationId: CONFIRM } : {};
    const documentChanges = changes.map(({ before, edits }) => ({
      textDocument: {
        uri: this.bufferAt(before.path)?.uri ?? pathToFileURL(before.path).href,
        version: this.versions.get(before) ?? null,
      },
      edits: sortEdits(edits).map((edit) => ({
        range: this.rangeIn(before, edit),
        newText: edit.text,
        ...annotation,
      })),
    }));
    if (confirmation)
      return {
        documentChanges,
        changeAnnotations: { [CONFIRM]: { label: confirmation, needsConfirmation: true } },
      };
    if (this.client.takesVersions) return { documentChanges };
    return {
      changes: Object.fromEntries(
        documentChanges.map(({ textDocument, edits }) => [textDocument.uri, edits]),
      ),
    };
  }

  private bufferAt(path: string): OpenBuffer | undefined {
    return [...this.buffers.values()].find(({ document }) => document.path === path);
  }

  /** While only this buffer changes, each keystroke builds on the same index of the project. */
  private workspaceFor(document: Document): Workspace {
    const open = this.openDocuments;
    const { indexed } = this;
    const isCurrent =
      indexed?.overlay.has(document.path) &&
      [...open].every(([path, each]) => path === document.path || each === indexed.overlay.get(path));
    if (!isCurrent) this.indexed = new Workspace(this.disk, [], open);
    return new Workspace(this.disk, [document.path], open, this.indexed);
  }

  private async inspect(uri: string): Promise<Analysis | undefined> {
    const document = this.buffers.get(uri)?.document;
    const configuration = new Configuration(this.flags, RULE_SET, this.roots[0] ?? process.cwd());
    if (
      !document ||
      !isSource(document.path) ||
      document.text.includes('\0') ||
      configuration.isExcluded(document.path)
    )
      return undefined;
    checkSize(document.text.length);
    const workspace = this.workspaceFor(document);
    const inspector = createInspector(this.disk, configuration, (path) =>
      configuration.isExcluded(path) ? 'is excluded' : undefined,
    );
    const { findings } = await inspector.inspect(document, workspace);
    return { document, workspace, inspector, findings: findings.filter((finding) => !blockerOf(finding)) };
  }
}
