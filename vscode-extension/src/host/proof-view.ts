// The extension's half of the proof view: it asks what holds at the cursor, whenever that or the proof changes.

import * as vscode from 'vscode';
import { type FromProofView, lastGood, type ToProofView } from '../proof';
import { type Position, type ProofView as Proof, SHOW_COMMAND } from '../protocol';
import { documentInView, editorOf, fileName, onDidChangeDocumentInView, toRange } from './documents';
import { SUBJECT_LOOK } from './highlight';
import { type Own, Panel } from './panel';
import type { Server } from './server';
import type { Statuses } from './statuses';

export class ProofView implements vscode.Disposable {
  private readonly panel: Panel<ToProofView, FromProofView>;
  private document: vscode.TextDocument | undefined;
  private proof: Proof | undefined;
  /** The calling context that the user chose, for each procedure of the document. */
  private readonly contexts = new Map<string, string>();
  private asking = false;
  private wanted = false;
  private readonly listeners: vscode.Disposable;

  constructor(
    extensionUri: vscode.Uri,
    private readonly server: Server,
    private readonly statuses: Statuses,
  ) {
    this.panel = new Panel(extensionUri, {
      view: 'proof',
      look: SUBJECT_LOOK,
      preserveFocus: true,
      receive: (message) => this.receive(message),
      onViewChange: () => {
        this.markSource();
        void this.follow();
      },
      onClose: () => {
        this.document = this.proof = undefined;
      },
    });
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
    this.panel.showBeside(document, 'Proof');
    this.turnTo(document);
  }

  dispose(): void {
    this.panel.dispose();
    this.listeners.dispose();
  }

  private turnTo(document: vscode.TextDocument | undefined): void {
    if (!this.panel.isOpen) return;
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
    const document = this.panel.isVisible ? this.document : undefined;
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

  private async receive(message: Own<FromProofView>): Promise<void> {
    switch (message.type) {
      case 'context':
        this.contexts.set(this.proof?.subject?.procedure ?? '', message.id);
        await this.follow();
        break;
      case 'counterExample':
        await vscode.commands.executeCommand(SHOW_COMMAND, { uri: this.document?.uri.toString(), id: message.id });
    }
  }

  private display(): void {
    const { panel, document, proof } = this;
    const file = document && fileName(document);
    const message: ToProofView = { file, proof, verdict: document && this.statuses.get(document)?.verdict };
    panel.display(file ? `Proof: ${file}` : 'Proof', message);
    this.markSource();
  }

  private markSource(): void {
    const { panel, document, proof } = this;
    panel.mark(document, proof?.version === document?.version ? proof?.subject?.range : undefined);
  }
}
