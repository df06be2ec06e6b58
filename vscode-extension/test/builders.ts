// Short ways to write the server's data.

import type { Block, CounterExample, Picture, Range, Slot, Step } from '../src/protocol';

/** A value that starts with `#` is a pointer to the block of that id. */
export function slots(values: Record<string, string>): Slot[] {
  return Object.entries(values).map(([name, value]) => ({ name, value, target: value.startsWith('#') ? value : null }));
}

export function cell(id: string, fields: Record<string, string>, typeName = 'Node'): Block {
  return { id, kind: 'cell', typeName, fields: slots(fields), clauses: [] };
}

export function segment(id: string, fields: Record<string, string>, ...clauses: string[]): Block {
  return { ...cell(id, fields), kind: 'segment', clauses };
}

export function freed(id: string): Block {
  return { ...cell(id, {}), kind: 'freed' };
}

export function picture(variables: Record<string, string>, ...blocks: Block[]): Picture {
  return { variables: slots(variables), blocks };
}

export function line(number: number): Range {
  return { start: { line: number - 1, character: 0 }, end: { line: number - 1, character: 5 } };
}

/** Each loop around the step is its line and the iteration. */
export function step(...loops: [number, number][]): Step {
  const iterations = loops.map(([at, iteration]) => ({ range: line(at), iteration }));
  const told = { text: '', procedure: 'main', note: '', matters: true, formula: 'emp', backward: null };
  return { range: line(1), iterations, picture: picture({}), ...told };
}

export function path(id: string, steps: Step[]): CounterExample {
  const learned = { lostStep: null, lostAt: null, lost: null, source: null, tracked: [] };
  return {
    id,
    kind: 'genuine',
    fault: 'assertion',
    procedure: 'main',
    range: line(1),
    message: '',
    steps,
    choices: [],
    ...learned,
  };
}
