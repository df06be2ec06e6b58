import assert from 'node:assert/strict';
import { test } from 'node:test';
import { visibleRows } from '../src/views/explorer/folding';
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
  return visibleRows(steps, kept, new Map(opened.map((key) => [key, true])))
    .map((row) => (row.kind === 'step' ? row.index : `[${row.from}-${row.to}]`))
    .join(' ');
}

test('a short path is shown whole, with the start of each iteration', () => {
  const rows = visibleRows([step(), ...loop(5, 2), step()], [], new Map());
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
  const [row] = visibleRows([{ ...step([5, 1]), range: line(5) }], [], new Map());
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
  const [fold] = visibleRows(steps, [], new Map());
  assert.ok(fold);
  assert.equal(told(steps), '[1-2] 42 [1-9] 61 62');
  assert.equal(told(steps, [], fold.key), '[1-2] 0 [1-9] 19 20 21 [1-9] 40 41 42 [1-9] 61 62');
  assert.equal(visibleRows(steps, [], new Map([[fold.key, true]]))[1]?.parent, fold.key);
});

test('with every fold opened, every step is there once and in order', () => {
  const steps = [step(), ...repeat(4, (i) => [...loop(7, 5, [5, i]), step([5, i])]), step()];
  const opened = new Map<string, boolean>();
  for (let depth = 0; depth < 2; depth++) for (const { key } of visibleRows(steps, [], opened)) opened.set(key, true);
  const shown = visibleRows(steps, [], opened).filter((row) => row.kind === 'step');
  assert.deepEqual(
    shown.map((row) => row.index),
    [...steps.keys()],
  );
});

function inCall(number: number, steps: Step[]): Step[] {
  return steps.map((each) => ({ ...each, calls: [{ procedure: 'f', range: line(1), number }, ...(each.calls ?? [])] }));
}

test('a call folds under the step that makes it: closed in a long path, unless it holds a kept step', () => {
  const steps = [step(), ...inCall(1, loop(5, 10)), step(), ...inCall(2, loop(5, 10)), step()];
  assert.equal(told(steps), '0 21 42');
  assert.equal(told(steps, [41]), '0 21 [1-9] 40 41 42');
  assert.equal(told(steps, [], 'step-0'), '0 [1-9] 19 20 21 42');
  assert.deepEqual(visibleRows(steps, [], new Map())[0]?.fold, { open: false, steps: 20 });
});

test('in a short path a call is open until the user closes it', () => {
  const steps = [step(), ...inCall(1, [step(), ...inCall(2, [step(), step()])]), step()];
  const levels = (toggled: [string, boolean][]) => visibleRows(steps, [], new Map(toggled)).map((row) => row.level);
  assert.deepEqual(levels([]), [0, 1, 2, 2, 0]);
  assert.deepEqual(levels([['step-1', false]]), [0, 1, 0]);
});

test('a call in a loop lies within its iteration', () => {
  const steps = repeat(3, (i) => [step([5, i]), ...inCall(i, loop(7, 10, [5, i]))]);
  assert.equal(told(steps, [62]), '[1-2] 42 [1-9] 61 62');
});
