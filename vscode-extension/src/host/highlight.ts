// Shows in the source what a panel is about.

import * as vscode from 'vscode';
import type { Range } from '../protocol';
import { toRange } from './documents';

/** One line may hold several steps, such as the clauses of a `for`, so the span is marked as well. */
export const STEP_LOOK: vscode.DecorationRenderOptions[] = [
  {
    isWholeLine: true,
    backgroundColor: new vscode.ThemeColor('editor.stackFrameHighlightBackground'),
    overviewRulerColor: new vscode.ThemeColor('editorOverviewRuler.rangeHighlightForeground'),
  },
  {
    outline: '1px solid',
    outlineColor: new vscode.ThemeColor('debugIcon.breakpointCurrentStackframeForeground'),
    borderRadius: '2px',
  },
];

export const SUBJECT_LOOK: vscode.DecorationRenderOptions[] = [
  { outline: '1px dotted', outlineColor: new vscode.ThemeColor('focusBorder'), borderRadius: '2px' },
];

export class Highlight implements vscode.Disposable {
  private readonly types: vscode.TextEditorDecorationType[];
  private shown: vscode.Location | undefined;
  private readonly listener = vscode.window.onDidChangeVisibleTextEditors(() => {
    this.paint();
  });

  constructor(look: vscode.DecorationRenderOptions[]) {
    this.types = look.map((options) => vscode.window.createTextEditorDecorationType(options));
  }

  set(uri: vscode.Uri, range: Range): void {
    this.shown = new vscode.Location(uri, toRange(range));
    this.paint();
  }

  clear(): void {
    this.shown = undefined;
    this.paint();
  }

  /** Scrolls to the place, first opening its file in a column other than `taken` if it is out of sight. */
  async reveal(taken: vscode.ViewColumn | undefined, focus: boolean): Promise<void> {
    const { shown } = this;
    if (!shown) return;
    const { uri, range } = shown;
    let editor = vscode.window.visibleTextEditors.find((visible) => this.holdsPlace(visible));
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
    vscode.Disposable.from(this.listener, ...this.types).dispose();
  }

  private holdsPlace(editor: vscode.TextEditor): boolean {
    return editor.document.uri.toString() === this.shown?.uri.toString();
  }

  private paint(): void {
    for (const editor of vscode.window.visibleTextEditors) {
      const ranges = this.shown && this.holdsPlace(editor) ? [this.shown.range] : [];
      for (const type of this.types) editor.setDecorations(type, ranges);
    }
  }
}
