// The server's custom messages, as far as the extension reads them. docs/protocol.md describes each field.

export const SHOW_COMMAND = 'sepal.showCounterExample';
export const PROOF_COMMAND = 'sepal.showProofView';

export interface ShowArgument {
  uri: string;
  id: string | null;
}

export interface ProofArgument {
  uri: string;
  position: Position;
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
  /** A server that is older than the extension leaves out these, and the other optional keys in this file. */
  empty?: boolean;
  proved?: [line: number, start: number, end: number, kind: string][];
}

export interface ProcedureStatus extends Record<PathKind, number> {
  name: string;
  range: Range;
  state: Verdict | 'notChecked';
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
  checkText?: string;
  message: string;
  steps: Step[];
  choices: string[];
  lostStep: number | null;
  lostAt: Range | null;
  lost: string | null;
  lostSentence?: string | null;
  legend?: Record<string, string>;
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
  calls?: Call[];
  outcome?: boolean | null;
  split?: string | null;
  lostBlocks?: string[];
  lostVariables?: string[];
  leaked?: string[];
}

export interface Call {
  procedure: string;
  range: Range;
  number: number;
  variables?: Slot[];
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
  toLast?: true;
}

export interface Block {
  id: string;
  kind: 'cell' | 'segment' | 'freed';
  typeName: string;
  fields: Slot[];
  clauses: string[];
  mayBeEmpty?: true;
  address?: string;
}

export interface ProofView {
  version: number;
  outdated: boolean;
  subject: Subject | null;
  remarks: string[];
  contexts: { id: string; label: string }[];
  context: string | null;
  formula: string[];
  cases: Case[];
  moreCases: number;
  examples?: Case[];
  tracked: Tracked[];
}

export interface Subject {
  kind: 'loop' | 'statement' | 'end';
  range: Range;
  text: string;
  procedure: string;
}

export interface Case {
  formula: string;
  picture: Picture;
  parts: Part[];
}

export interface Part {
  formula: string;
  sentence: string;
  blocks: string[];
}

export interface Tracked {
  label: string;
  meaning: string;
  cause: string;
  counterExample: string | null;
}

export interface RunParams {
  procedure?: string;
  position?: Position;
  choices?: string[];
  seed?: number;
  counterExample?: string;
  startSeed?: number;
}

export interface Run {
  version: number;
  procedure: string;
  procedures: string[];
  steps: Step[];
  choices: { value: string; step: number | null }[];
  end: {
    kind: 'finished' | 'choice' | 'fault' | 'blocked' | 'stopped';
    message: string;
    range: Range | null;
    type: 'bool' | 'int' | null;
  };
  departure?: { step: number; message: string } | null;
}

/** The line on which a range starts, as people count. */
export function lineOf(range: Range): number {
  return range.start.line + 1;
}
