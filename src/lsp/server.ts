import { TextDocument } from 'vscode-languageserver-textdocument';
import {
  type ClientCapabilities,
  type CodeAction,
  CodeActionKind,
  type CodeActionParams,
  type Connection,
  createConnection,
  type Diagnostic,
  DidChangeWatchedFilesNotification,
  DocumentDiagnosticReportKind,
  ErrorCodes,
  type InitializeParams,
  type InitializeResult,
  MessageType,
  ResponseError,
  ShowMessageNotification,
  TextDocuments,
  TextDocumentSyncKind,
} from 'vscode-languageserver/node';
import { tableAt } from '../config/read.js';
import { causeOf } from '../engine/errors.js';
import { PACKAGE_VERSION } from '../report/package-version.js';
import { FIX_ALL, fixAllEdit, quickFixesFor } from './actions.js';
import { diagnosticOf, findingsAt, hoverOf } from './diagnostics.js';
import { type Analysis, EditorState, pathOfUri } from './editor-state.js';
import { MIGRATE_WORKSPACE, workspaceMigration } from './workspace-migration.js';

const TYPING_DELAY_MS = 10;
// Other buffers can be affected through the project index, but nobody is waiting for them.
const OTHER_BUFFERS_DELAY_MS = 400;
const MAX_FINDINGS_WITH_ACTIONS = 20;
const WATCHED =
  '**/{*.py,*.ts,*.tsx,*.mts,*.cts,*.js,*.jsx,*.mjs,*.cjs,*.toml,*.ini,*.cfg,package.json,tsconfig.json,.prettierrc*,.editorconfig,.flake8,.gitignore}';

class Server {
  private readonly documents = new TextDocuments(TextDocument);
  private readonly timers = new Map<string, NodeJS.Timeout>();
  private readonly urgent = new Set<string>();
  private state = new EditorState([]);
  private client: ClientCapabilities = {};
  private lastComplaint = '';

  constructor(private readonly connection: Connection) {
    const { documents } = this;
    connection.onInitialize((params) => this.initialize(params));
    connection.onInitialized(() => this.watchFiles());
    connection.onDidChangeWatchedFiles(() => this.refresh());
    connection.onDidChangeConfiguration(() => this.refresh());
    documents.onDidOpen(() => this.state.refresh());
    documents.onDidSave(() => this.refresh());
    documents.onDidChangeContent(({ document }) => {
      this.state.update(document);
      this.schedule(document.uri);
    });
    documents.onDidClose(({ document: { uri } }) => {
      clearTimeout(this.timers.get(uri));
      this.state.close(uri);
      if (!this.pulls) void connection.sendDiagnostics({ uri, diagnostics: [] });
      this.schedule();
    });
    connection.languages.diagnostics.on(async ({ textDocument }) => ({
      kind: DocumentDiagnosticReportKind.Full,
      items: await this.diagnostics(textDocument.uri),
    }));
    connection.onCodeAction((params) => this.codeActions(params));
    connection.onCodeActionResolve(async (action) => {
      const analysis = typeof action.data === 'string' ? await this.analyse(action.data) : undefined;
      return analysis ? { ...action, edit: await fixAllEdit(this.state, analysis) } : action;
    });
    connection.onHover(async ({ textDocument, position }) => {
      const analysis = await this.analyse(textDocument.uri);
      return analysis
        ? hoverOf(
            this.state,
            analysis,
            this.state.offsetsIn(analysis.document, { start: position, end: position }),
          )
        : null;
    });
    connection.onExecuteCommand(({ command }) =>
      command === MIGRATE_WORKSPACE && this.confirmsEdits
        ? this.migrateWorkspace()
        : new ResponseError(ErrorCodes.InvalidParams, `unknown command "${command}"`),
    );
    documents.listen(connection);
  }

  private get pulls(): boolean {
    return this.client.textDocument?.diagnostic !== undefined;
  }

  private get confirmsEdits(): boolean {
    const { applyEdit, workspaceEdit } = this.client.workspace ?? {};
    return Boolean(applyEdit && workspaceEdit?.documentChanges && workspaceEdit.changeAnnotationSupport);
  }

  private initialize(params: InitializeParams): InitializeResult {
    // Older clients send only rootUri.
    const folders = params.workspaceFolders?.map(({ uri }) => uri) ?? [
      (params as { rootUri?: string }).rootUri ?? '',
    ];
    this.state = new EditorState(
      folders.flatMap((uri) => pathOfUri(uri) ?? []),
      {
        settings: tableAt(params.initializationOptions, 'settings'),
        takesVersions: params.capabilities.workspace?.workspaceEdit?.documentChanges,
      },
    );
    this.client = params.capabilities;
    return {
      serverInfo: { name: 'mark-migrate', version: PACKAGE_VERSION },
      capabilities: {
        textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
        codeActionProvider: { codeActionKinds: [CodeActionKind.QuickFix, FIX_ALL], resolveProvider: true },
        hoverProvider: true,
        executeCommandProvider: this.confirmsEdits ? { commands: [MIGRATE_WORKSPACE] } : undefined,
        diagnosticProvider: this.pulls
          ? { identifier: 'mark-migrate', interFileDependencies: true, workspaceDiagnostics: false }
          : undefined,
      },
    };
  }

  private watchFiles(): void {
    if (!this.client.workspace?.didChangeWatchedFiles?.dynamicRegistration) return;
    this.connection.client
      .register(DidChangeWatchedFilesNotification.type, { watchers: [{ globPattern: WATCHED }] })
      .catch(() => undefined);
  }

  private refresh(): void {
    this.state.refresh();
    if (this.pulls && this.client.workspace?.diagnostics?.refreshSupport)
      this.connection.languages.diagnostics.refresh().catch(() => undefined);
    this.schedule();
  }

  /** Publishes for every open buffer, and first for the one being typed in. */
  private schedule(edited?: string): void {
    for (const uri of this.pulls ? [] : this.documents.keys()) {
      clearTimeout(this.timers.get(uri));
      const isUrgent = edited === undefined || uri === edited || this.urgent.has(uri);
      if (isUrgent) this.urgent.add(uri);
      this.timers.set(
        uri,
        setTimeout(() => void this.publish(uri), isUrgent ? TYPING_DELAY_MS : OTHER_BUFFERS_DELAY_MS),
      );
    }
  }

  private async publish(uri: string): Promise<void> {
    this.urgent.delete(uri);
    const version = this.documents.get(uri)?.version;
    const diagnostics = await this.diagnostics(uri);
    if (version !== undefined && version === this.documents.get(uri)?.version)
      await this.connection.sendDiagnostics({ uri, version, diagnostics });
  }

  /** VS Code makes a link, even to a command, of `[…](…)` in a message, and messages quote names from the project. */
  private show(type: MessageType, text: string): Promise<void> {
    const message = `mark-migrate: ${text.replaceAll('](', '] (')}`;
    return this.connection.sendNotification(ShowMessageNotification.type, { type, message });
  }

  private async migrateWorkspace(): Promise<void> {
    try {
      this.state.refresh();
      const { edit, summary } = await workspaceMigration(this.state);
      await this.show(MessageType.Info, summary);
      if (edit) await this.connection.workspace.applyEdit({ label: 'mark-migrate', edit });
    } catch (error) {
      await this.show(MessageType.Error, causeOf(error));
    }
  }

  /** A fault, such as a bad configuration file, is shown once and leaves the buffer without findings. */
  private async analyse(uri: string): Promise<Analysis | undefined> {
    try {
      return await this.state.analyse(uri);
    } catch (error) {
      const message = causeOf(error);
      if (message !== this.lastComplaint) await this.show(MessageType.Error, message);
      this.lastComplaint = message;
      return undefined;
    }
  }

  private async diagnostics(uri: string): Promise<Diagnostic[]> {
    const analysis = await this.analyse(uri);
    return analysis?.findings.map((finding) => diagnosticOf(this.state, analysis, finding)) ?? [];
  }

  private async codeActions({
    textDocument: { uri },
    range,
    context: { only },
  }: CodeActionParams): Promise<CodeAction[]> {
    const isAsked = (kind: string): boolean =>
      only?.some((asked) => kind === asked || kind.startsWith(`${asked}.`)) ?? true;
    let analysis = await this.analyse(uri);
    // Edits to a closed file must fit the disk as it is now, and not every editor reports changes.
    if (analysis?.findings.some(({ fix, path }) => fix?.edits.some((edit) => edit.path !== path))) {
      this.state.refresh();
      analysis = await this.analyse(uri);
    }
    if (!analysis) return [];
    const actions: CodeAction[] = [];
    const touched = isAsked(CodeActionKind.QuickFix)
      ? findingsAt(analysis, this.state.offsetsIn(analysis.document, range))
      : [];
    for (const finding of touched.slice(0, MAX_FINDINGS_WITH_ACTIONS))
      actions.push(...(await quickFixesFor(this.state, analysis, finding)));
    if (!isAsked(FIX_ALL) || !analysis.findings.some(({ fix }) => fix)) return actions;

    const fixAll = { title: 'Fix all with mark-migrate', kind: FIX_ALL };
    const canWait =
      !only && this.client.textDocument?.codeAction?.resolveSupport?.properties.includes('edit');
    if (canWait) return [...actions, { ...fixAll, data: uri }];
    const edit = await fixAllEdit(this.state, analysis);
    return edit ? [...actions, { ...fixAll, edit }] : actions;
  }
}

export function serve(input: NodeJS.ReadableStream, output: NodeJS.WritableStream): void {
  const connection = createConnection(input, output);
  new Server(connection);
  connection.listen();
}
