// The extension's half of the proof view: it asks what holds at the cursor, whenever that or the proof changes.

import * as vscode from 'vscode';
import { type FromProofView, lastGood, type ToProofView } from '../proof';
import { type Position, type ProofView as Proof, SHOW_COMMAND } from '../protocol';
import { documentInView, editorOf, fileName, onDidChangeDocumentInView, toRange } from './documents';
import { Highlight, SUBJECT_LOOK } from './highlight';
import { columnBeside, createPanel } from './panel';
import type { Server } from './server';
import type { Statuses } from './statuses';

export class ProofView implements vscode.Disposable {
  private panel: vscode.WebviewPanel | undefined;
  private document: vscode.TextDocument | undefined;
  private proof: Proof | undefined;
  /** The calling context that the user chose, for each procedure of the document. */
  private readonly contexts = new Map<string, string>();
  private asking = false;
  private wanted = false;
  private readonly highlight = new Highlight(SUBJECT_LOOK);
  private readonly listeners: vscode.Disposable;

  constructor(
    private readonly extensionUri: vscode.Uri,
    private readonly server: Server,
    private readonly statuses: Statuses,
  ) {
    this.listeners = vscode.Disposable.from(
      statuses.onDidChange(() => void this.follow()),
      onDidChangeDocumentInView(() => this.turnTo(documentInView(this.document))),
      vscode.window.onDidChangeTextEditorSelection(({ textEditor }) => {
        if (textEditor.document === this.document) void this.follow();
      }),
    );
  }

  /** The focus stays in the code, as the view follows the cursor. */
  show(document: vscode.TextDocument, position: Position | undefined): void {
    const editor = editorOf(document);
    if (editor && position) {
      const { start } = toRange({ start: position, end: position });
      editor.selection = new vscode.Selection(start, start);
      editor.revealRange(editor.selection, vscode.TextEditorRevealType.InCenterIfOutsideViewport);
    }
    if (this.panel) this.panel.reveal(undefined, true);
    else this.panel = this.openPanel(document);
    this.turnTo(document);
  }

  dispose(): void {
    this.panel?.dispose();
    this.listeners.dispose();
    this.highlight.dispose();
  }

  private openPanel(document: vscode.TextDocument): vscode.WebviewPanel {
    const place = { viewColumn: columnBeside(document), preserveFocus: true };
    const panel = createPanel(this.extensionUri, 'proof', 'Proof', place);
    panel.webview.onDidReceiveMessage((message: FromProofView) => this.receive(message));
    panel.onDidChangeViewState(() => {
      this.markSource();
      void this.follow();
    });
    panel.onDidDispose(() => {
      this.panel = this.document = this.proof = undefined;
      this.highlight.clear();
    });
    return panel;
  }

  private turnTo(document: vscode.TextDocument | undefined): void {
    if (!this.panel) return;
    if (document !== this.document) {
      this.document = document;
      this.proof = undefined;
      this.contexts.clear();
      this.display();
    }
    void this.follow();
  }

  /** One request at a time, so that a held arrow key builds no backlog. */
  private async follow(): Promise<void> {
    this.wanted = true;
    if (this.asking) return;
    this.asking = true;
    try {
      while (this.wanted) {
        this.wanted = false;
        await this.ask();
      }
    } finally {
      this.asking = false;
    }
  }

  private async ask(): Promise<void> {
    const document = this.panel?.visible ? this.document : undefined;
    const cursor = document && editorOf(document)?.selection.active;
    if (!document || !cursor) return;
    const askIn = (context: string | undefined) => this.server.proofView(document.uri, cursor, context);
    const chosenFor = (proof: Proof | undefined) => this.contexts.get(proof?.subject?.procedure ?? '');
    const guess = chosenFor(this.proof);
    let next = await askIn(guess);
    if (chosenFor(next) !== guess) next = await askIn(chosenFor(next));
    if (document !== this.document) return;
    const { proof } = this;
    this.proof = next
      ? lastGood(proof, next, this.statuses.get(document)?.verdict)
      : proof && { ...proof, outdated: true };
    this.display();
  }

  private async receive(message: FromProofView): Promise<void> {
    switch (message.type) {
      case 'ready':
        this.display();
        break;
      case 'context':
        this.contexts.set(this.proof?.subject?.procedure ?? '', message.id);
        await this.follow();
        break;
      case 'counterExample':
        await vscode.commands.executeCommand(SHOW_COMMAND, { uri: this.document?.uri.toString(), id: message.id });
        break;
      case 'goToSource':
        await this.highlight.reveal(this.panel?.viewColumn, true);
    }
  }

  private display(): void {
    const { panel, document, proof } = this;
    if (!panel) return;
    const file = document && fileName(document);
    const message: ToProofView = { file, proof, verdict: document && this.statuses.get(document)?.verdict };
    panel.title = file ? `Proof: ${file}` : 'Proof';
    void panel.webview.postMessage(message);
    this.markSource();
  }

  private markSource(): void {
    const { panel, document, proof } = this;
    const subject = panel?.visible && proof?.version === document?.version ? proof?.subject : undefined;
    if (document && subject) this.highlight.set(document.uri, subject.range);
    else this.highlight.clear();
  }
}
