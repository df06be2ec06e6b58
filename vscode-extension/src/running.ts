// A run that the user steers, and the request that each of their moves makes of the server.

import type { Run, RunParams } from './protocol';

export interface Running {
  params: RunParams;
  /** The last answer. It stays on display while the text cannot be run. */
  run: Run | undefined;
  /** The source line of the `*` at which it waits. */
  waitsAt: string;
  /** Whether the text has changed since that answer. */
  stale: boolean;
  /** Why the server could not run the text. */
  problem: string | undefined;
  /** Goes up with each move, after which the explorer goes to step `opensOn`, or to the last if there are fewer. */
  turn: number;
  opensOn: number;
}

export type Move =
  | { move: 'choose'; value: string }
  | { move: 'seed'; seed: number }
  /** Takes back the last choice up to this step, and all after it. */
  | { move: 'takeBack'; step: number }
  | { move: 'restart'; procedure: string }
  | { move: 'otherStart' };

export const LAST_STEP = Number.MAX_SAFE_INTEGER;

/** Nothing if the move does not apply, as when a key repeats after the last choice. */
export function afterMove(params: RunParams, run: Run, move: Move): Pick<Running, 'params' | 'opensOn'> | undefined {
  const made = run.choices.map(({ value }) => value);
  const start: RunParams = { ...params, procedure: run.procedure };
  delete start.seed;
  switch (move.move) {
    case 'choose':
      if (run.end.kind !== 'choice' || run.end.type !== typeOf(move.value)) return undefined;
      return { params: { ...start, choices: [...made, move.value] }, opensOn: LAST_STEP };
    case 'seed': {
      const firstDrawn = run.choices[params.choices?.length ?? 0]?.step;
      return { params: { ...start, seed: move.seed }, opensOn: firstDrawn ?? run.steps.length };
    }
    case 'takeBack': {
      const last = lastChoice(run, move.step);
      return last < 0 ? undefined : { params: { ...start, choices: made.slice(0, last) }, opensOn: LAST_STEP };
    }
    case 'restart':
      return {
        params: { ...(move.procedure === run.procedure && start), procedure: move.procedure, choices: [] },
        opensOn: 0,
      };
    case 'otherStart':
      return { params: { procedure: run.procedure, startSeed: (params.startSeed ?? 0) + 1 }, opensOn: 0 };
  }
}

/** The index of the last choice that was made up to `step`, or -1. A statement that still waits has no step yet. */
export function lastChoice({ choices, steps }: Run, step: number): number {
  return choices.findLastIndex((choice) => (choice.step ?? steps.length) <= step);
}

export function typeOf(value: string): 'bool' | 'int' | undefined {
  if (value === 'true' || value === 'false') return 'bool';
  return /^-?\d+$/.test(value) ? 'int' : undefined;
}
