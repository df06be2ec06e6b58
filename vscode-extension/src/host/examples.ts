// The example programs that come with the extension.

import * as vscode from 'vscode';

interface Example extends vscode.QuickPickItem {
  content: string;
}

export async function readExamples(extensionUri: vscode.Uri): Promise<Example[]> {
  const folder = vscode.Uri.joinPath(extensionUri, 'dist', 'examples');
  return Promise.all(
    (await vscode.workspace.fs.readDirectory(folder)).map(async ([file]) => {
      const content = new TextDecoder().decode(await vscode.workspace.fs.readFile(vscode.Uri.joinPath(folder, file)));
      const summary = /^\/\/ (?!expect:|domains:)(.*)/m.exec(content)?.[1] ?? '';
      return { label: file.replace(/\.sepal$/, ''), detail: summary, content };
    }),
  );
}

/** Opens an example in an untitled editor, where it can be changed freely. Without a name, asks which. */
export async function openExample(extensionUri: vscode.Uri, name: string | undefined): Promise<void> {
  const examples = await readExamples(extensionUri);
  const example =
    examples.find(({ label }) => label === name) ??
    (await vscode.window.showQuickPick(examples, { title: 'Open a Sepal Example', matchOnDetail: true }));
  if (!example) return;
  const document = await vscode.workspace.openTextDocument({ language: 'sepal', content: example.content });
  await vscode.window.showTextDocument(document, name === undefined ? undefined : vscode.ViewColumn.Beside);
}
