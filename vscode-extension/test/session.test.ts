import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { CounterExample, PathKind } from '../src/protocol';
import { open, reconcile } from '../src/session';
import { groups } from '../src/views/explorer/groups';
import { line, path, step } from './builders';

const [a, b] = [path('a', [step()]), path('b', [step(), step()])];

function result(complete: boolean, ...counterExamples: CounterExample[]) {
  return { version: 2, complete, counterExamples };
}

test('an id that is gone opens the first path', () => {
  assert.equal(open([a, b], 'b').selected, 'b');
  assert.equal(open([a, b], 'c').selected, 'a');
});

test('a path that has only moved is current again, at its new place', () => {
  const moved = path('a', [{ ...step(), range: line(9) }]);
  assert.deepEqual(reconcile({ ...open([a], 'a'), freshness: 'edited' }, result(true, moved)), open([moved], 'a'));
});

test('a path that is missing stays on display, and is gone only once verification has finished', () => {
  assert.deepEqual(reconcile(open([a], 'a'), result(false, b)), { ...open([a], 'a'), freshness: 'edited' });
  assert.deepEqual(reconcile(open([a], 'a'), result(true, b)), { ...open([a], 'a'), freshness: 'gone' });
});

test('another run under the same id does not pass for the old one', () => {
  assert.equal(
    reconcile(open([a], 'a'), result(true, path('a', [{ ...step(), formula: 'x == 1' }]))).freshness,
    'gone',
  );
});

test('an empty explorer takes the first path that arrives', () => {
  assert.deepEqual(reconcile(open([], null), result(false, b)), open([b], 'b'));
});

test('paths are grouped by their check and kind, in order', () => {
  const to = (id: string, at: number, kind: PathKind = 'spurious') => ({ ...path(id, []), range: line(at), kind });
  const grouped = groups([to('a', 7, 'genuine'), to('b', 7), to('c', 9), to('d', 7)]);
  assert.deepEqual(
    grouped.map((group) => group.map(({ id }) => id).join('')),
    ['a', 'bd', 'c'],
  );
});
