// The server's custom messages, as far as the extension reads them. docs/protocol.md describes each field.

export const SHOW_COMMAND = 'sepal.showCounterExample';

export interface ShowArgument {
  uri: string;
  id: string | null;
}

export interface Position {
  line: number;
  character: number;
}

export interface Range {
  start: Position;
  end: Position;
}

export type Verdict = 'running' | 'outdated' | 'verified' | 'violated' | 'unknown' | 'invalid';

export interface Status {
  uri: string;
  version: number;
  verdict: Verdict;
  procedures: ProcedureStatus[];
}

export interface ProcedureStatus extends Record<PathKind, number> {
  name: string;
  range: Range;
  state: Verdict | 'notChecked';
  /** A server that is older than the extension leaves it out. */
  vacuous?: boolean;
}

export interface CounterExamples {
  version: number;
  complete: boolean;
  counterExamples: CounterExample[];
}

export type PathKind = 'genuine' | 'unproved' | 'spurious';

export interface CounterExample {
  id: string;
  kind: PathKind;
  fault: string | null;
  procedure: string;
  range: Range;
  message: string;
  steps: Step[];
  choices: string[];
  lostStep: number | null;
  lostAt: Range | null;
  lost: string | null;
  source: 'abduction' | 'interpolation' | 'written' | 'guess' | null;
  tracked: string[];
}

export interface Step {
  range: Range;
  text: string;
  procedure: string;
  note: string;
  iterations: Iteration[];
  matters: boolean;
  formula: string;
  backward: string | null;
  picture: Picture;
}

export interface Iteration {
  range: Range;
  iteration: number;
}

export interface Picture {
  variables: Slot[];
  blocks: Block[];
}

export interface Slot {
  name: string;
  value: string;
  target: string | null;
}

export interface Block {
  id: string;
  kind: 'cell' | 'segment' | 'freed';
  typeName: string;
  fields: Slot[];
  clauses: string[];
}

/** The line on which a range starts, as people count. */
export function lineOf(range: Range): number {
  return range.start.line + 1;
}
