import assert from 'node:assert/strict';
import { test } from 'node:test';
import { explained } from '../src/views/explorer/legend';
import { abridged } from '../src/views/explorer/choices';
import { cases } from '../src/views/conjuncts';

test('a formula splits at its outermost connectives, and not at a product', () => {
  const parts = cases('node(r, t, x) * list(t, nil, all(.a < 1 || .b > 2)) && n == 2 * m || emp');
  assert.deepEqual(
    parts.map((conjuncts) => conjuncts.flatMap(({ text, connective }) => [text, connective])),
    [
      ['node(r, t, x)', '*', 'list(t, nil, all(.a < 1 || .b > 2))', '&&', 'n == 2 * m', ''],
      ['emp', ''],
    ],
  );
});

test('a long run of one choice is counted, and a short one is not', () => {
  assert.deepEqual(abridged([...Array<string>(40).fill('true'), '0', '0']), ['true ×40', '0', '0']);
});

test('the choices that do not fit are counted', () => {
  assert.deepEqual(abridged(Array.from({ length: 20 }, (_, i) => String(i))).slice(-2), ['15', 'and 4 more']);
});

test('only the primed names that a text has are explained', () => {
  const legend = { "x'": '`x` in `main`', "max'": 'the value of `max` on entry' };
  assert.equal(explained(legend, "some cell holds `max'`"), "`max'` is the value of `max` on entry.");
  assert.equal(explained(undefined, "x'"), '');
});
