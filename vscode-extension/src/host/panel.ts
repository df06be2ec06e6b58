// The webviews beside the code, and the page that each loads.

import { randomBytes } from 'node:crypto';
import * as vscode from 'vscode';
import { editorOf } from './documents';

const VIEW_TYPE = /sepal\.(explorer|proof)$/;

export function columnAfter(column: vscode.ViewColumn): vscode.ViewColumn {
  const { One, Two, Three, Four, Five, Six, Seven, Eight, Nine, Beside } = vscode.ViewColumn;
  const columns = [One, Two, Three, Four, Five, Six, Seven, Eight, Nine];
  return columns[columns.indexOf(column) + 1] ?? Beside;
}

/** The two panels share a column, so that the code keeps its own. */
export function columnBeside(document: vscode.TextDocument): vscode.ViewColumn {
  const code = editorOf(document)?.viewColumn;
  const isPanel = ({ input }: vscode.Tab) => input instanceof vscode.TabInputWebview && VIEW_TYPE.test(input.viewType);
  const shared = vscode.window.tabGroups.all.find(({ tabs, viewColumn }) => viewColumn !== code && tabs.some(isPanel));
  return shared?.viewColumn ?? (code ? columnAfter(code) : vscode.ViewColumn.Beside);
}

export function createPanel(
  extensionUri: vscode.Uri,
  view: 'explorer' | 'proof',
  title: string,
  place: { viewColumn: vscode.ViewColumn; preserveFocus?: boolean },
): vscode.WebviewPanel {
  const root = vscode.Uri.joinPath(extensionUri, 'dist', view);
  const panel = vscode.window.createWebviewPanel(`sepal.${view}`, title, place, {
    enableScripts: true,
    enableForms: false,
    localResourceRoots: [root],
    retainContextWhenHidden: true,
  });
  panel.iconPath = vscode.Uri.joinPath(extensionUri, 'media', 'sepal.svg');
  const { webview } = panel;
  const resource = (name: string) => webview.asWebviewUri(vscode.Uri.joinPath(root, name)).toString();
  const nonce = randomBytes(16).toString('hex');
  // The page holds nothing from the document. That arrives in messages, and becomes text nodes.
  webview.html = `<!DOCTYPE html>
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
  return panel;
}
