import assert from 'node:assert/strict';
import { test } from 'node:test';
import { describe } from '../src/explorer/heap/describe';
import { chains } from '../src/explorer/heap/grid';
import { type Layout, layout } from '../src/explorer/heap/layout';
import { arrow } from '../src/explorer/heap/path';
import { type Box, type Point, remarks, STACK } from '../src/explorer/heap/shapes';
import type { Picture } from '../src/protocol';
import { cell, freed, picture, segment } from './builders';

function told(heap: Picture): string[] {
  return chains(heap).map((chain) =>
    chain.map((item) => [...item.variables, item.block?.id ?? 'nil'].join(':')).join(' '),
  );
}

function straightList(length: number): Picture {
  const cells = Array.from({ length }, (_, i) => cell(`#${i + 1}`, { next: i ? `#${i}` : 'nil', data: '0' }));
  return picture({ r: `#${length}` }, ...cells);
}

test('a list reads from its head to nil, whatever the order of its cells', () => {
  assert.deepEqual(told(straightList(3)), ['r:#3 #2 #1 nil']);
});

test('a nil variable stands at the end of the only list, and apart when there are several', () => {
  const first = cell('#1', { next: 'nil' });
  assert.deepEqual(told(picture({ r: '#1', t: 'nil' }, first)), ['r:#1 t:nil']);
  assert.deepEqual(told(picture({ t: 'nil' }, first, cell('#2', { next: 'nil' }))), ['#1 nil', '#2 nil', 't:nil']);
});

test('the longer of two lists keeps their shared tail', () => {
  const cells = [
    cell('#1', { next: '#4' }),
    cell('#2', { next: '#3' }),
    cell('#3', { next: '#4' }),
    cell('#4', { next: 'nil' }),
  ];
  assert.deepEqual(told(picture({}, ...cells)), ['#2 #3 #4 nil', '#1']);
});

test('a cycle starts where a variable enters it', () => {
  assert.deepEqual(told(picture({ ring: '#2' }, cell('#1', { next: '#2' }), cell('#2', { next: '#1' }))), [
    'ring:#2 #1',
  ]);
});

test("a list follows the pointer to its own type, not its payload's", () => {
  const cells = [
    cell('#1', { item: '#3', next: '#2' }),
    cell('#2', { item: '#3', next: 'nil' }),
    cell('#3', { n: '1' }, 'Item'),
  ];
  assert.deepEqual(told(picture({}, ...cells)), ['#1 #2 nil', '#3']);
});

test('neighbours in a doubly-linked ring have straight arrows, and only its ends go round', () => {
  const ring = [
    cell('#1', { next: '#2', prev: '#3' }),
    cell('#2', { next: '#3', prev: '#1' }),
    cell('#3', { next: '#1', prev: '#2' }),
  ];
  const bent = layout(picture({}, ...ring), 800).edges.filter(({ points }) => points.length > 2);
  assert.deepEqual(bent.map(({ block, field }) => `${block}.${field}`).sort(), ['#1.prev', '#3.next']);
});

test('a long list wraps to the width that it is given', () => {
  const [narrow, wide] = [layout(straightList(9), 450), layout(straightList(9), 2000)];
  assert.ok(narrow.width <= 450);
  assert.ok(narrow.height > 2 * wide.height);
});

test('a long clause is wrapped and loses nothing', () => {
  const clause = 'all(lowest <= .data && .data < highest + 1)';
  const lines = remarks(segment('#1', {}, clause));
  assert.equal(lines.length, 2);
  assert.equal(lines.map((line) => line.trim()).join(' '), clause);
});

test('the heap is told in words', () => {
  const heap = picture(
    { r: '#1', x: '3' },
    cell('#1', { next: '#2', data: '3' }),
    segment('#2', { next: 'nil' }, '{x}'),
  );
  assert.equal(
    describe(heap),
    'r points to cell #1. cell #1, next points to segment #2, data is 3. segment #2, next is nil, {x}.',
  );
});

function randomHeap(below: (bound: number) => number): Picture {
  const size = 1 + below(9);
  const pointer = () => (below(5) === 0 ? 'nil' : `#${1 + below(size)}`);
  const blocks = Array.from({ length: size }, (_, index) => {
    const id = `#${index + 1}`;
    const kind = below(6);
    if (kind === 0) return freed(id);
    if (kind === 1) return segment(id, { next: pointer() }, '{x}', 'count(.key == wanted) == 0');
    return cell(id, kind === 2 ? { key: '12345', next: pointer(), prev: pointer() } : { next: pointer(), data: '1' });
  });
  return picture({ r: pointer(), cursor: pointer(), previous: pointer() }, ...blocks);
}

function overlap(a: Box, b: Box): boolean {
  return a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
}

function between(a: Point, b: Point): Box {
  return { x: Math.min(a.x, b.x), y: Math.min(a.y, b.y), width: Math.abs(a.x - b.x), height: Math.abs(a.y - b.y) };
}

function assertLegible(heap: Picture, { nodes, labels, edges, width, height }: Layout): void {
  const boxes = [...nodes, ...labels].map(({ box }) => box);
  const inside = ({ x, y }: Point) => x >= 0 && y >= 0 && x <= width && y <= height;
  assert.equal(nodes.filter(({ block }) => block).length, heap.blocks.length);
  assert.equal(labels.length, heap.variables.length);
  for (const box of boxes) {
    assert.ok(inside(box) && inside({ x: box.x + box.width, y: box.y + box.height }), 'a box is cut off');
    assert.ok(!boxes.some((other) => other !== box && overlap(box, other)), 'two boxes overlap');
  }
  for (const { points } of edges) {
    assert.ok(points.every(inside), 'an arrow is cut off');
    assert.doesNotMatch(JSON.stringify(arrow(points)), /NaN|""/);
    const legs = points.map((point, i) => between(point, points[i + 1] ?? point));
    assert.ok(!legs.some((leg) => boxes.some((box) => overlap(leg, box))), 'an arrow crosses a box');
  }
  for (const { id, fields } of heap.blocks) {
    for (const { name, target } of fields.filter((field) => field.target)) {
      const tip = edges.find(({ block, field }) => block === id && field === name)?.points.at(-1);
      const box = nodes.find(({ block }) => block?.id === target)?.box;
      const near = tip && { x: tip.x - STACK - 1, y: tip.y - 1, width: STACK + 2, height: 2 };
      assert.ok(near && box && overlap(near, box), 'an arrow misses its target');
    }
  }
}

test('in any heap every arrow reaches its target, and nothing overlaps or is cut off', () => {
  let seed = 1;
  const below = (bound: number) => (seed = (seed * 48271) % 0x7fffffff) % bound;
  for (let round = 0; round < 500; round++) {
    const heap = randomHeap(below);
    assertLegible(heap, layout(heap, 200 + below(900)));
  }
});
