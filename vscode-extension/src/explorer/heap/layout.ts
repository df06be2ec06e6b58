// Turns a picture into boxes and arrows.
//
// Blocks stand in a grid. An arrow between neighbours is straight; any other runs in the gutters between columns and
// in a lane of its own under a row, so that no arrow crosses a block. A general graph layout would bend lists and
// move them about from step to step.

import type { Block, Picture, Slot } from '../../protocol';
import { chains, isNil, type Item, linkFields, rows } from './grid';
import { blockSize, type Box, labelSize, LINE, lineMiddle, NIL_SIZE, type Point, type Size, STACK } from './shapes';

const GUTTER = 34;
const MARGIN = 22;
const LANE = 9;
const ROW_GAP = 14;
const LABEL_GAP = 4;
const LABEL_ARROW = 20;
const MOST_COLUMNS = 16;

export interface Node {
  block: Block | undefined;
  box: Box;
}

export interface Label {
  name: string;
  box: Box;
  /** Where its arrow ends. */
  tip: Point;
}

export interface Edge {
  block: string;
  field: string;
  points: Point[];
}

export interface Layout extends Size {
  nodes: Node[];
  labels: Label[];
  edges: Edge[];
}

interface Place extends Item, Node {
  row: number;
  column: number;
}

interface Link {
  from: Place;
  block: Block;
  field: Slot;
  to: Place;
  /** Whether the field is the one along which the list goes on. */
  forward: boolean;
}

/** The layout with the longest rows that fit in `width`, or else the narrowest. */
export function layout(picture: Picture, width: number): Layout {
  const lists = chains(picture);
  let columns = MOST_COLUMNS;
  while (columns > 2 && columnEdges(rows(lists, columns)).width > width) columns--;
  return arrange(rows(lists, columns), linkFields(picture));
}

function itemSize(item: Item): Size {
  return item.block ? blockSize(item.block) : NIL_SIZE;
}

function labelsWidth(item: Item): number {
  return item.variables.reduce((sum, name) => sum + labelSize(name).width + LABEL_GAP, -LABEL_GAP);
}

/** Column `i` spans from `lefts[i]` to a gutter before `lefts[i + 1]`. */
function columnEdges(grid: Item[][]): { lefts: number[]; width: number } {
  const widths: number[] = [];
  for (const row of grid) {
    for (const [column, item] of row.entries()) {
      widths[column] = Math.max(widths[column] ?? 0, itemSize(item).width, labelsWidth(item));
    }
  }
  let left = MARGIN;
  const lefts = [left, ...widths.map((width) => (left += width + GUTTER))];
  return { lefts, width: left - GUTTER + MARGIN };
}

function arrange(grid: Item[][], forward: Map<string, Slot>): Layout {
  const { lefts, width } = columnEdges(grid);
  const placed = grid.map((items, row) =>
    items.map((item, column): Place => {
      const size = itemSize(item);
      const x = (lefts[column] ?? 0) + Math.max(0, labelsWidth(item) - size.width) / 2;
      return { ...item, row, column, box: { x, y: 0, ...size } };
    }),
  );
  const links = findLinks(placed, forward);
  // The shortest detours take the lanes nearest to the row, so that they nest.
  const detours = links.filter((link) => !isStraight(link)).sort((a, b) => span(a) - span(b));

  const lanes = new Map<Link, number>();
  let y = STACK + 2;
  for (const [row, places] of placed.entries()) {
    const top = y + (places.some((place) => place.variables.length > 0) ? LINE + LABEL_ARROW : 0);
    for (const place of places) place.box.y = top;
    for (const link of links.filter(({ to }) => to.row === row && !to.block)) {
      link.to.box.y = portHeight(link) - LINE / 2;
    }
    y = Math.max(...places.map(({ box }) => box.y + box.height)) + LANE;
    for (const link of detours.filter((detour) => laneRow(detour) === row)) lanes.set(link, (y += LANE));
    y += ROW_GAP;
  }

  const router = new Router(lefts);
  return {
    width,
    height: y - ROW_GAP + LANE,
    nodes: placed.flat().map(({ block, box }) => ({ block, box })),
    labels: placed.flatMap((places) => {
      const top = Math.min(...places.map(({ box }) => box.y));
      return places.flatMap((place) => labels(place, top));
    }),
    edges: [...links.filter(isStraight), ...detours].map((link) => {
      const lane = lanes.get(link);
      const points = lane === undefined ? straight(link) : router.detour(link, lane);
      return { block: link.block.id, field: link.field.name, points };
    }),
  };
}

function findLinks(placed: Place[][], forwardFields: Map<string, Slot>): Link[] {
  const byId = new Map(placed.flat().flatMap((place) => (place.block ? [[place.block.id, place] as const] : [])));
  return [...byId.values()].flatMap((from) => {
    const { block } = from;
    return (block?.fields ?? []).flatMap((field) => {
      const forward = forwardFields.get(block?.id ?? '') === field;
      const to = forward && isNil(field) ? placed[from.row]?.[from.column + 1] : byId.get(field.target ?? '');
      return block && to ? [{ from, block, field, to, forward }] : [];
    });
  });
}

function span({ from, to }: Link): number {
  return Math.abs(from.column - to.column);
}

function isStraight(link: Link): boolean {
  return link.from.row === link.to.row && span(link) === 1;
}

/** The row under which a detour runs: above a target that lies lower, else beneath the target. */
function laneRow({ from, to }: Link): number {
  return to.row > from.row ? to.row - 1 : to.row;
}

function portHeight({ from, block, field }: Link): number {
  return from.box.y + lineMiddle(block.fields.indexOf(field) + 1);
}

function port(link: Link, rightwards: boolean): Point {
  const { box } = link.from;
  return { x: rightwards ? box.x + box.width : box.x, y: portHeight(link) };
}

function straight(link: Link): Point[] {
  const { box, block } = link.to;
  const rightwards = link.to.column > link.from.column;
  const start = port(link, rightwards);
  const right = box.x + box.width + (block?.kind === 'segment' ? STACK : 0);
  return [start, { x: rightwards ? box.x : right, y: Math.min(start.y, box.y + box.height - LINE / 2) }];
}

/** Hands out tracks in the gutters and spots on the blocks, so that two detours seldom coincide. */
class Router {
  private readonly uses = new Map<string, number>();

  constructor(private readonly lefts: number[]) {}

  detour(link: Link, lane: number): Point[] {
    const { from, to, forward } = link;
    const start = port(link, forward);
    const out = this.track(from.column, forward);
    const head = [start, { x: out, y: start.y }];
    if (to.row > from.row) {
      const x = !forward && from.column === to.column ? out : this.track(to.column, false);
      const y = to.box.y + lineMiddle(0);
      return [...head, { x: out, y: lane }, { x, y: lane }, { x, y }, { x: to.box.x, y }];
    }
    const fromRight = out > to.box.x;
    const inset = 14 + 10 * (this.next(`under ${to.block?.id ?? ''} ${String(fromRight)}`) % 3);
    const x = fromRight ? to.box.x + to.box.width - inset : to.box.x + inset;
    return [...head, { x: out, y: lane }, { x, y: lane }, { x, y: to.box.y + to.box.height }];
  }

  private track(column: number, right: boolean): number {
    const offset = 4 * (this.next(`beside ${column} ${String(right)}`) % 2);
    return right ? (this.lefts[column + 1] ?? 0) - GUTTER + 11 + offset : (this.lefts[column] ?? 0) - 15 - offset;
  }

  private next(key: string): number {
    const used = this.uses.get(key) ?? 0;
    this.uses.set(key, used + 1);
    return used;
  }
}

function labels(place: Place, rowTop: number): Label[] {
  const { box, block, variables } = place;
  let x = box.x + (box.width - labelsWidth(place)) / 2;
  return variables.map((name, index) => {
    const label = { x, y: rowTop - LABEL_ARROW - LINE, ...labelSize(name) };
    x += label.width + LABEL_GAP;
    const fits = labelsWidth(place) <= box.width;
    const tipX = fits ? label.x + label.width / 2 : box.x + (box.width * (index + 0.5)) / variables.length;
    return { name, box: label, tip: { x: tipX, y: box.y - (block?.kind === 'segment' ? STACK : 0) } };
  });
}
