// Shows in the source where the explorer's step stands.

import * as vscode from 'vscode';
import type { Range } from '../protocol';

export class Highlight implements vscode.Disposable {
  private readonly line = vscode.window.createTextEditorDecorationType({
    isWholeLine: true,
    backgroundColor: new vscode.ThemeColor('editor.stackFrameHighlightBackground'),
    overviewRulerColor: new vscode.ThemeColor('editorOverviewRuler.rangeHighlightForeground'),
  });
  // One line may hold several steps, such as the clauses of a `for`.
  private readonly span = vscode.window.createTextEditorDecorationType({
    outline: '1px solid',
    outlineColor: new vscode.ThemeColor('debugIcon.breakpointCurrentStackframeForeground'),
    borderRadius: '2px',
  });
  private shown: vscode.Location | undefined;
  private readonly listener = vscode.window.onDidChangeVisibleTextEditors(() => {
    this.paint();
  });

  set(uri: vscode.Uri, { start, end }: Range): void {
    this.shown = new vscode.Location(uri, new vscode.Range(start.line, start.character, end.line, end.character));
    this.paint();
  }

  clear(): void {
    this.shown = undefined;
    this.paint();
  }

  /** Scrolls to the step, first opening its file in a column other than `taken` if it is out of sight. */
  async reveal(taken: vscode.ViewColumn | undefined, focus: boolean): Promise<void> {
    const { shown } = this;
    if (!shown) return;
    const { uri, range } = shown;
    let editor = vscode.window.visibleTextEditors.find((visible) => this.holdsStep(visible));
    if (!editor || focus) {
      const beside = taken === vscode.ViewColumn.One ? vscode.ViewColumn.Two : vscode.ViewColumn.One;
      editor = await vscode.window.showTextDocument(uri, {
        viewColumn: editor?.viewColumn ?? beside,
        preserveFocus: !focus,
      });
    }
    if (focus) editor.selection = new vscode.Selection(range.start, range.start);
    editor.revealRange(
      new vscode.Range(range.start, range.start),
      vscode.TextEditorRevealType.InCenterIfOutsideViewport,
    );
  }

  dispose(): void {
    vscode.Disposable.from(this.listener, this.line, this.span).dispose();
  }

  private holdsStep(editor: vscode.TextEditor): boolean {
    return editor.document.uri.toString() === this.shown?.uri.toString();
  }

  private paint(): void {
    for (const editor of vscode.window.visibleTextEditors) {
      const ranges = this.shown && this.holdsStep(editor) ? [this.shown.range] : [];
      editor.setDecorations(this.line, ranges);
      editor.setDecorations(this.span, ranges);
    }
  }
}
