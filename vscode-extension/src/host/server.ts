// Starts, configures and restarts the language server.

import { constants } from 'node:fs';
import { access, chmod } from 'node:fs/promises';
import * as vscode from 'vscode';
import {
  DidChangeConfigurationNotification,
  LanguageClient,
  RevealOutputChannelOn,
  State,
  type StaticFeature,
} from 'vscode-languageclient/node';
import { serverCommand, withoutLinks } from '../launch';
import {
  type CounterExamples,
  type Position,
  PROOF_COMMAND,
  type ProofView,
  type Run,
  type RunParams,
  SHOW_COMMAND,
  type Status,
} from '../protocol';
import { verifiedDocuments } from './documents';
import type { Statuses } from './statuses';

const explorerCapability = (explorerUrl: string): StaticFeature => ({
  fillClientCapabilities(capabilities) {
    capabilities.experimental = { sepal: { explorer: true, proofView: true, explorerUrl } };
  },
  initialize: () => undefined,
  getState: () => ({ kind: 'static' }),
  clear: () => undefined,
});

/** Logs its errors and shows none: the status bar, and one message of ours, say that the server is down. */
class QuietClient extends LanguageClient {
  override error(message: string, data?: unknown): void {
    super.error(message, data, false);
  }
}

export class Server {
  readonly log = vscode.window.createOutputChannel('Sepal', { log: true });
  private client: LanguageClient | undefined;
  /** Starts and stops take turns, so that two quick restarts leave one server. */
  private turn = Promise.resolve();

  constructor(
    private readonly extensionUri: vscode.Uri,
    private readonly explorerUrl: string,
    private readonly statuses: Statuses,
  ) {}

  restart(): Promise<void> {
    this.turn = this.stop().then(() => this.start());
    return this.turn;
  }

  stop(): Promise<void> {
    this.turn = this.turn.then(async () => {
      const { client } = this;
      this.client = undefined;
      await client?.dispose().catch((error: unknown) => {
        this.log.warn(`The server did not stop in good order: ${String(error)}`);
      });
    });
    return this.turn;
  }

  async configure(change: vscode.ConfigurationChangeEvent): Promise<void> {
    if (change.affectsConfiguration('sepal.serverPath')) {
      await this.restart();
    } else if (change.affectsConfiguration('sepal') && this.client?.isRunning()) {
      await this.client.sendNotification(DidChangeConfigurationNotification.type, { settings: settings() });
    }
  }

  counterExamples(uri: vscode.Uri): Promise<CounterExamples | undefined> {
    return this.askQuietly('sepal/counterExamples', uri, {});
  }

  proofView(uri: vscode.Uri, { line, character }: Position, context?: string): Promise<ProofView | undefined> {
    return this.askQuietly('sepal/proofView', uri, { position: { line, character }, context });
  }

  /** The run, or why there is none. */
  async run(uri: vscode.Uri, params: RunParams): Promise<Run | string> {
    try {
      return (await this.ask<Run>('sepal/run', uri, params)) ?? 'The server has no result for it.';
    } catch (error) {
      return error instanceof Error ? error.message : String(error);
    }
  }

  /** Nothing if the server is down or does not know the document. */
  private async ask<T>(method: string, uri: vscode.Uri, params: object): Promise<T | undefined> {
    await this.turn;
    if (!this.client?.isRunning()) return undefined;
    const textDocument = { uri: uri.toString() };
    return (await this.client.sendRequest<T | null>(method, { textDocument, ...params })) ?? undefined;
  }

  private askQuietly<T>(method: string, uri: vscode.Uri, params: object): Promise<T | undefined> {
    return this.ask<T>(method, uri, params).catch((error: unknown) => {
      this.log.warn(`The server did not answer ${method}: ${String(error)}`);
      return undefined;
    });
  }

  private async start(): Promise<void> {
    const configured = vscode.workspace.getConfiguration('sepal').get('serverPath', '').trim();
    try {
      const command = configured ? serverCommand(configured, trustedFolder()) : await this.bundled();
      const client = this.connect(command);
      await client.start();
      this.client = client;
    } catch (error) {
      this.statuses.reset(false);
      this.log.error(String(error));
      void this.reportFailure(configured ? `the server "${withoutLinks(configured)}"` : 'its bundled server');
    }
  }

  private async reportFailure(server: string): Promise<void> {
    const [setPath, showLog] = ['Set the Server Path', 'Show the Log'];
    const choice = await vscode.window.showErrorMessage(`Sepal could not start ${server}.`, setPath, showLog);
    if (choice === setPath) await vscode.commands.executeCommand('workbench.action.openSettings', 'sepal.serverPath');
    if (choice === showLog) this.log.show();
  }

  private async bundled(): Promise<string> {
    const name = process.platform === 'win32' ? 'sepal.exe' : 'sepal';
    const path = vscode.Uri.joinPath(this.extensionUri, 'dist', name).fsPath;
    // A package that was built on Windows has no executable bit.
    await access(path, constants.X_OK).catch(() => chmod(path, 0o755));
    return path;
  }

  private connect(command: string): LanguageClient {
    const client = new QuietClient(
      'sepal',
      'Sepal',
      // By default it would start in the workspace, where a relative path or `PATH` entry finds a repository's files.
      { command, args: ['lsp', '--stdio'], options: { cwd: this.extensionUri.fsPath } },
      {
        documentSelector: verifiedDocuments(),
        initializationOptions: settings,
        outputChannel: this.log,
        revealOutputChannelOn: RevealOutputChannelOn.Never,
        markdown: { isTrusted: { enabledCommands: [SHOW_COMMAND, PROOF_COMMAND] }, supportHtml: false },
      },
    );
    client.registerFeature(explorerCapability(this.explorerUrl));
    client.onNotification('sepal/status', (status: Status) => {
      this.statuses.set(status);
    });
    client.onDidChangeState(({ newState }) => {
      this.statuses.reset(newState === State.Starting || newState === State.Running);
    });
    return client;
  }
}

function trustedFolder(): string | undefined {
  const folder = vscode.workspace.workspaceFolders?.[0]?.uri;
  return vscode.workspace.isTrusted && folder?.scheme === 'file' ? folder.fsPath : undefined;
}

function settings(): Record<string, unknown> {
  const section = vscode.workspace.getConfiguration('sepal');
  const keys = ['timeout', 'domain', 'verifyOn', 'showSpurious', 'syntaxErrorDelay'];
  return Object.fromEntries(keys.map((key) => [key, section.get(key)]));
}
