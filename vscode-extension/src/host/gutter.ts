// Marks in the gutter: each entry point's state, and each line where a check is proved, fails or is unproved.

import * as vscode from 'vscode';
import type { ProcedureStatus } from '../protocol';
import type { Statuses } from './statuses';

/** Each is a file in media/gutter. A line shows the first that applies. */
const MARKS = ['failed', 'unknown', 'vacuous', 'running', 'outdated', 'verified', 'proved'] as const;
type Mark = (typeof MARKS)[number];

const STATE_MARKS: Record<ProcedureStatus['state'], Mark | undefined> = {
  verified: 'verified',
  violated: 'failed',
  unknown: 'unknown',
  running: 'running',
  outdated: 'outdated',
  invalid: undefined,
  notChecked: undefined,
};

/** The codes of static errors. */
const STATIC = new Set<unknown>(['syntax', 'name', 'type', 'limit']);

export function showGutterMarks(extensionUri: vscode.Uri, statuses: Statuses): vscode.Disposable {
  const decorations = MARKS.map((mark) => ({
    mark,
    type: vscode.window.createTextEditorDecorationType({
      gutterIconPath: vscode.Uri.joinPath(extensionUri, 'media', 'gutter', `${mark}.svg`),
      gutterIconSize: '75%',
    }),
  }));

  const tick = vscode.window.createTextEditorDecorationType({
    before: { contentText: '✓', color: new vscode.ThemeColor('testing.iconPassed'), margin: '0 0.15em 0 0' },
  });

  const update = () => {
    for (const editor of vscode.window.visibleTextEditors) {
      const marks = markedLines(editor.document, statuses);
      // A check that has to share its line's mark gets its tick in the text.
      const checks = statuses.get(editor.document)?.proved ?? [];
      const proved = checks.map(([line, start, end]) => new vscode.Range(line, start, line, end));
      const shares = ({ start: { line } }: vscode.Range, index: number) =>
        marks.get(line) !== 'proved' ||
        [proved[index - 1], proved[index + 1]].some((other) => other?.start.line === line);
      editor.setDecorations(tick, proved.filter(shares));
      for (const { mark, type } of decorations) {
        const lines = [...marks]
          .filter(([, shown]) => shown === mark)
          .map(([line]) => new vscode.Range(line, 0, line, 0));
        editor.setDecorations(type, lines);
      }
    }
  };

  return vscode.Disposable.from(
    ...decorations.map(({ type }) => type),
    tick,
    statuses.onDidChange(update),
    vscode.window.onDidChangeVisibleTextEditors(update),
    vscode.languages.onDidChangeDiagnostics(({ uris }) => {
      const changed = new Set(uris.map(String));
      const shown = vscode.window.visibleTextEditors.map(({ document }) => document);
      if (shown.some((document) => statuses.get(document) && changed.has(String(document.uri)))) update();
    }),
  );
}

function markedLines(document: vscode.TextDocument, statuses: Statuses): Map<number, Mark> {
  const marks = new Map<number, Mark>();
  const status = statuses.get(document);
  if (!status) return marks;
  const put = (line: number, mark: Mark | undefined) => {
    const old = marks.get(line);
    if (mark && (!old || MARKS.indexOf(mark) < MARKS.indexOf(old))) marks.set(line, mark);
  };
  for (const { range, state, vacuous } of status.procedures) {
    put(range.start.line, state === 'verified' && vacuous ? 'vacuous' : STATE_MARKS[state]);
  }
  for (const [line] of status.proved ?? []) put(line, 'proved');
  for (const found of vscode.languages.getDiagnostics(document.uri)) put(found.range.start.line, checkMark(found));
  return marks;
}

/** Nothing for a diagnostic that is not about a check. */
function checkMark({ source, code, severity, message }: vscode.Diagnostic): Mark | undefined {
  if (source !== 'sepal' || STATIC.has(code)) return undefined;
  if (message.startsWith('outdated: ')) return 'outdated';
  const hasPath = typeof code === 'object' && severity === vscode.DiagnosticSeverity.Warning;
  if (hasPath || message.startsWith('unproved: ')) return 'unknown';
  return severity === vscode.DiagnosticSeverity.Error ? 'failed' : undefined;
}
