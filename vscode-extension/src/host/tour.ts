// The walkthrough's buttons. Each sets its scene beside the walkthrough, which stays in view.

import * as vscode from 'vscode';
import { readExamples } from './examples';
import type { Explorer } from './explorer';
import { columnAfter } from './panel';
import type { ProofView } from './proof-view';

export type Lesson = 'prove' | 'invariant' | 'spurious' | 'genuine' | 'run' | 'write';

const EXAMPLES: Record<Lesson, string> = {
  prove: 'member',
  invariant: 'member',
  spurious: 'member',
  genuine: 'member-bug',
  run: 'member',
  write: 'contracts',
};

export class Tour {
  private readonly documents = new Map<string, vscode.TextDocument>();

  constructor(
    private readonly extensionUri: vscode.Uri,
    private readonly explorer: Explorer,
    private readonly proofView: ProofView,
  ) {}

  async teach(lesson: Lesson): Promise<void> {
    const document = await this.example(EXAMPLES[lesson]);
    const column = columnAfter(vscode.window.tabGroups.activeTabGroup.viewColumn);
    await vscode.window.showTextDocument(document, { viewColumn: column, preview: false });
    if (lesson !== 'prove' && lesson !== 'write') await this.openPanel(lesson, document);
    // This ticks the step. VS Code would ignore it for good if it came before the walkthrough is open.
    await vscode.commands.executeCommand('setContext', `sepal.learned.${lesson}`, true);
  }

  private async openPanel(lesson: Lesson, document: vscode.TextDocument): Promise<void> {
    // Three columns need the whole window.
    await vscode.commands.executeCommand('workbench.action.closeSidebar');
    if (lesson === 'invariant') {
      this.proofView.show(document, document.positionAt(document.getText().lastIndexOf('while')));
    } else if (lesson === 'run') {
      await this.explorer.run(document);
    } else {
      await this.explorer.show(document, null);
    }
  }

  /** The lessons share one editor for each example. */
  private async example(name: string): Promise<vscode.TextDocument> {
    const opened = this.documents.get(name);
    if (opened && !opened.isClosed) return opened;
    const content = (await readExamples(this.extensionUri)).find(({ label }) => label === name)?.content ?? '';
    const document = await vscode.workspace.openTextDocument({ language: 'sepal', content });
    this.documents.set(name, document);
    return document;
  }
}
