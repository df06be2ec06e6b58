// The extension's entry point: it creates the parts and registers the commands.

import * as vscode from 'vscode';
import { SHOW_COMMAND, type ShowArgument } from '../protocol';
import { isVerified } from './documents';
import { openExample } from './examples';
import { Explorer } from './explorer';
import { showGutterMarks } from './gutter';
import { Server } from './server';
import { showStatusBar } from './status-bar';
import { Statuses } from './statuses';

let running: Server | undefined;

export async function activate({ extensionUri, subscriptions }: vscode.ExtensionContext): Promise<void> {
  const statuses = new Statuses();
  const server = new Server(extensionUri, statuses);
  const explorer = new Explorer(extensionUri, server, statuses);
  running = server;

  subscriptions.push(
    statuses,
    explorer,
    showStatusBar(statuses),
    showGutterMarks(extensionUri, statuses),
    vscode.workspace.onDidChangeConfiguration((change) => server.configure(change)),
    vscode.workspace.onDidGrantWorkspaceTrust(() => server.restart()),
    vscode.commands.registerCommand(SHOW_COMMAND, (argument?: ShowArgument | vscode.Uri) =>
      explore(explorer, argument),
    ),
    vscode.commands.registerCommand('sepal.restart', () => server.restart()),
    vscode.commands.registerCommand('sepal.openExample', (name?: string) => openExample(extensionUri, name)),
    vscode.commands.registerCommand('sepal.showLog', () => {
      server.log.show();
    }),
  );
  await server.restart();
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}

/** The server's links name a path, an editor's menus pass their URI, and the command palette passes nothing. */
async function explore(explorer: Explorer, argument: ShowArgument | vscode.Uri | undefined): Promise<void> {
  const { uri, id } =
    argument instanceof vscode.Uri || !argument
      ? { uri: argument ?? vscode.window.activeTextEditor?.document.uri, id: null }
      : { uri: vscode.Uri.parse(argument.uri), id: argument.id };
  // A hover whose link was clicked would stay, and cover the highlighted line. Older editors lack the command.
  vscode.commands.executeCommand('editor.action.hideHover').then(undefined, () => undefined);
  const document = vscode.workspace.textDocuments.find((open) => open.uri.toString() === uri?.toString());
  if (document && isVerified(document)) await explorer.show(document, id);
  else void vscode.window.showInformationMessage('Open a Sepal file to explore its counter-examples.');
}
