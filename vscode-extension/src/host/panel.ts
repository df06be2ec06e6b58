// The explorer's webview, and the page that it loads.

import { randomBytes } from 'node:crypto';
import * as vscode from 'vscode';

export function createPanel(extensionUri: vscode.Uri): vscode.WebviewPanel {
  const root = vscode.Uri.joinPath(extensionUri, 'dist', 'explorer');
  const panel = vscode.window.createWebviewPanel('sepal.explorer', 'Counter-examples', vscode.ViewColumn.Beside, {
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
<title>Counter-examples</title>
<link rel="stylesheet" href="${resource('main.css')}">
</head>
<body><script nonce="${nonce}" src="${resource('main.js')}"></script></body>
</html>`;
  return panel;
}
