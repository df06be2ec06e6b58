// The active document's verdict in the status bar.

import * as vscode from 'vscode';
import { SHOW_COMMAND, type Status, type Verdict } from '../protocol';
import { isVerified } from './documents';
import type { Statuses } from './statuses';

interface Look {
  icon: string;
  word: string;
  meaning: string;
  background?: 'error' | 'warning';
}

type Standing = Verdict | 'vacuous' | 'empty' | 'typing';

const LOOKS: Record<Standing | 'stopped', Look> = {
  running: { icon: 'sync~spin', word: 'verifying', meaning: 'Verification is running.' },
  outdated: { icon: 'save', word: 'save to verify', meaning: 'The code has changed since it was verified.' },
  typing: { icon: 'edit', word: 'editing', meaning: 'Verification goes on when the line is complete.' },
  empty: { icon: 'sparkle', word: 'ready', meaning: 'There is nothing to verify yet.' },
  verified: { icon: 'pass', word: 'verified', meaning: 'No run has a fault, for heaps of any size.' },
  vacuous: {
    icon: 'warning',
    word: 'verified, but vacuous',
    meaning: 'No state satisfies the requires of some procedure, so nothing is proved of it.',
    background: 'warning',
  },
  violated: { icon: 'error', word: 'violated', meaning: 'A run reaches a fault.', background: 'error' },
  unknown: {
    icon: 'question',
    word: 'unknown',
    meaning: 'There is neither a proof nor a failing run.',
    background: 'warning',
  },
  invalid: { icon: 'circle-slash', word: 'invalid', meaning: 'The file has errors that stop verification.' },
  stopped: { icon: 'debug-disconnect', word: 'stopped', meaning: 'The server is not running.', background: 'error' },
};

export function showStatusBar(statuses: Statuses): vscode.Disposable {
  const item = vscode.window.createStatusBarItem('sepal.verdict', vscode.StatusBarAlignment.Left);
  item.name = 'Sepal Verdict';
  let document: vscode.TextDocument | undefined;

  const update = () => {
    // There is no active editor while the explorer has the focus, and the verdict should stay in sight.
    const { activeTextEditor, visibleTextEditors } = vscode.window;
    document = (activeTextEditor ?? visibleTextEditors.find((editor) => editor.document === document))?.document;
    if (!document || !isVerified(document)) {
      item.hide();
      return;
    }
    const status = statuses.get(document);
    const look = LOOKS[statuses.serverIsUp ? standing(status) : 'stopped'];
    const command = statuses.serverIsUp ? action(status) : { command: 'sepal.restart', title: 'restart it' };
    item.text = `$(${look.icon}) Sepal: ${look.word}`;
    item.tooltip = `${look.meaning} Click to ${command.title}.`;
    item.command = command;
    item.backgroundColor = look.background && new vscode.ThemeColor(`statusBarItem.${look.background}Background`);
    item.show();
  };

  update();
  return vscode.Disposable.from(
    item,
    statuses.onDidChange(update),
    vscode.window.onDidChangeActiveTextEditor(update),
    vscode.window.onDidChangeVisibleTextEditors(update),
  );
}

function standing(status: Status | undefined): Standing {
  if (status?.empty) return 'empty';
  if (status?.verdict === 'outdated' && vscode.workspace.getConfiguration('sepal').get('verifyOn') !== 'save') {
    return 'typing';
  }
  if (status?.verdict === 'verified' && status.procedures.some(({ vacuous }) => vacuous)) return 'vacuous';
  return status?.verdict ?? 'running';
}

function action(status: Status | undefined): vscode.Command {
  if (status?.empty) return { command: 'sepal.openExample', title: 'open an example' };
  const isInProblems = ['invalid', 'vacuous'].includes(standing(status));
  if (!isInProblems && status?.procedures.some((p) => p.genuine + p.unproved + p.spurious > 0)) {
    return { command: SHOW_COMMAND, title: 'explore the counter-examples', arguments: [{ uri: status.uri, id: null }] };
  }
  return { command: 'workbench.actions.view.problems', title: 'open the Problems view' };
}
