// Which documents are verified.

import * as vscode from 'vscode';

/** Those that the user edits. Others, such as the `git:` side of a diff, show a version that nobody can mend. */
export function verifiedDocuments(): { language: string; scheme: string }[] {
  const ofFolders = vscode.workspace.workspaceFolders?.map(({ uri }) => uri.scheme) ?? [];
  const schemes = new Set(['file', 'untitled', 'vscode-notebook-cell', ...ofFolders]);
  return [...schemes].map((scheme) => ({ language: 'sepal', scheme }));
}

export function isVerified(document: vscode.TextDocument): boolean {
  return vscode.languages.match(verifiedDocuments(), document) > 0;
}
