// The extension's entry point: it creates the parts and registers the commands.

import * as vscode from 'vscode';
import { EXPLORER_PATH, showArgument } from '../link';
import { PROOF_COMMAND, type ProofArgument, SHOW_COMMAND, type ShowArgument } from '../protocol';
import { documentInView, isVerified } from './documents';
import { openExample } from './examples';
import { Explorer } from './explorer';
import { showGutterMarks } from './gutter';
import { inviteToStart } from './invitation';
import { ProofView } from './proof-view';
import { Server } from './server';
import { showStatusBar } from './status-bar';
import { Statuses } from './statuses';
import { type Lesson, Tour } from './tour';

let running: Server | undefined;

export async function activate({ extension, extensionUri, subscriptions }: vscode.ExtensionContext): Promise<void> {
  const statuses = new Statuses();
  const server = new Server(extensionUri, `${vscode.env.uriScheme}://${extension.id}${EXPLORER_PATH}`, statuses);
  const explorer = new Explorer(extensionUri, server, statuses);
  const proofView = new ProofView(extensionUri, server, statuses);
  const tour = new Tour(extensionUri, explorer, proofView);
  running = server;

  subscriptions.push(
    statuses,
    explorer,
    proofView,
    inviteToStart(statuses),
    showStatusBar(statuses),
    showGutterMarks(extensionUri, statuses),
    vscode.workspace.onDidChangeConfiguration((change) => server.configure(change)),
    vscode.workspace.onDidGrantWorkspaceTrust(() => server.restart()),
    onDocument(SHOW_COMMAND, (document, link) => explorer.show(document, link?.id)),
    // A diagnostic's link cannot run a command, so it comes round as a URL.
    vscode.window.registerUriHandler({
      async handleUri(uri) {
        const link = showArgument(uri);
        if (link) await vscode.commands.executeCommand(SHOW_COMMAND, link);
      },
    }),
    onDocument(PROOF_COMMAND, (document, link) => proofView.show(document, link?.position)),
    onDocument('sepal.run', (document) => explorer.run(document)),
    vscode.commands.registerCommand('sepal.teach', (lesson: Lesson) => tour.teach(lesson)),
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

type Link = { uri: string } & Partial<ShowArgument & ProofArgument>;

/** The server's links name a document and more, an editor's menus pass its URI, and the command palette passes nothing. */
function onDocument(
  command: string,
  action: (document: vscode.TextDocument, link: Link | undefined) => unknown,
): vscode.Disposable {
  return vscode.commands.registerCommand(command, async (argument?: Link | vscode.Uri) => {
    const link = argument instanceof vscode.Uri ? undefined : argument;
    const uri = argument instanceof vscode.Uri ? argument : link && vscode.Uri.parse(link.uri);
    // A hover whose link was clicked would stay, and cover the highlighted line. Older editors lack the command.
    vscode.commands.executeCommand('editor.action.hideHover').then(undefined, () => undefined);
    const document = uri
      ? vscode.workspace.textDocuments.find((open) => open.uri.toString() === uri.toString())
      : documentInView(undefined);
    if (document && isVerified(document)) await action(document, link);
    else void vscode.window.showInformationMessage('Open a Sepal file first.');
  });
}
