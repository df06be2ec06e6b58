// The extension's half of the counter-example explorer: it fetches the paths and keeps them in step with the text.

import { posix } from 'node:path';
import * as vscode from 'vscode';
import type { CounterExamples } from '../protocol';
import { type FromView, open, reconcile, selectedPath, type Session, type ToView } from '../session';
import { Highlight } from './highlight';
import { createPanel } from './panel';
import type { Server } from './server';
import type { Statuses } from './statuses';

export class Explorer implements vscode.Disposable {
  private panel: vscode.WebviewPanel | undefined;
  private document: vscode.TextDocument | undefined;
  private session: Session = open([], undefined);
  private step = 0;
  private visit = 0;
  private readonly highlight = new Highlight();
  private readonly listeners: vscode.Disposable;

  constructor(
    private readonly extensionUri: vscode.Uri,
    private readonly server: Server,
    private readonly statuses: Statuses,
  ) {
    this.listeners = vscode.Disposable.from(
      statuses.onDidChange(() => void this.follow()),
      vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
        if (document !== this.document || contentChanges.length === 0 || this.session.freshness !== 'current') return;
        this.display({ ...this.session, freshness: 'edited' });
      }),
      vscode.workspace.onDidCloseTextDocument((document) => {
        if (document === this.document) this.panel?.dispose();
      }),
    );
  }

  async show(document: vscode.TextDocument, id: string | null | undefined): Promise<void> {
    const result = await this.fetch(document);
    if (document.isClosed) return;
    this.document = document;
    this.visit++;
    if (this.panel) this.panel.reveal();
    else this.panel = this.openPanel();
    this.display(open(result?.counterExamples ?? [], id));
  }

  dispose(): void {
    this.panel?.dispose();
    this.listeners.dispose();
    this.highlight.dispose();
  }

  private openPanel(): vscode.WebviewPanel {
    const panel = createPanel(this.extensionUri);
    panel.webview.onDidReceiveMessage((message: FromView) => this.receive(message));
    panel.onDidChangeViewState(() => {
      this.markSource();
      void this.follow();
    });
    panel.onDidDispose(() => {
      this.panel = this.document = undefined;
      this.highlight.clear();
    });
    return panel;
  }

  /** Nothing if an edit overtook the answer; that edit's status brings the next. */
  private async fetch(document: vscode.TextDocument): Promise<CounterExamples | undefined> {
    const result = await this.server.counterExamples(document.uri);
    return result?.version === document.version ? result : undefined;
  }

  private async follow(): Promise<void> {
    // Paths can be large, so a hidden panel catches up when it is shown.
    const document = this.panel?.visible ? this.document : undefined;
    const result = document && (await this.fetch(document));
    if (result && document === this.document) this.display(reconcile(this.session, result));
  }

  private async receive(message: FromView): Promise<void> {
    switch (message.type) {
      case 'ready':
        this.display(this.session);
        break;
      case 'refresh':
        if (this.document) await this.show(this.document, this.session.selected);
        break;
      case 'path':
        this.display({ ...this.session, selected: message.id });
        await this.follow();
        break;
      case 'step':
        this.step = message.index;
        this.markSource();
        await this.highlight.reveal(this.panel?.viewColumn, false);
        break;
      case 'goToSource':
        await this.highlight.reveal(this.panel?.viewColumn, true);
    }
  }

  private display(session: Session): void {
    this.session = session;
    if (!this.panel || !this.document) return;
    const file = posix.basename(this.document.uri.path);
    const message: ToView = { ...session, file, verdict: this.statuses.get(this.document)?.verdict, visit: this.visit };
    this.panel.title = `Counter-examples: ${file}`;
    void this.panel.webview.postMessage(message);
    this.markSource();
  }

  /** The positions of an outdated path may point anywhere, so it marks nothing. */
  private markSource(): void {
    const path = this.panel?.visible && this.session.freshness === 'current' ? selectedPath(this.session) : undefined;
    if (path && this.document) this.highlight.set(this.document.uri, (path.steps[this.step] ?? path).range);
    else this.highlight.clear();
  }
}
