// Which documents are verified, and which is in view.

import { posix } from 'node:path';
import * as vscode from 'vscode';
import type { Range } from '../protocol';

/** Those that the user edits. Others, such as the `git:` side of a diff, show a version that nobody can mend. */
export function verifiedDocuments(): { language: string; scheme: string }[] {
  const ofFolders = vscode.workspace.workspaceFolders?.map(({ uri }) => uri.scheme) ?? [];
  const schemes = new Set(['file', 'untitled', 'vscode-notebook-cell', ...ofFolders]);
  return [...schemes].map((scheme) => ({ language: 'sepal', scheme }));
}

export function isVerified(document: vscode.TextDocument): boolean {
  return vscode.languages.match(verifiedDocuments(), document) > 0;
}

/**
 * The document that a panel beside the code is about, when it was about `current`: the active one, or else one in view.
 * There is no active editor while a panel has the focus, and none in view for a moment between two tabs.
 */
export function documentInView(current: vscode.TextDocument | undefined): vscode.TextDocument | undefined {
  const { activeTextEditor, visibleTextEditors } = vscode.window;
  if (activeTextEditor && isVerified(activeTextEditor.document)) return activeTextEditor.document;
  const shown = visibleTextEditors.filter((editor) => editor.viewColumn).map(({ document }) => document);
  if (current && !current.isClosed && (shown.length === 0 || shown.includes(current))) return current;
  return shown.find(isVerified);
}

export function onDidChangeDocumentInView(listener: () => void): vscode.Disposable {
  return vscode.Disposable.from(
    vscode.window.onDidChangeActiveTextEditor(listener),
    vscode.window.onDidChangeVisibleTextEditors(listener),
    vscode.workspace.onDidCloseTextDocument(listener),
  );
}

export function editorOf(document: vscode.TextDocument): vscode.TextEditor | undefined {
  const { activeTextEditor, visibleTextEditors } = vscode.window;
  return [activeTextEditor, ...visibleTextEditors].find((editor) => editor?.document === document);
}

export function fileName({ uri }: vscode.TextDocument): string {
  return posix.basename(uri.path);
}

export function toRange({ start, end }: Range): vscode.Range {
  return new vscode.Range(start.line, start.character, end.line, end.character);
}
