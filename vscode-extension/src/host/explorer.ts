// The extension's half of the explorer: it fetches the paths and the run, and keeps them in step with the text.

import * as vscode from 'vscode';
import type { CounterExamples, RunParams } from '../protocol';
import { type FromView, open, reconcile, selectedPath, type Session, type ToView } from '../session';
import { traceOfPath, traceOfRun } from '../trace';
import { documentInView, editorOf, fileName, onDidChangeDocumentInView } from './documents';
import { STEP_LOOK } from './highlight';
import { type Own, Panel } from './panel';
import { Runner } from './runner';
import type { Server } from './server';
import type { Statuses } from './statuses';

/** What the explorer has of one document. It is kept while another is in view. */
interface Sitting {
  document: vscode.TextDocument;
  session: Session;
  runner: Runner;
  showsRun: boolean;
}

export class Explorer implements vscode.Disposable {
  private readonly panel: Panel<ToView, FromView>;
  private sitting: Sitting | undefined;
  private sittings = new WeakMap<vscode.TextDocument, Sitting>();
  private step = 0;
  private visit = 0;
  private readonly listeners: vscode.Disposable;

  constructor(
    extensionUri: vscode.Uri,
    private readonly server: Server,
    private readonly statuses: Statuses,
  ) {
    this.panel = new Panel(extensionUri, {
      view: 'explorer',
      look: STEP_LOOK,
      preserveFocus: false,
      receive: (message) => this.receive(message),
      onViewChange: () => {
        this.markSource();
        void this.follow();
      },
      onClose: () => {
        this.sitting = undefined;
        this.sittings = new WeakMap();
      },
    });
    this.listeners = vscode.Disposable.from(
      statuses.onDidChange(() => void this.follow()),
      onDidChangeDocumentInView(() => void this.switchFile()),
      vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
        const sitting = this.sittings.get(document);
        if (!sitting || contentChanges.length === 0) return;
        if (sitting.session.freshness !== 'current') return;
        sitting.session = { ...sitting.session, freshness: 'edited' };
        if (sitting === this.sitting) this.display();
      }),
    );
  }

  async show(document: vscode.TextDocument, id: string | null | undefined): Promise<void> {
    const result = await this.fetch(document);
    const sitting = this.sittingOf(document);
    sitting.session = open(result?.counterExamples ?? [], id);
    sitting.showsRun = false;
    this.present(sitting);
  }

  /** Starts a run, by default of the entry point at the cursor. */
  async run(document: vscode.TextDocument, params?: RunParams): Promise<void> {
    const sitting = this.sittingOf(document);
    const { line = 0, character = 0 } = editorOf(document)?.selection.active ?? {};
    await sitting.runner.start(params ?? { position: { line, character } });
    sitting.showsRun = true;
    this.present(sitting);
    await this.follow();
  }

  dispose(): void {
    this.panel.dispose();
    this.listeners.dispose();
  }

  private sittingOf(document: vscode.TextDocument): Sitting {
    const sitting = this.sittings.get(document) ?? {
      document,
      session: open([], undefined),
      runner: new Runner(document, this.server),
      showsRun: false,
    };
    this.sittings.set(document, sitting);
    return sitting;
  }

  private present(sitting: Sitting): void {
    if (sitting.document.isClosed) return;
    this.sitting = sitting;
    this.visit++;
    this.panel.showBeside(sitting.document, 'Counter-examples');
    this.display();
  }

  private async switchFile(): Promise<void> {
    const document = documentInView(this.sitting?.document);
    if (!this.panel.isOpen || document === this.sitting?.document) return;
    this.sitting = document && this.sittingOf(document);
    this.display();
    await this.follow();
  }

  /** Nothing if an edit overtook the answer; that edit's status brings the next. */
  private async fetch(document: vscode.TextDocument): Promise<CounterExamples | undefined> {
    const result = await this.server.counterExamples(document.uri);
    return result?.version === document.version ? result : undefined;
  }

  private async follow(): Promise<void> {
    // Paths can be large, so a hidden panel catches up when it is shown.
    const sitting = this.panel.isVisible ? this.sitting : undefined;
    if (!sitting) return;
    const [result] = await Promise.all([this.fetch(sitting.document), sitting.showsRun && sitting.runner.catchUp()]);
    if (!result) return;
    const { session, showsRun } = sitting;
    // A path that is gone is kept only while it is being looked at.
    sitting.session = showsRun ? open(result.counterExamples, session.selected) : reconcile(session, result);
    if (sitting === this.sitting) this.display();
  }

  private async receive(message: Own<FromView>): Promise<void> {
    const { sitting } = this;
    if (!sitting) return;
    switch (message.type) {
      case 'refresh':
        await this.show(sitting.document, sitting.session.selected);
        break;
      case 'path':
        sitting.session = { ...sitting.session, selected: message.id };
        sitting.showsRun = false;
        this.display();
        await this.follow();
        break;
      case 'run':
        await this.showRun(sitting, message.from);
        break;
      case 'move':
        await sitting.runner.move(message);
        this.display();
        break;
      case 'step':
        this.step = message.index;
        this.markSource();
        if (message.reveal) await this.panel.revealMark(false);
    }
  }

  private async showRun(sitting: Sitting, from: string | null): Promise<void> {
    const path = sitting.session.paths.find(({ id }) => id === from);
    if (path) {
      await this.run(sitting.document, { counterExample: path.id, procedure: path.procedure });
      return;
    }
    await (sitting.runner.running ? sitting.runner.catchUp() : sitting.runner.start({}));
    sitting.showsRun = true;
    this.display();
    await this.follow();
  }

  private isCurrent(): boolean {
    const { sitting } = this;
    return sitting?.showsRun ? sitting.runner.running?.stale === false : sitting?.session.freshness === 'current';
  }

  private display(): void {
    const { panel, sitting } = this;
    if (!panel.isOpen) return;
    const session = sitting?.session ?? open([], undefined);
    const file = sitting && fileName(sitting.document);
    const running = sitting?.showsRun ? sitting.runner.running : undefined;
    const verdict = sitting && this.statuses.get(sitting.document)?.verdict;
    const message: ToView = { ...session, file, running, verdict, visit: this.visit };
    panel.display(`${running ? 'Run' : 'Counter-examples'}${file ? `: ${file}` : ''}`, message);
    this.markSource();
  }

  /** The positions of an outdated path may point anywhere, so it marks nothing. */
  private markSource(): void {
    const sitting = this.isCurrent() ? this.sitting : undefined;
    const [run, path] = sitting?.showsRun
      ? [sitting.runner.running?.run]
      : [undefined, sitting && selectedPath(sitting.session)];
    const trace = run ? traceOfRun(run, '') : path && traceOfPath(path);
    this.panel.mark(sitting?.document, (trace?.steps[this.step] ?? path)?.range);
  }
}
