import assert from 'node:assert/strict';
import { test } from 'node:test';
import { describe } from '../src/views/heap/describe';
import { chains } from '../src/views/heap/chains';
import { FAIR_SCALE, fit, pairFit, steadyFit } from '../src/views/heap/fit';
import { stage, widthOf } from '../src/views/heap/grid';
import { type Layout, layout } from '../src/views/heap/layout';
import { arrow } from '../src/views/heap/path';
import { type Box, type Point, remarks, STACK } from '../src/views/heap/shapes';
import type { Picture } from '../src/protocol';
import { cell, freed, picture, segment } from './builders';

function told(heap: Picture): string[] {
  return chains(heap).map((chain) => chain.join(' '));
}

/** Each picture of a path. */
function layouts(pictures: Picture[], width: number, height = Infinity): Layout[] {
  const { grid } = fit(stage(pictures), { width, height });
  return pictures.map((each) => layout(each, grid));
}

function alone(heap: Picture, width = 800): Layout {
  return layout(heap, fit(stage([heap]), { width, height: Infinity }).grid);
}

function assertStill(steps: Layout[]): void {
  const places = new Map<string, Point>();
  for (const { block, box } of steps.flatMap(({ nodes }) => nodes)) {
    const place = { x: box.x, y: box.y };
    assert.deepEqual(place, places.get(block.id) ?? place, `${block.id} moves`);
    places.set(block.id, place);
  }
}

function straightList(length: number): Picture {
  const cells = Array.from({ length }, (_, i) => cell(`#${i + 1}`, { next: i ? `#${i}` : 'nil', data: '0' }));
  return picture({ r: `#${length}` }, ...cells);
}

test('a list reads from its head, whatever the order of its cells', () => {
  assert.deepEqual(told(straightList(3)), ['#3 #2 #1']);
});

test('a nil variable stands at the end of the only list, and at none of several', () => {
  const first = cell('#1', { next: 'nil' });
  const named = (heap: Picture) => alone(heap).labels.flatMap(({ names }) => names.map(({ text }) => text));
  assert.deepEqual(named(picture({ r: '#1', t: 'nil' }, first)), ['r', 't']);
  assert.deepEqual(named(picture({ t: 'nil' }, first, cell('#2', { next: 'nil' }))), []);
});

test('no cell moves while a list of 14 is built, reversed and freed', () => {
  const building = Array.from({ length: 14 }, (_, i) => straightList(i + 1));
  const { blocks } = straightList(14);
  const turned = blocks.map(({ id }, i) => cell(id, { next: i < 13 ? `#${i + 2}` : 'nil', data: '0' }));
  const reversing = blocks.map(({ id }, i) => picture({ p: id }, ...turned.slice(0, i), ...blocks.slice(i)));
  const freeing = turned.map(({ id }, i) => picture({ p: id }, freed(id), ...turned.slice(i + 1)));
  assertStill(layouts([...building, ...reversing, ...freeing], 420));
});

test('a cell that is inserted has had its place kept, and cells that never meet share one', () => {
  const list = (...ids: string[]) => picture({}, ...ids.map((id, i) => cell(id, { next: ids[i + 1] ?? 'nil' })));
  const path = [list('#1', '#2'), list('#1', '#3', '#2'), list('#1', '#2'), list('#1', '#4', '#2')];
  assert.deepEqual(stage(path).lines, [[['#1'], ['#3', '#4'], ['#2']]]);
  assert.ok(layouts(path, 800).every(({ edges }) => edges.every(({ points }) => points.length === 2)));
});

test('a queue that goes through many cells needs few seats', () => {
  const queue = (head: number) =>
    picture({}, cell(`#${head}`, { next: `#${head + 1}` }), cell(`#${head + 1}`, { next: 'nil' }));
  const path = Array.from({ length: 100 }, (_, head) => queue(head));
  assert.equal(stage(path).lines.flat().length, 8);
});

test('no cell moves when a choice makes a run longer', () => {
  const path: Picture[] = [];
  let lines;
  const shown = [];
  for (let length = 1; length < 10; length++) {
    path.push(straightList(length));
    const grown = stage(path, 0, lines);
    lines = grown.lines;
    shown.push(layout(straightList(length), steadyFit(grown, { width: 420, height: 300 }).grid));
  }
  assertStill(shown);
});

test('two pictures that are shown at once fit together, in the seats of their path', () => {
  const path = [straightList(7), straightList(2), straightList(3)];
  const [pair, heading] = [path.slice(1), { width: 100, height: 20 }];
  for (const room of [
    { width: 420, height: 200 },
    { width: 800, height: 130 },
    { width: 250, height: 500 },
  ]) {
    const stages = [stage(path), stage(path, 1, stage(pair).lines)];
    const { grid, scale, abreast } = pairFit(stages, pair, room, { ...room, heading });
    const widths = pair.map((each) => widthOf(each, grid) * scale);
    const heights = pair.map((each) => layout(each, grid).height * scale + heading.height);
    const sum = (sizes: number[]) => sizes.reduce((a, b) => a + b);
    assert.ok((abreast ? sum(widths) : Math.max(...widths)) <= room.width + 0.01);
    assert.ok((abreast ? Math.max(...heights) : sum(heights)) <= room.height + 0.01);
    for (const each of path) assertLegible(each, { ...layout(each, grid), width: widthOf(each, grid) });
  }
});

test('the longer of two lists keeps their shared tail', () => {
  const cells = [
    cell('#1', { next: '#4' }),
    cell('#2', { next: '#3' }),
    cell('#3', { next: '#4' }),
    cell('#4', { next: 'nil' }),
  ];
  assert.deepEqual(told(picture({}, ...cells)), ['#2 #3 #4', '#1']);
});

test('a cycle starts where a variable enters it', () => {
  assert.deepEqual(told(picture({ ring: '#2' }, cell('#1', { next: '#2' }), cell('#2', { next: '#1' }))), ['#2 #1']);
});

test("a list follows the pointer to its own type, not its payload's", () => {
  const cells = [
    cell('#1', { item: '#3', link: '#2' }),
    cell('#2', { item: '#3', link: 'nil' }),
    cell('#3', { n: '1' }, 'Item'),
  ];
  assert.deepEqual(told(picture({}, ...cells)), ['#1 #2', '#3']);
});

test('a doubly-linked segment reads along its first link, as its clauses do', () => {
  const blocks = [segment('#1', { prev: '#2', next: 'nil' }, 'sorted'), cell('#2', { prev: 'nil', next: '#1' })];
  assert.deepEqual(told(picture({}, ...blocks)), ['#1 #2']);
});

test('neighbours in a doubly-linked ring have straight arrows, and only its ends go round', () => {
  const ring = [
    cell('#1', { next: '#2', prev: '#3' }),
    cell('#2', { next: '#3', prev: '#1' }),
    cell('#3', { next: '#1', prev: '#2' }),
  ];
  const bent = alone(picture({}, ...ring)).edges.filter(({ points }) => points.length > 2);
  assert.deepEqual(bent.map(({ block, field }) => `${block}.${field}`).sort(), ['#1.prev', '#3.next']);
});

test('a long list wraps to the width that it is given', () => {
  const [narrow, wide] = [alone(straightList(9), 450), alone(straightList(9), 2000)];
  assert.ok(narrow.width * FAIR_SCALE <= 450);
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

function assertLegible(heap: Picture, { nodes, nils, labels, edges, width, height }: Layout): void {
  const boxes = [...nils, ...[...nodes, ...labels].map(({ box }) => box)];
  const inside = ({ x, y }: Point) => x >= 0 && y >= 0 && x <= width && y <= height;
  assert.equal(nodes.length, heap.blocks.length);
  const named = labels.flatMap(({ names }) => names.map(({ variable }) => variable));
  assert.ok(heap.variables.every(({ name, target }) => !target || named.includes(name)));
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
      const box = nodes.find(({ block }) => block.id === target)?.box;
      const near = tip && { x: tip.x - STACK - 1, y: tip.y - 1, width: STACK + 2, height: 2 };
      assert.ok(near && box && overlap(near, box), 'an arrow misses its target');
    }
  }
}

test('along any path every arrow reaches its target, and nothing moves, overlaps or is cut off', () => {
  let seed = 1;
  const below = (bound: number) => (seed = (seed * 48271) % 0x7fffffff) % bound;
  for (let round = 0; round < 500; round++) {
    const path = Array.from({ length: 1 + below(4) }, () => randomHeap(below));
    const drawn = layouts(path, 200 + below(900), 100 + below(900));
    for (const [index, each] of drawn.entries()) assertLegible(path[index] ?? picture({}), each);
    assertStill(drawn);
    const { grid } = fit(stage(path, 0, stage(path.slice(1, 3)).lines), { width: 200 + below(900), height: 500 });
    for (const each of path) assertLegible(each, { ...layout(each, grid), width: widthOf(each, grid) });
  }
});
