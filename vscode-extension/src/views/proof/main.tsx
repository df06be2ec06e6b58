// The proof view's entry point.

import { render } from 'preact';
import type { FromProofView, ToProofView } from '../../proof';
import { App } from './app';
import '../base.css';
import './proof.css';
import '../heap/heap.css';

const host = acquireVsCodeApi();

function send(message: FromProofView): void {
  host.postMessage(message);
}

window.addEventListener('message', ({ data }: MessageEvent<ToProofView>) => {
  render(<App view={data} send={send} />, document.body);
});
send({ type: 'ready' });
