// The SVG path data of an arrow.

import type { Point } from './shapes';

const CORNER = 7;
const HEAD_LENGTH = 7;
const HEAD_WIDTH = 3.5;

function distance(a: Point, b: Point): number {
  return Math.hypot(b.x - a.x, b.y - a.y);
}

function towards(from: Point, to: Point, length: number): Point {
  const share = length / distance(from, to);
  return { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share };
}

function at({ x, y }: Point): string {
  return `${x.toFixed(1)} ${y.toFixed(1)}`;
}

/** A line through `route` with rounded corners, and the head at its end. */
export function arrow(route: Point[]): { line: string; head: string } {
  const points = route.filter((point, i) => distance(point, route[i + 1] ?? { x: NaN, y: NaN }) !== 0);
  const [before, tip] = points.slice(-2);
  if (!before || !tip) return { line: '', head: '' };
  const base = towards(tip, before, HEAD_LENGTH);

  const line = points.map((point, i) => {
    const [previous, next] = [points[i - 1], points[i + 1]];
    if (!previous) return `M${at(point)}`;
    if (!next) return `L${at(base)}`;
    const radius = Math.min(CORNER, distance(previous, point) / 2, distance(point, next) / 2);
    return `L${at(towards(point, previous, radius))}Q${at(point)} ${at(towards(point, next, radius))}`;
  });

  const scale = HEAD_WIDTH / HEAD_LENGTH;
  const [dx, dy] = [(tip.y - base.y) * scale, (base.x - tip.x) * scale];
  const head = `M${at(tip)}L${at({ x: base.x + dx, y: base.y + dy })}L${at({ x: base.x - dx, y: base.y - dy })}Z`;
  return { line: line.join(''), head };
}
