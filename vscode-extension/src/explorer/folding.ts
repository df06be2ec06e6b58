// Folds the loop iterations of a long path.

import { type Iteration, lineOf, type Step } from '../protocol';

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
  /** The key of the fold that holds the row. */
  parent: string | undefined;
  /** How many folds hold the row. */
  level: number;
  /** How many loops are around the row. */
  depth: number;
}

export interface StepRow extends RowBase {
  kind: 'step';
  step: Step;
  /** The number of the innermost iteration that begins here. */
  begins: number | undefined;
}

export interface FoldRow extends RowBase {
  kind: 'fold';
  /** The index of its first step; `index` is that of its last. */
  first: number;
  line: number;
  from: number;
  to: number;
  open: boolean;
}

export type Row = StepRow | FoldRow;

/** The steps `start` up to but not including `end`, which are one iteration of a loop, or one step outside of any. */
interface Stretch {
  start: number;
  end: number;
  of: Iteration | undefined;
}

export function stepKey(index: number): string {
  return `step-${index}`;
}

/**
 * The rows to show. In a long path each loop keeps its last iteration and those with a step in `kept`; the others are
 * folded, unless their fold's key is in `opened`.
 */
export function visibleRows(steps: Step[], kept: number[], opened: ReadonlySet<string>): Row[] {
  const rows: Row[] = [];

  const emit = ({ start, end, of }: Stretch, depth: number, parent: FoldRow | undefined) => {
    const step = steps[start];
    if (of) {
      const row = rows.length;
      walk(start, end, depth + 1, parent);
      const first = rows[row];
      // The test that ends a loop is no iteration to a reader.
      const onlyTests =
        end - start <= MOST_TEST_STEPS &&
        steps.slice(start, end).every(({ range }) => lineOf(range) === lineOf(of.range));
      if (first?.kind === 'step' && !onlyTests) first.begins ??= of.iteration;
    } else if (step) {
      rows.push({ kind: 'step', key: stepKey(start), index: start, step, begins: undefined, ...within(parent, depth) });
    }
  };

  const emitFolded = (hidden: Stretch[], depth: number, parent: FoldRow | undefined) => {
    const [first, last] = [hidden[0], hidden.at(-1)];
    let fold: FoldRow | undefined;
    if (first?.of && last?.of && last.end - first.start >= SMALLEST_FOLD) {
      const key = `fold-${depth}-${first.start}`;
      const loop = { line: lineOf(first.of.range), from: first.of.iteration, to: last.of.iteration };
      const extent = { first: first.start, index: last.end - 1 };
      fold = { kind: 'fold', key, open: opened.has(key), ...loop, ...extent, ...within(parent, depth + 1) };
      rows.push(fold);
    }
    if (fold?.open !== false) for (const stretch of hidden) emit(stretch, depth, fold ?? parent);
  };

  const walk = (start: number, end: number, depth: number, parent: FoldRow | undefined) => {
    const stretches = split(steps, start, end, depth);
    let hidden: Stretch[] = [];
    for (const [position, stretch] of stretches.entries()) {
      const holdsKept = kept.some((index) => stretch.start <= index && index < stretch.end);
      if (steps.length > SHORT_PATH && !holdsKept && goesOn(stretch, stretches[position + 1])) {
        hidden.push(stretch);
        continue;
      }
      emitFolded(hidden, depth, parent);
      hidden = [];
      emit(stretch, depth, parent);
    }
  };

  walk(0, steps.length, 0, undefined);
  return rows;
}

function within(parent: FoldRow | undefined, depth: number) {
  return { parent: parent?.key, level: parent ? parent.level + 1 : 0, depth };
}

function split(steps: Step[], start: number, end: number, depth: number): Stretch[] {
  const stretches: Stretch[] = [];
  for (let index = start; index < end; index++) {
    const of = steps[index]?.iterations[depth];
    const last = stretches.at(-1);
    if (of && last?.of && sameLoop(last.of, of) && last.of.iteration === of.iteration) last.end++;
    else stretches.push({ start: index, end: index + 1, of });
  }
  return stretches;
}

function sameLoop({ range: a }: Iteration, { range: b }: Iteration): boolean {
  return a.start.line === b.start.line && a.start.character === b.start.character;
}

/** Whether `next` is a later iteration of the same run of a loop. */
function goesOn({ of }: Stretch, next: Stretch | undefined): boolean {
  return !!of && !!next?.of && sameLoop(of, next.of) && next.of.iteration > of.iteration;
}
