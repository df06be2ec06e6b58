import assert from 'node:assert/strict';
import { test } from 'node:test';
import { visibleRows } from '../src/explorer/folding';
import type { Step } from '../src/protocol';
import { line, step } from './builders';

function repeat(times: number, body: (iteration: number) => Step[]): Step[] {
  return Array.from({ length: times }, (_, i) => body(i + 1)).flat();
}

function loop(line: number, times: number, ...around: [number, number][]): Step[] {
  return repeat(times, (i) => [step(...around, [line, i]), step(...around, [line, i])]);
}

/** A step is its index, and a fold its iterations. */
function told(steps: Step[], kept: number[] = [], ...opened: string[]): string {
  return visibleRows(steps, kept, new Set(opened))
    .map((row) => (row.kind === 'step' ? row.index : `[${row.from}-${row.to}]`))
    .join(' ');
}

test('a short path is shown whole, with the start of each iteration', () => {
  const rows = visibleRows([step(), ...loop(5, 2), step()], [], new Set());
  assert.deepEqual(
    rows.map((row) => row.kind === 'step' && row.begins),
    [undefined, 1, undefined, 2, undefined, undefined],
  );
  assert.deepEqual(
    rows.map((row) => row.depth),
    [0, 1, 1, 1, 1, 0],
  );
});

test('the test that ends a loop is not called an iteration', () => {
  const [row] = visibleRows([{ ...step([5, 1]), range: line(5) }], [], new Set());
  assert.equal(row?.kind === 'step' && row.begins, undefined);
});

test('a long path keeps the last iteration of a loop', () => {
  assert.equal(told([step(), ...loop(5, 50), step()]), '0 [1-49] 99 100 101');
});

test('the iteration that lost the fact is never folded', () => {
  assert.equal(told(loop(5, 50), [21]), '[1-10] 20 21 [12-49] 98 99');
});

test('two runs of a loop fold apart, as do two loops', () => {
  assert.equal(told([...loop(5, 10), ...loop(5, 10), ...loop(9, 10)]), '[1-9] 18 19 [1-9] 38 39 [1-9] 58 59');
});

test('too few steps are not worth a fold', () => {
  assert.equal(told([...loop(5, 2), ...loop(9, 20)]), '0 1 2 3 [1-19] 42 43');
});

test('an opened fold shows its iterations, with their inner loops still folded', () => {
  const steps = repeat(3, (i) => [step([5, i]), ...loop(7, 10, [5, i])]);
  const [fold] = visibleRows(steps, [], new Set());
  assert.ok(fold);
  assert.equal(told(steps), '[1-2] 42 [1-9] 61 62');
  assert.equal(told(steps, [], fold.key), '[1-2] 0 [1-9] 19 20 21 [1-9] 40 41 42 [1-9] 61 62');
  assert.equal(visibleRows(steps, [], new Set([fold.key]))[1]?.parent, fold.key);
});

test('with every fold opened, every step is there once and in order', () => {
  const steps = [step(), ...repeat(4, (i) => [...loop(7, 5, [5, i]), step([5, i])]), step()];
  const opened = new Set<string>();
  for (let depth = 0; depth < 2; depth++) for (const { key } of visibleRows(steps, [], opened)) opened.add(key);
  const shown = visibleRows(steps, [], opened).filter((row) => row.kind === 'step');
  assert.deepEqual(
    shown.map((row) => row.index),
    [...steps.keys()],
  );
});
