// What the explorer shows, how that follows the edits, and the messages between the extension and its webview.

import type { CounterExample, CounterExamples, Verdict } from './protocol';
import type { Move, Running } from './running';

export interface Session {
  paths: CounterExample[];
  /** The id of the path on display. */
  selected: string | undefined;
  /** `edited`: the text has changed, and the new result is not in. `gone`: it is in, and lacks this path. */
  freshness: 'current' | 'edited' | 'gone';
}

export interface ToView extends Session {
  /** Nothing if no Sepal file is in view. */
  file: string | undefined;
  /** Of the file as it is now. */
  verdict: Verdict | undefined;
  /** Present if the run is on display, in place of a path. */
  running: Running | undefined;
  /** Goes up each time the user asks for a path or a run, which then starts afresh. */
  visit: number;
}

export type FromView =
  | { type: 'ready' }
  | { type: 'refresh' }
  | { type: 'path'; id: string }
  /** From the choices of this counter-example; without one, the run that was last on display. */
  | { type: 'run'; from: string | null }
  | ({ type: 'move' } & Move)
  /** `reveal`: whether the user asked for it, so that the source may scroll. */
  | { type: 'step'; index: number; reveal: boolean }
  | { type: 'goToSource' };

export function open(paths: CounterExample[], id: string | null | undefined): Session {
  return { paths, selected: (paths.find((path) => path.id === id) ?? paths[0])?.id, freshness: 'current' };
}

export function selectedPath({ paths, selected }: Session): CounterExample | undefined {
  return paths.find((path) => path.id === selected);
}

/** Takes in a newer result. A path that has only moved follows its text; one that is gone stays, marked as such. */
export function reconcile(session: Session, result: CounterExamples): Session {
  const shown = selectedPath(session);
  if (!shown) return open(result.counterExamples, undefined);
  const told = story(shown);
  const same = result.counterExamples.find((path) => path.id === shown.id && story(path) === told);
  if (same) return open(result.counterExamples, same.id);
  return { ...session, freshness: result.complete || session.freshness === 'gone' ? 'gone' : 'edited' };
}

/** A path without its positions. */
function story(path: CounterExample): string {
  return JSON.stringify(path.steps.map((step) => [step.formula, step.backward]));
}
