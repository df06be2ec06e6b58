// Chooses how a stage wraps, and how large it is drawn, in the room that there is.

import type { Picture } from '../../protocol';
import { type Grid, grid, heightOf, type Stage, stage } from './grid';
import type { Size } from './shapes';

const MOST_COLUMNS = 16;
const LARGEST_SCALE = 1.1;
export const FAIR_SCALE = 0.82;
/** A list on one line, this much smaller, reads better than one that wraps. */
const UNWRAPPED_SCALE = 0.74;
const STEADY_SCALE = 0.9;
/** Smaller text cannot be read, so the picture scrolls instead. */
const SMALLEST_SCALE = 0.68;

export interface Fit {
  grid: Grid;
  scale: number;
  /** The scale at which all of it would be in view. */
  wanted: number;
}

/** `height` tells how much of a grid has to be in view. */
export function fit(stage: Stage, room: Size, height = (wrapped: Grid) => wrapped.height): Fit {
  const options = [];
  for (const wrapped of grids(stage)) {
    const across = Math.min(LARGEST_SCALE, room.width / wrapped.width);
    const scale = Math.min(across, room.height / Math.max(1, height(wrapped)));
    const option = { grid: wrapped, scale, wanted: scale, across };
    if (scale >= (wrapped.rows.length <= stage.lines.length && wrapped.packed ? UNWRAPPED_SCALE : FAIR_SCALE))
      return option;
    options.push(option);
  }
  const best = options.reduce((a, b) => (b.scale > a.scale ? b : a));
  if (best.scale >= SMALLEST_SCALE) return best;
  const narrow = options.filter(({ across }) => across >= SMALLEST_SCALE);
  const lowest = narrow.reduce((a, b) => (b.grid.height < a.grid.height ? b : a), narrow[0] ?? best);
  return { ...lowest, scale: SMALLEST_SCALE };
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

/**
 * For two pictures that are shown at once, each under a heading. They keep their places in the `path` if they can,
 * and otherwise get a grid of their own, one above the other or side by side.
 */
export function pairFit(path: Fit, pair: Picture[], room: Size, heading: number): Fit {
  const heights = (wrapped: Grid) => pair.map((picture) => heightOf(picture, wrapped));
  const sum = (wrapped: Grid) => heights(wrapped).reduce((a, b) => a + b, 0);
  const stackedRoom = { ...room, height: room.height - 2 * heading };
  const scale = Math.min(path.scale, stackedRoom.height / Math.max(1, sum(path.grid)));
  if (scale >= Math.min(FAIR_SCALE, Math.max(path.scale, UNWRAPPED_SCALE)))
    return { grid: path.grid, scale, wanted: scale };
  const own = stage(pair);
  const stacked = fit(own, stackedRoom, sum);
  const abreast = fit(own, { width: room.width / 2, height: room.height - heading });
  return stacked.wanted >= Math.min(FAIR_SCALE, abreast.wanted) ? stacked : abreast;
}
