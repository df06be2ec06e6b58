// The grid on which all pictures of a path are drawn: its seats wrapped into rows, with room for the largest occupant.

import type { Block, Picture, Slot } from '../../protocol';
import { isNil } from './chains';
import { assignLanes, findLinks, type Spot } from './links';
import { type Seat, seating } from './seating';
import { blockSize, LINE, NIL_SIZE, pill, type Size, STACK } from './shapes';

export const GUTTER = 32;
export const LANE = 8;
export const PILL_ARROW = 17;
const MARGIN = 20;
const ROW_GAP = 10;
/** A row makes room for this many detours. More of them run closer together. */
const MOST_LANES = 4;
/** Of a long path, this many pictures are asked how many lanes they need. */
const SAMPLES = 48;

/** What does not depend on the size of the window. */
export interface Stage {
  lines: Seat[][];
  /** For each block's id, the most that it and its pill ever need. */
  needs: Map<string, { block: Size; pill: Size }>;
  nilWidth: number;
  samples: Picture[];
}

export interface Row {
  top: number;
  /** Where the tallest block ends, and the lanes begin. */
  bottom: number;
  lanes: number;
  end: number;
}

export interface Grid extends Size {
  stage: Stage;
  packed: boolean;
  spots: Map<string, Spot>;
  /** Column `i` spans from `lefts[i]` to a gutter before `lefts[i + 1]`. */
  lefts: number[];
  rows: Row[];
}

export function pointersByTarget({ variables }: Picture): Map<string, Slot[]> {
  const groups = new Map<string, Slot[]>();
  for (const slot of variables) if (slot.target) groups.set(slot.target, [...(groups.get(slot.target) ?? []), slot]);
  return groups;
}

export function stage(pictures: Picture[], key = 0, earlier?: Seat[][]): Stage {
  const needs: Stage['needs'] = new Map();
  const larger = (a: Size, b: Size = a) => ({
    width: Math.max(a.width, b.width),
    height: Math.max(a.height, b.height),
  });
  let nilWidth = 0;
  for (const picture of pictures) {
    const pointers = pointersByTarget(picture);
    for (const block of picture.blocks) {
      const old = needs.get(block.id);
      needs.set(block.id, {
        block: larger(blockSize(block), old?.block),
        pill: larger(pill(pointers.get(block.id) ?? []), old?.pill),
      });
    }
    if (picture.blocks.some(({ fields }) => fields.some(isNil))) {
      nilWidth = Math.max(nilWidth, NIL_SIZE.width, pill(picture.variables.filter(isNil)).width);
    }
  }
  const stride = Math.ceil(pictures.length / SAMPLES);
  const samples = pictures.filter((_, index) => index % stride === 0 || index === key);
  return { lines: seating(pictures, key, earlier), needs, nilWidth, samples };
}

/** The grid whose rows have at most `columns` seats. If `packed`, short lists share a row, and `nil` takes no room. */
export function grid(stage: Stage, columns: number, packed: boolean): Grid {
  const wrapped: Seat[][] = [];
  for (const line of stage.lines) {
    const last = wrapped.at(-1);
    if (packed && last && last.length + line.length <= columns) last.push(...line);
    else for (let start = 0; start < line.length; start += columns) wrapped.push(line.slice(start, start + columns));
  }
  const spots = new Map<string, Spot>();
  const widths: number[] = [];
  for (const [row, seats] of wrapped.entries()) {
    for (const [column, seat] of seats.entries()) {
      for (const id of seat) {
        const need = stage.needs.get(id);
        spots.set(id, { row, column });
        widths[column] = Math.max(widths[column] ?? 0, need?.block.width ?? 0, need?.pill.width ?? 0);
      }
    }
  }
  let left = MARGIN;
  const lefts = [left, ...widths.map((width) => (left += width + GUTTER))];

  const lanes = wrapped.map(() => 0);
  for (const picture of stage.samples) {
    for (const { row, lane } of assignLanes(findLinks(picture, spots)).values()) {
      lanes[row] = Math.min(MOST_LANES, Math.max(lanes[row] ?? 0, lane + 1));
    }
  }

  let y = 2;
  const rows = wrapped.map((seats, row): Row => {
    const needs = seats.flat().flatMap((id) => stage.needs.get(id) ?? []);
    const pills = Math.max(...needs.map((need) => need.pill.height));
    const top = y + STACK + (pills > 0 ? pills + PILL_ARROW - STACK : 0);
    const bottom = top + Math.max(LINE, ...needs.map((need) => need.block.height));
    y = bottom + ((lanes[row] ?? 0) + 1) * LANE + ROW_GAP;
    return { top, bottom, lanes: lanes[row] ?? 0, end: y - ROW_GAP + LANE / 2 };
  });
  const width = rightEdge(left, packed ? 0 : stage.nilWidth);
  return { stage, packed, spots, lefts, rows, width, height: rows.at(-1)?.end ?? 0 };
}

/** `next` is where one more column would start. */
function rightEdge(next: number, nilWidth: number): number {
  return nilWidth > 0 ? next + nilWidth + 2 : next - GUTTER + MARGIN;
}

/** How far to the right a picture reaches. */
export function widthOf({ blocks }: Picture, { stage, packed, spots, lefts }: Grid): number {
  const reach = ({ id, fields }: Block) =>
    rightEdge(lefts[(spots.get(id)?.column ?? 0) + 1] ?? 0, !packed && fields.some(isNil) ? stage.nilWidth : 0);
  return Math.max(0, ...blocks.map(reach));
}

/** How far down a picture reaches. */
export function heightOf({ blocks }: Picture, { stage, spots, rows }: Grid): number {
  const reach = (block: Block) => {
    const row = rows[spots.get(block.id)?.row ?? 0];
    return row ? row.end - (row.lanes > 0 ? 0 : row.bottom - row.top - drawnHeight(block, stage)) : 0;
  };
  return Math.max(0, ...blocks.map(reach));
}

/** A freed cell keeps the size that it had. */
export function drawnHeight(block: Block, { needs }: Stage): number {
  return ((block.kind === 'freed' ? needs.get(block.id)?.block : undefined) ?? blockSize(block)).height;
}
