import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Run } from '../src/protocol';
import { afterMove, LAST_STEP } from '../src/running';
import { traceOfRun } from '../src/trace';
import { line, step } from './builders';

const waiting: Run = {
  version: 1,
  procedure: 'main',
  procedures: ['main', 'push'],
  steps: [step(), step(), step(), step()],
  choices: [
    { value: 'true', step: 1 },
    { value: '7', step: 2 },
  ],
  end: { kind: 'choice', message: '', range: line(5), type: 'bool' },
};

test('a choice goes after those that were made, and only if it has the type that is asked for', () => {
  assert.deepEqual(afterMove({}, waiting, { move: 'choose', value: 'false' }), {
    params: { procedure: 'main', choices: ['true', '7', 'false'] },
    opensOn: LAST_STEP,
  });
  assert.equal(afterMove({}, waiting, { move: 'choose', value: '3' }), undefined);
});

test('taking a choice back keeps the earlier ones and the start, and drops the seed', () => {
  const back = (from: number) =>
    afterMove({ seed: 4, counterExample: 'a' }, waiting, { move: 'takeBack', step: from })?.params;
  assert.deepEqual(back(3), { procedure: 'main', counterExample: 'a', choices: ['true'] });
  assert.deepEqual(back(1)?.choices, []);
  assert.equal(back(0), undefined);
});

test("another seed keeps the user's own choices, and opens where the seed first chose", () => {
  assert.deepEqual(afterMove({ choices: ['true'], seed: 1 }, waiting, { move: 'seed', seed: 2 }), {
    params: { procedure: 'main', choices: ['true'], seed: 2 },
    opensOn: 2,
  });
});

test("another entry point does not start from a counter-example's heap", () => {
  const restart = (procedure: string) => afterMove({ counterExample: 'a' }, waiting, { move: 'restart', procedure });
  assert.equal(restart('main')?.params.counterExample, 'a');
  assert.deepEqual(restart('push')?.params, { procedure: 'push', choices: [] });
});

test('the `*` at which a run waits is its last step', () => {
  const { steps } = traceOfRun(waiting, 'while (*)');
  assert.deepEqual([steps.length, steps.at(-1)?.text, steps.at(-1)?.range], [5, 'while (*)', line(5)]);
});
