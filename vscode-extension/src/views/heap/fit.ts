// Chooses how a stage wraps, and how large it is drawn, in the room that there is.

import type { Picture } from '../../protocol';
import { type Grid, grid, heightOf, type Stage, widthOf } from './grid';
import { LINE, type Size } from './shapes';

const MOST_COLUMNS = 16;
const LARGEST_SCALE = 1.1;
export const FAIR_SCALE = 0.82;
/** A list on one line, this much smaller, reads better than one that wraps. */
export const UNWRAPPED_SCALE = 0.74;
const STEADY_SCALE = 0.9;
/** Smaller text cannot be read, so the picture scrolls instead. */
const SMALLEST_SCALE = 0.68;
/** To see before and after at once is worth a little more. */
const SMALLEST_PAIR_SCALE = 0.6;

export interface Fit {
  grid: Grid;
  scale: number;
  /** The scale at which all of it would be in view. */
  wanted: number;
}

export function fit(stage: Stage, room: Size): Fit {
  const options = [];
  for (const wrapped of grids(stage)) {
    const across = Math.min(LARGEST_SCALE, room.width / wrapped.width);
    const scale = Math.min(across, room.height / Math.max(1, wrapped.height));
    const option = { grid: wrapped, scale, wanted: scale, across };
    if (scale >= goodScale(wrapped)) return option;
    options.push(option);
  }
  const best = options.reduce((a, b) => (b.scale > a.scale ? b : a));
  if (best.scale >= SMALLEST_SCALE) return best;
  const narrow = options.filter(({ across }) => across >= SMALLEST_SCALE);
  const lowest = narrow.reduce((a, b) => (b.grid.height < a.grid.height ? b : a), narrow[0] ?? best);
  return { ...lowest, scale: SMALLEST_SCALE };
}

/** The scale from which no grid that is harder to read is looked for. */
function goodScale({ rows, stage, packed }: Grid): number {
  return rows.length <= stage.lines.length && packed ? UNWRAPPED_SCALE : FAIR_SCALE;
}

/** From the easiest to read: each list on one row, then with no room for `nil`, then wrapped, then wrapped and packed. */
function* grids(stage: Stage): Generator<Grid> {
  const lengths = stage.lines.map((line) => line.length);
  const longest = Math.min(MOST_COLUMNS, Math.max(1, ...lengths));
  const all = Math.min(
    MOST_COLUMNS,
    lengths.reduce((a, b) => a + b, 0),
  );
  yield grid(stage, longest, false);
  yield grid(stage, longest, true);
  for (let columns = longest - 1; columns >= 2; columns--) yield grid(stage, columns, false);
  for (let columns = all; columns >= 2; columns--) if (columns !== longest) yield grid(stage, columns, true);
}

/** For a run that may grow: one scale, so that a new cell moves no other. */
export function steadyFit(stage: Stage, room: Size): Fit {
  let columns = Math.min(MOST_COLUMNS, Math.max(1, ...stage.lines.map((line) => line.length)));
  while (columns > 2 && grid(stage, columns, false).width * STEADY_SCALE > room.width) columns--;
  return { grid: grid(stage, columns, false), scale: STEADY_SCALE, wanted: STEADY_SCALE };
}

/** The room that two pictures have at once, and what each takes of it besides: a heading, and the width of that. */
export interface PairRoom extends Size {
  heading: Size;
}

export interface PairFit extends Fit {
  /** Whether the two stand side by side, and not one above the other. */
  abreast: boolean;
}

/**
 * For a path of which two pictures are also shown at once. One grid and one scale serve all its steps, so the path is
 * drawn in the way that keeps those two in view, even if other steps then scroll. `wanted` is the scale for the two.
 */
export function pairFit(stages: Stage[], pair: Picture[], room: Size, pairRoom: PairRoom): PairFit {
  const options = [];
  for (const wrapped of stages.flatMap((each) => [...grids(each)])) {
    const { wanted, abreast } = together(pair, wrapped, pairRoom);
    const whole = Math.min(
      LARGEST_SCALE,
      wanted,
      room.width / wrapped.width,
      room.height / Math.max(1, wrapped.height),
    );
    const scale = Math.max(SMALLEST_PAIR_SCALE, Math.min(wanted, Math.max(whole, SMALLEST_SCALE)));
    const option = { grid: wrapped, scale, wanted, abreast, whole };
    if (whole >= goodScale(wrapped)) return option;
    options.push(option);
  }
  const gain = (a: number, b: number) => Math.min(b, UNWRAPPED_SCALE) - Math.min(a, UNWRAPPED_SCALE);
  return options.reduce((a, b) => ((gain(a.wanted, b.wanted) || b.whole - a.whole) > 0 ? b : a));
}

function together(pair: Picture[], wrapped: Grid, { width, height, heading }: PairRoom) {
  const widths = pair.map((picture) => Math.max(1, widthOf(picture, wrapped)));
  const heights = pair.map((picture) => Math.max(LINE * 2, heightOf(picture, wrapped)));
  const sum = (sizes: number[]) => sizes.reduce((a, b) => a + b, 0);
  const stacked = Math.min(width / Math.max(...widths), (height - 2 * heading.height) / sum(heights));
  const abreast = Math.min(
    width / sum(widths),
    (width - heading.width) / Math.max(...widths),
    (height - heading.height) / Math.max(...heights),
  );
  return stacked >= Math.min(1, abreast) ? { wanted: stacked, abreast: false } : { wanted: abreast, abreast: true };
}
