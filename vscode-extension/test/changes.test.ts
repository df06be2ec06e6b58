import assert from 'node:assert/strict';
import { test } from 'node:test';
import { baseline, changes } from '../src/views/heap/changes';

import { cell, freed, picture, segment, step } from './builders';

const nothing = { variables: new Set(), blocks: new Set(), fields: new Map(), clauses: new Set() };
const first = cell('#1', { next: 'nil', data: '0' });

test('a push marks the variable and the new cell only', () => {
  const after = picture({ r: '#2', x: '1' }, first, cell('#2', { next: '#1', data: '1' }));
  assert.deepEqual(changes(picture({ r: '#1', x: '1' }, first), after), {
    ...nothing,
    variables: new Set(['r']),
    blocks: new Set(['#2']),
  });
});

test('a store marks its field', () => {
  const after = picture({}, cell('#1', { next: '#1', data: '0' }));
  assert.deepEqual(changes(picture({}, first), after), { ...nothing, fields: new Map([['#1', new Set(['next'])]]) });
});

test('freeing or summarising a cell marks the block', () => {
  for (const block of [freed('#1'), segment('#1', { next: 'nil' })]) {
    assert.deepEqual(changes(picture({}, first), picture({}, block)), { ...nothing, blocks: new Set(['#1']) });
  }
});

test("a change in what is known of a segment marks the segment's clauses", () => {
  const after = picture({}, segment('#1', {}, '{x}'));
  assert.deepEqual(changes(picture({}, segment('#1', {})), after), { ...nothing, clauses: new Set(['#1']) });
});

test('another name for the same address is no change', () => {
  const named = (value: string) => ({ variables: [{ name: 'r', value, target: '#1' }], blocks: [first] });
  assert.deepEqual(changes(named("a'"), named('t')), nothing);
});

test("after a call, only the caller's variables that it changed are marked", () => {
  const after = picture({ x: '1', y: '2' });
  const steps = [
    { ...step(), picture: picture({ x: '1' }) },
    { ...step(), procedure: 'double', picture: picture({ y: '2' }) },
    { ...step(), picture: after },
  ];
  assert.deepEqual(changes(baseline(steps, 1, 2), after), { ...nothing, variables: new Set(['y']) });
});
