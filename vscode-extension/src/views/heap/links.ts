// The arrows of a picture, in terms of rows and columns: which are straight, and the lanes that the others take.

import type { Block, Picture, Slot } from '../../protocol';
import { linkFields } from './chains';

export interface Spot {
  row: number;
  column: number;
}

export interface Link {
  block: Block;
  field: Slot;
  target: string;
  from: Spot;
  to: Spot;
  /** Whether the field is the one along which the list goes on. */
  forward: boolean;
  straight: boolean;
}

export function findLinks(picture: Picture, spots: Map<string, Spot>): Link[] {
  const forwardFields = linkFields(picture);
  const present = new Map(picture.blocks.map((block) => [block.id, block]));
  const taken = new Set(picture.blocks.map(({ id }) => `${spots.get(id)?.row ?? ''} ${spots.get(id)?.column ?? ''}`));
  const inSight = (from: Spot, to: Spot) => {
    if (from.row !== to.row || from.column === to.column) return false;
    const [left, right] = [Math.min(from.column, to.column), Math.max(from.column, to.column)];
    for (let column = left + 1; column < right; column++) if (taken.has(`${from.row} ${column}`)) return false;
    return true;
  };
  return picture.blocks.flatMap((block) =>
    block.fields.flatMap((field, index) => {
      const target = present.get(field.target ?? '');
      const [from, to] = [spots.get(block.id), spots.get(target?.id ?? '')];
      if (!target || !from || !to) return [];
      const forward = forwardFields.get(block.id) === field;
      const leftwards = to.column < from.column;
      // Two arrows that meet head on would read as one, so the one that goes against the list's way gives way.
      const headOn = forward === leftwards && target.fields[index]?.target === block.id;
      return [{ block, field, target: target.id, from, to, forward, straight: !headOn && inSight(from, to) }];
    }),
  );
}

/**
 * A detour runs under a row: the one above a target that lies lower, else the target's own. The shortest take the
 * lanes nearest to the row, so that they nest, and those that are apart share a lane.
 */
export function assignLanes(links: Link[]): Map<Link, { row: number; lane: number }> {
  const lanes = new Map<Link, { row: number; lane: number }>();
  const used = new Map<string, [number, number][]>();
  const span = ({ from, to }: Link) => Math.abs(from.column - to.column);
  for (const link of links.filter(({ straight }) => !straight).sort((a, b) => span(a) - span(b))) {
    const { from, to } = link;
    const row = to.row > from.row ? to.row - 1 : to.row;
    const [left, right] = [Math.min(from.column, to.column), Math.max(from.column, to.column) + 1];
    let lane = 0;
    while (used.get(`${row} ${lane}`)?.some(([start, end]) => start <= right && left <= end)) lane++;
    used.set(`${row} ${lane}`, [...(used.get(`${row} ${lane}`) ?? []), [left, right]]);
    lanes.set(link, { row, lane });
  }
  return lanes;
}
