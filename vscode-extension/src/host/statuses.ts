// The latest verdicts of each open document.

import * as vscode from 'vscode';
import type { Status } from '../protocol';

/** Most edits are verified sooner than this, and showing `running` for them would only flicker. */
const PATIENCE_MS = 100;

export class Statuses implements vscode.Disposable {
  serverIsUp = true;
  private readonly latest = new Map<string, Status>();
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChange = this.changed.event;
  private timer: NodeJS.Timeout | undefined;
  private readonly listeners = vscode.Disposable.from(
    vscode.workspace.onDidCloseTextDocument((document) => {
      if (this.latest.delete(document.uri.toString())) this.changed.fire();
    }),
    vscode.workspace.onDidChangeTextDocument(({ document }) => {
      if (!this.latest.has(document.uri.toString())) return;
      this.timer ??= setTimeout(() => {
        this.announce();
      }, PATIENCE_MS);
    }),
  );

  /** A verdict on an earlier version of the text counts as `running`. */
  get(document: vscode.TextDocument): Status | undefined {
    const status = this.latest.get(document.uri.toString());
    if (!status || status.version === document.version) return status;
    const procedures = status.procedures.map((procedure) => ({ ...procedure, state: 'running' as const }));
    return { ...status, verdict: 'running', procedures, empty: false, proved: [] };
  }

  set(status: Status): void {
    const { uri } = status;
    // A status that crossed the closing of its document must not meet the next one of that name.
    if (!vscode.workspace.textDocuments.some((document) => document.uri.toString() === uri)) return;
    this.latest.set(uri, status);
    this.announce();
  }

  reset(serverIsUp: boolean): void {
    this.serverIsUp = serverIsUp;
    this.latest.clear();
    this.announce();
  }

  dispose(): void {
    clearTimeout(this.timer);
    this.listeners.dispose();
    this.changed.dispose();
  }

  private announce(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.changed.fire();
  }
}
