// What the explorer steps through: a counter-example, or a run that the user steers.

import type { CounterExample, PathKind, Run, Step } from './protocol';

export interface Trace {
  kind: PathKind | 'run';
  procedure: string;
  steps: Step[];
  lostStep: number | null;
  /** Of a run along an abstract path: where it goes its own way. */
  departure?: number | undefined;
  /** The tag on the last step. */
  ending: string;
}

const PATH_ENDINGS: Record<PathKind, string> = { genuine: 'fails', unproved: 'unproved', spurious: 'false alarm' };
const RUN_ENDINGS: Record<Run['end']['kind'], string> = {
  finished: 'ends',
  choice: 'your choice',
  fault: 'fails',
  blocked: 'blocked',
  stopped: 'stopped',
};

export function traceOfPath({ kind, procedure, steps, lostStep }: CounterExample): Trace {
  return { kind, procedure, steps, lostStep, ending: PATH_ENDINGS[kind] };
}

/** The `*` at which a run waits is a step of its own, with the state that the choice meets. */
export function traceOfRun({ procedure, steps, end, departure }: Run, waitsAt: string): Trace {
  const trace = {
    kind: 'run' as const,
    procedure,
    steps,
    lostStep: null,
    departure: departure?.step,
    ending: RUN_ENDINGS[end.kind],
  };
  if (end.kind !== 'choice' || !end.range) return trace;
  const { picture = { variables: [], blocks: [] }, formula = 'emp', calls = [] } = steps.at(-1) ?? {};
  const told = { range: end.range, text: waitsAt, note: '', procedure: steps.at(-1)?.procedure ?? procedure };
  const waiting: Step = { ...told, iterations: [], calls, matters: true, formula, backward: null, picture };
  return { ...trace, steps: [...steps, waiting] };
}
