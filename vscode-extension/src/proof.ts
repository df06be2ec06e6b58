// What the proof view shows, how that outlasts a half-typed line, and the messages between the extension and its webview.

import type { ProofView, Verdict } from './protocol';

export interface ToProofView {
  /** Nothing if no Sepal file is in view. */
  file: string | undefined;
  proof: ProofView | undefined;
  verdict: Verdict | undefined;
}

export type FromProofView =
  | { type: 'ready' }
  | { type: 'context'; id: string }
  | { type: 'counterExample'; id: string | null }
  | { type: 'goToSource' };

const UNSETTLED = new Set<Verdict | undefined>(['running', 'outdated', 'invalid']);

function hasState({ cases, examples = [] }: ProofView): boolean {
  return cases.length + examples.length > 0;
}

/** While the text cannot be verified, or has not been yet, the last state is better than none. */
export function lastGood(shown: ProofView | undefined, next: ProofView, verdict: Verdict | undefined): ProofView {
  const isKept = shown && shown.version !== next.version && hasState(shown);
  return isKept && !hasState(next) && UNSETTLED.has(verdict) ? { ...shown, outdated: true } : next;
}
