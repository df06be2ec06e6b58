// The webview's entry point.

import { render } from 'preact';
import type { FromView, ToView } from '../../session';
import { App } from './app';
import '../base.css';
import './explorer.css';
import '../heap/heap.css';

const host = acquireVsCodeApi();

function send(message: FromView): void {
  host.postMessage(message);
}

window.addEventListener('message', ({ data }: MessageEvent<ToView>) => {
  render(<App view={data} send={send} />, document.body);
});
// VS Code hands the focus to the page, not to an element in it, and the arrow keys should work at once.
window.addEventListener('focus', () => {
  if (document.activeElement === document.body) document.querySelector<HTMLElement>('.steps')?.focus();
});
send({ type: 'ready' });
