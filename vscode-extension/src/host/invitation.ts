// What an empty file shows: a line of greeting, and lenses that start something.

import * as vscode from 'vscode';
import { verifiedDocuments } from './documents';
import type { Statuses } from './statuses';

const START_COMMAND = 'sepal.insertFirstProgram';
const FIRST_PROGRAM = `// A list of any length, whose values are all 1.
head = nil;
while (*) head = new Node(head, 1);

// Change this 1, and see what Sepal says.
for (p = head; p != nil; p = p->next) assert(p->data == 1);
`;
const LENSES: vscode.Command[] = [
  { title: 'Start with a small program', command: START_COMMAND },
  { title: 'Open an example', command: 'sepal.openExample' },
  { title: 'Take the tour', command: 'workbench.action.openWalkthrough', arguments: ['sepal.sepal#start'] },
];

export function inviteToStart(statuses: Statuses): vscode.Disposable {
  const greeting = vscode.window.createTextEditorDecorationType({
    after: {
      contentText: 'Write a program here. Sepal verifies it as you type.',
      color: new vscode.ThemeColor('editorGhostText.foreground'),
      fontStyle: 'italic',
    },
  });
  const isEmpty = (document: vscode.TextDocument) => statuses.get(document)?.empty === true;
  const changed = new vscode.EventEmitter<void>();
  let invited = '';
  const update = () => {
    const editors = vscode.window.visibleTextEditors;
    for (const editor of editors) {
      const { document } = editor;
      const last = document.lineAt(document.lineCount - 1);
      // An empty untitled editor has a greeting of VS Code's own.
      const isTaken = !last.isEmptyOrWhitespace || (document.isUntitled && document.getText() === '');
      editor.setDecorations(greeting, isEmpty(document) && !isTaken ? [last.range] : []);
    }
    const now = editors.flatMap(({ document }) => (isEmpty(document) ? [document.uri] : [])).join();
    if (now !== invited) changed.fire();
    invited = now;
  };
  return vscode.Disposable.from(
    greeting,
    changed,
    statuses.onDidChange(update),
    vscode.window.onDidChangeVisibleTextEditors(update),
    vscode.languages.registerCodeLensProvider(verifiedDocuments(), {
      onDidChangeCodeLenses: changed.event,
      provideCodeLenses: (document) =>
        isEmpty(document) ? LENSES.map((lens) => new vscode.CodeLens(new vscode.Range(0, 0, 0, 0), lens)) : [],
    }),
    vscode.commands.registerTextEditorCommand(START_COMMAND, ({ document }, edit) => {
      const last = document.lineAt(document.lineCount - 1);
      edit.insert(last.range.end, last.isEmptyOrWhitespace ? FIRST_PROGRAM : `\n${FIRST_PROGRAM}`);
    }),
  );
}
