// The webviews beside the code, and the page that each loads.

import { randomBytes } from 'node:crypto';
import * as vscode from 'vscode';
import type { Range } from '../protocol';
import { editorOf } from './documents';
import { Highlight } from './highlight';

const VIEW_TYPE = /sepal\.(explorer|proof)$/;

export function columnAfter(column: vscode.ViewColumn): vscode.ViewColumn {
  const { One, Two, Three, Four, Five, Six, Seven, Eight, Nine, Beside } = vscode.ViewColumn;
  const columns = [One, Two, Three, Four, Five, Six, Seven, Eight, Nine];
  return columns[columns.indexOf(column) + 1] ?? Beside;
}

/** The two panels share a column, so that the code keeps its own. */
function columnBeside(document: vscode.TextDocument): vscode.ViewColumn {
  const code = editorOf(document)?.viewColumn;
  const isPanel = ({ input }: vscode.Tab) => input instanceof vscode.TabInputWebview && VIEW_TYPE.test(input.viewType);
  const shared = vscode.window.tabGroups.all.find(({ tabs, viewColumn }) => viewColumn !== code && tabs.some(isPanel));
  return shared?.viewColumn ?? (code ? columnAfter(code) : vscode.ViewColumn.Beside);
}

/** The messages of a page, but for those that every panel answers by itself. */
export type Own<From> = Exclude<From, { type: 'ready' | 'goToSource' }>;

interface Owner<From> {
  view: 'explorer' | 'proof';
  /** How the source is marked. */
  look: vscode.DecorationRenderOptions[];
  /** Whether the focus stays in the code when the panel is shown. */
  preserveFocus: boolean;
  receive: (message: Own<From>) => Promise<void>;
  /** The panel has come into view, or has left it. */
  onViewChange: () => void;
  onClose: () => void;
}

/** A webview that may be open or not, and the mark in the source of what it shows. */
export class Panel<To, From extends { type: string }> implements vscode.Disposable {
  private panel: vscode.WebviewPanel | undefined;
  /** The last message, which a page that was still loading has missed. */
  private shown: To | undefined;
  private readonly highlight: Highlight;

  constructor(
    private readonly extensionUri: vscode.Uri,
    private readonly owner: Owner<From>,
  ) {
    this.highlight = new Highlight(owner.look);
  }

  get isOpen(): boolean {
    return this.panel !== undefined;
  }

  get isVisible(): boolean {
    return this.panel?.visible === true;
  }

  showBeside(document: vscode.TextDocument, title: string): void {
    if (this.panel) this.panel.reveal(undefined, this.owner.preserveFocus);
    else this.panel = this.open(document, title);
  }

  display(title: string, message: To): void {
    if (!this.panel) return;
    this.panel.title = title;
    this.shown = message;
    void this.panel.webview.postMessage(message);
  }

  /** A panel that is out of view marks nothing. */
  mark(document: vscode.TextDocument | undefined, range: Range | undefined): void {
    if (this.isVisible && document && range) this.highlight.set(document.uri, range);
    else this.highlight.clear();
  }

  revealMark(focus: boolean): Promise<void> {
    return this.highlight.reveal(this.panel?.viewColumn, focus);
  }

  dispose(): void {
    this.panel?.dispose();
    this.highlight.dispose();
  }

  private open(document: vscode.TextDocument, title: string): vscode.WebviewPanel {
    const { view, preserveFocus, onViewChange, onClose } = this.owner;
    const root = vscode.Uri.joinPath(this.extensionUri, 'dist', view);
    const panel = vscode.window.createWebviewPanel(
      `sepal.${view}`,
      title,
      { viewColumn: columnBeside(document), preserveFocus },
      { enableScripts: true, enableForms: false, localResourceRoots: [root], retainContextWhenHidden: true },
    );
    panel.iconPath = vscode.Uri.joinPath(this.extensionUri, 'media', 'sepal.svg');
    panel.webview.html = page(panel.webview, root, title);
    panel.webview.onDidReceiveMessage((message: From) => this.receive(message));
    panel.onDidChangeViewState(onViewChange);
    panel.onDidDispose(() => {
      this.panel = this.shown = undefined;
      this.highlight.clear();
      onClose();
    });
    return panel;
  }

  private async receive(message: From): Promise<void> {
    if (message.type === 'goToSource') await this.revealMark(true);
    else if (message.type !== 'ready') await this.owner.receive(message as Own<From>);
    else if (this.shown) await this.panel?.webview.postMessage(this.shown);
  }
}

function page(webview: vscode.Webview, root: vscode.Uri, title: string): string {
  const resource = (name: string) => webview.asWebviewUri(vscode.Uri.joinPath(root, name)).toString();
  const nonce = randomBytes(16).toString('hex');
  // The page holds nothing from the document. That arrives in messages, and becomes text nodes.
  return `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; base-uri 'none'; form-action 'none'; style-src ${webview.cspSource}; script-src 'nonce-${nonce}'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<link rel="stylesheet" href="${resource('main.css')}">
</head>
<body><script nonce="${nonce}" src="${resource('main.js')}"></script></body>
</html>`;
}
