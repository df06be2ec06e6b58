// Turns a picture into boxes and arrows on its path's grid.
//
// An arrow between blocks that see each other is straight; any other runs in the gutters between columns and in a lane
// under a row, so that no arrow crosses a block. A general graph layout would bend lists and move them about from step
// to step.

import type { Block, Picture, Slot } from '../../protocol';
import { isNil, linkFields } from './chains';
import { drawnHeight, type Grid, GUTTER, heightOf, LANE, PILL_ARROW, pointersByTarget } from './grid';
import { assignLanes, findLinks, type Link, type Spot } from './links';
import { type Box, LINE, lineMiddle, type Name, NIL_SIZE, pill, type Point, type Size, STACK } from './shapes';

export interface Node extends Spot {
  block: Block;
  box: Box;
}

export interface Label {
  box: Box;
  names: Name[];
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
  nils: Box[];
  labels: Label[];
  edges: Edge[];
}

export function layout(picture: Picture, grid: Grid): Layout {
  const nodes = picture.blocks.flatMap((block): Node[] => {
    const [spot, need] = [grid.spots.get(block.id), grid.stage.needs.get(block.id)];
    if (!spot || !need) return [];
    const x = (grid.lefts[spot.column] ?? 0) + Math.max(0, need.pill.width - need.block.width) / 2;
    const y = grid.rows[spot.row]?.top ?? 0;
    const height = drawnHeight(block, grid.stage);
    return [{ ...spot, block, box: { x, y, width: need.block.width, height } }];
  });
  const links = findLinks(picture, grid.spots);
  const ends = grid.packed ? [] : nilEnds(picture, nodes, links, grid);
  const pointers = pointersByTarget(picture);
  const edges = clearOfPorts([...ends.map(({ edge }) => edge), ...new Router(grid, nodes).edges(links)]);
  return {
    width: grid.width,
    height: heightOf(picture, grid),
    nodes,
    nils: ends.map(({ box }) => box),
    labels: [
      ...nodes.flatMap(({ block, box }) =>
        label(pointers.get(block.id) ?? [], box, box.y, block.kind === 'segment' ? STACK : 0),
      ),
      ...nilLabel(picture, ends).filter(({ box }) => !edges.some(({ points }) => crosses(points, box))),
    ],
    edges,
  };
}

/** A straight arrow that would end where another starts is aimed half a line higher. */
function clearOfPorts(edges: Edge[]): Edge[] {
  const starts = edges.flatMap(({ points }) => points.slice(0, 1));
  return edges.map((edge) => {
    const [start, tip, bend] = edge.points;
    if (!start || !tip || bend || !starts.some(({ x, y }) => y === tip.y && Math.abs(x - tip.x) <= STACK)) return edge;
    return { ...edge, points: [start, { x: tip.x, y: tip.y - LINE / 2 }] };
  });
}

function label(variables: Slot[], target: Box, rowTop: number, overhang: number): Label[] {
  if (variables.length === 0) return [];
  const { names, width, height } = pill(variables);
  const middle = target.x + target.width / 2;
  const box = { x: middle - width / 2, y: rowTop - PILL_ARROW - height, width, height };
  return [{ box, names, tip: { x: middle, y: target.y - overhang } }];
}

interface NilEnd {
  box: Box;
  edge: Edge;
  /** Whether a pill has room over it: nothing stands to its right, and its row has pills. */
  roomy: boolean;
}

/** Lists end in arrows to `nil` if each has a free seat after it. Otherwise their fields say so. */
function nilEnds(picture: Picture, nodes: Node[], links: Link[], grid: Grid): NilEnd[] {
  const forward = linkFields(picture);
  const ends = nodes.flatMap((node) => {
    const { block, row, column } = node;
    const field = forward.get(block.id);
    if (!field || !isNil(field)) return [];
    const right = nodes.filter((other) => other.row === row && other.column > column);
    const passes = ({ from, to, straight }: Link) =>
      straight && from.row === row && from.column > column !== to.column > column;
    if (right.some((other) => other.column === column + 1) || links.some(passes)) return [];
    const start = port(node, field, true);
    const box = { x: grid.lefts[column + 1] ?? 0, y: start.y - LINE / 2, ...NIL_SIZE };
    const edge = { block: block.id, field: field.name, points: [start, { x: box.x, y: start.y }] };
    const headroom = node.box.y - (grid.rows[row - 1]?.end ?? 0);
    return [{ box, edge, roomy: right.length === 0 && headroom > PILL_ARROW }];
  });
  return ends.length === [...forward.values()].filter(isNil).length ? ends : [];
}

/** A cursor that has run off a list stands at its end. With several lists, to pick one would mislead. */
function nilLabel(picture: Picture, ends: NilEnd[]): Label[] {
  const [end] = ends;
  const variables = picture.variables.filter(isNil);
  if (!end?.roomy || ends.length > 1) return [];
  const [found] = label(variables, end.box, end.box.y, 0);
  if (!found || found.box.height > LINE) return [];
  return [{ ...found, box: { ...found.box, x: Math.max(found.box.x, end.box.x - 4) } }];
}

function crosses(points: Point[], { x, y, width, height }: Box): boolean {
  return points.some((a, index) => {
    const b = points[index + 1] ?? a;
    const across = Math.min(a.x, b.x) <= x + width && x <= Math.max(a.x, b.x);
    return across && Math.min(a.y, b.y) <= y + height && y <= Math.max(a.y, b.y);
  });
}

function port({ block, box }: Node, field: Slot, rightwards: boolean): Point {
  return { x: rightwards ? box.x + box.width : box.x, y: box.y + lineMiddle(block.fields.indexOf(field) + 1) };
}

/** Hands out tracks in the gutters and spots on the blocks, so that two detours seldom coincide. */
class Router {
  private readonly uses = new Map<string, number>();
  private readonly nodes: Map<string, Node>;

  constructor(
    private readonly grid: Grid,
    nodes: Node[],
  ) {
    this.nodes = new Map(nodes.map((node) => [node.block.id, node]));
  }

  edges(links: Link[]): Edge[] {
    const lanes = assignLanes(links);
    const counts: number[] = [];
    for (const { row, lane } of lanes.values()) counts[row] = Math.max(counts[row] ?? 0, lane + 1);
    return [...links.filter(({ straight }) => straight), ...lanes.keys()].flatMap((link) => {
      const [from, to] = [this.nodes.get(link.block.id), this.nodes.get(link.target)];
      if (!from || !to) return [];
      const taken = lanes.get(link);
      const row = taken && this.grid.rows[taken.row];
      const edge = { block: link.block.id, field: link.field.name };
      if (!row) return [{ ...edge, points: straight(from, link.field, to) }];
      const spacing = LANE * Math.min(1, row.lanes / (counts[taken.row] ?? 1));
      return [{ ...edge, points: this.detour(link, from, to, row.bottom + LANE + (taken.lane + 1) * spacing) }];
    });
  }

  private detour({ field, forward }: Link, from: Node, to: Node, lane: number): Point[] {
    const start = port(from, field, forward);
    const out = this.track(from.column, forward);
    const head = [start, { x: out, y: start.y }];
    if (to.row > from.row) {
      const x = !forward && from.column === to.column ? out : this.track(to.column, false);
      const y = to.box.y + lineMiddle(0);
      return [...head, { x: out, y: lane }, { x, y: lane }, { x, y }, { x: to.box.x, y }];
    }
    const fromRight = field.toLast ?? out > to.box.x;
    const inset = 10 + 9 * (this.next(`under ${to.block.id} ${String(fromRight)}`) % 3);
    const x = fromRight ? to.box.x + to.box.width - inset : to.box.x + inset;
    return [...head, { x: out, y: lane }, { x, y: lane }, { x, y: to.box.y + to.box.height }];
  }

  private track(column: number, right: boolean): number {
    const { lefts } = this.grid;
    const offset = 4 * (this.next(`beside ${column} ${String(right)}`) % 2);
    return right ? (lefts[column + 1] ?? 0) - GUTTER + 10 + offset : (lefts[column] ?? 0) - 13 - offset;
  }

  private next(key: string): number {
    const used = this.uses.get(key) ?? 0;
    this.uses.set(key, used + 1);
    return used;
  }
}

function straight(from: Node, field: Slot, { box, block, column }: Node): Point[] {
  const rightwards = column > from.column;
  const start = port(from, field, rightwards);
  const right = box.x + box.width + (block.kind === 'segment' ? STACK : 0);
  return [start, { x: rightwards ? box.x : right, y: Math.min(start.y, box.y + box.height - LINE / 2) }];
}
