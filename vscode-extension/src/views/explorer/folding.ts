// Folds a path's calls, and the loop iterations of a long one.

import { type Iteration, lineOf, type Step } from '../../protocol';

/** A path up to this length is shown whole. */
const SHORT_PATH = 30;
/** A fold takes a row itself, so to hide fewer steps gains nothing. */
const SMALLEST_FOLD = 3;
/** At a loop's head stand its abstraction and its condition. */
const MOST_TEST_STEPS = 2;

interface RowBase {
  key: string;
  /** The index of the step whose state the row shows. */
  index: number;
  /** The key of the row that folds this one. */
  parent: string | undefined;
  /** How many folds hold the row. */
  level: number;
  /** How many loops and calls are around the row. */
  depth: number;
  /** If the row folds others: whether they are shown, and how many steps they are. */
  fold: { open: boolean; steps: number } | undefined;
}

/** A step that calls a procedure folds the steps of that call. */
export interface StepRow extends RowBase {
  kind: 'step';
  step: Step;
  /** The number of the innermost iteration that begins here. */
  begins: number | undefined;
}

/** It shows the state after its iterations, or once it is open, the state before them. */
export interface IterationsRow extends RowBase {
  kind: 'iterations';
  line: number;
  from: number;
  to: number;
}

export type Row = StepRow | IterationsRow;

/** The steps `start` up to but not including `end`: one iteration of a loop, one call, or one step outside of any. */
interface Stretch {
  start: number;
  end: number;
  of: Iteration | 'call' | undefined;
}

/** How many loops and calls are around some steps, and the row that folds them. */
interface Nest {
  loops: number;
  calls: number;
  parent: Row | undefined;
}

export function stepKey(index: number): string {
  return `step-${index}`;
}

/**
 * The rows to show. In a long path, calls are closed and each loop keeps its last iteration, but whatever holds a step
 * of `kept` is in view. `toggled` has the folds that the user has opened or closed.
 */
export function visibleRows(steps: Step[], kept: number[], toggled: ReadonlyMap<string, boolean>): Row[] {
  const rows: Row[] = [];
  const staysInView = ({ start, end }: Stretch) =>
    steps.length <= SHORT_PATH || kept.some((index) => start <= index && index < end);

  const emitCall = (call: Stretch, nest: Nest) => {
    const last = rows.at(-1);
    const caller = last?.key === stepKey(call.start - 1) && last.depth === within(nest).depth ? last : undefined;
    const length = call.end - call.start;
    const open = !caller || (toggled.get(caller.key) ?? (staysInView(call) || length < SMALLEST_FOLD));
    if (caller) caller.fold = { open, steps: length };
    if (open) walk(call, { ...nest, calls: nest.calls + 1, parent: caller ?? nest.parent });
  };

  const emit = (stretch: Stretch, nest: Nest) => {
    const { start, end, of } = stretch;
    const step = steps[start];
    if (of === 'call') {
      emitCall(stretch, nest);
    } else if (of) {
      const row = rows.length;
      walk(stretch, { ...nest, loops: nest.loops + 1 });
      const first = rows[row];
      // The test that ends a loop is no iteration to a reader.
      const onlyTests =
        end - start <= MOST_TEST_STEPS &&
        steps.slice(start, end).every(({ range, outcome }) => lineOf(range) === lineOf(of.range) && outcome !== true);
      if (first?.kind === 'step' && !onlyTests) first.begins ??= of.iteration;
    } else if (step) {
      const place = { key: stepKey(start), index: start, ...within(nest) };
      rows.push({ kind: 'step', step, begins: undefined, fold: undefined, ...place });
    }
  };

  const emitFolded = (hidden: (Stretch & { of: Iteration })[], nest: Nest) => {
    const [first, last] = [hidden[0], hidden.at(-1)];
    let row: Row | undefined;
    if (first && last && last.end - first.start >= SMALLEST_FOLD) {
      const key = `iterations-${nest.loops}-${first.start}`;
      const fold = { open: toggled.get(key) ?? false, steps: last.end - first.start };
      const loop = { line: lineOf(first.of.range), from: first.of.iteration, to: last.of.iteration };
      const index = fold.open ? Math.max(0, first.start - 1) : last.end - 1;
      row = { kind: 'iterations', key, index, fold, ...loop, ...within({ ...nest, loops: nest.loops + 1 }) };
      rows.push(row);
    }
    if (row?.fold?.open !== false) for (const stretch of hidden) emit(stretch, { ...nest, parent: row ?? nest.parent });
  };

  const walk = (whole: Stretch, nest: Nest) => {
    const stretches = split(steps, whole, nest);
    let hidden = [];
    for (const [position, stretch] of stretches.entries()) {
      if (goesOn(stretch, stretches[position + 1]) && !staysInView(stretch)) {
        hidden.push(stretch);
        continue;
      }
      emitFolded(hidden, nest);
      hidden = [];
      emit(stretch, nest);
    }
  };

  walk({ start: 0, end: steps.length, of: undefined }, { loops: 0, calls: 0, parent: undefined });
  return rows;
}

function within({ loops, calls, parent }: Nest) {
  return { parent: parent?.key, level: parent ? parent.level + 1 : 0, depth: loops + calls };
}

/** An iteration starts in its loop's own procedure, so where a step is in a further call and loop, the call is outside. */
function split(steps: Step[], whole: Stretch, { loops, calls }: Nest): Stretch[] {
  const stretches: Stretch[] = [];
  for (let index = whole.start; index < whole.end; index++) {
    const [iteration, call] = [steps[index]?.iterations[loops], steps[index]?.calls?.[calls]];
    const last = stretches.at(-1);
    const continues =
      last?.of === 'call'
        ? call?.number === steps[last.start]?.calls?.[calls]?.number
        : iteration && last?.of && sameLoop(last.of, iteration) && last.of.iteration === iteration.iteration;
    if (last && continues) last.end++;
    else stretches.push({ start: index, end: index + 1, of: call ? 'call' : iteration });
  }
  return stretches;
}

function sameLoop({ range: a }: Iteration, { range: b }: Iteration): boolean {
  return a.start.line === b.start.line && a.start.character === b.start.character;
}

/** Whether `next` is a later iteration of the same run of a loop. */
function goesOn(stretch: Stretch, next: Stretch | undefined): stretch is Stretch & { of: Iteration } {
  const [now, then] = [stretch.of, next?.of];
  return typeof now === 'object' && typeof then === 'object' && sameLoop(now, then) && then.iteration > now.iteration;
}
