// Gives each block of a path one seat for all its steps, so that nothing moves from step to step.
//
// The picture with the most links is seated first, each list on a line of its own. A block of another picture then
// sits beside its neighbour in that picture. Blocks that never exist together may take turns in one seat.

import type { Picture } from '../../protocol';
import { chains, linkFields } from './chains';

/** The ids of the blocks that take turns in it. */
export type Seat = string[];

/** A line of this length grows only if no seat is free, so that a queue goes round and does not wander off. */
const LONG_LINE = 8;

interface Life {
  first: number;
  last: number;
}

/**
 * Among pictures with equally many links, the one nearest to `key` reads best. `earlier` is the seating of some of
 * them, as of a run before it grew: those seats stay, and new ones are only added at the end of a line.
 */
export function seating(pictures: Picture[], key: number, earlier?: Seat[][]): Seat[][] {
  const lives = new Map<string, Life>();
  for (const [index, { blocks }] of pictures.entries()) {
    for (const { id } of blocks) lives.set(id, { first: lives.get(id)?.first ?? index, last: index });
  }
  const room = new Room(lives, earlier);
  let pending = inOrder(pictures, key);
  while (pending.length > 0) {
    for (let before = -1; before !== room.seated.size;) {
      before = room.seated.size;
      pending = pending.filter((chain) => !room.seatBeside(chain));
    }
    room.seatApart(pending[0] ?? []);
  }
  return [...room.lines, room.loose].filter((line) => line.length > 0);
}

/** The distinct lists of all pictures. Lone blocks come last, as most join a list in some other picture. */
function inOrder(pictures: Picture[], key: number): string[][] {
  const lists = pictures
    .map((picture, index) => {
      const targets = [...linkFields(picture)].flatMap(([id, { target }]) => (target && target !== id ? [target] : []));
      return { found: chains(picture), links: new Set(targets).size, distance: Math.abs(index - key) };
    })
    .sort((a, b) => b.links - a.links || a.distance - b.distance)
    .flatMap(({ found }) => found);
  const distinct = [...new Map(lists.map((list) => [list.join(), list])).values()];
  return [...distinct.filter((list) => list.length > 1), ...distinct.filter((list) => list.length === 1)];
}

class Room {
  readonly lines: Seat[][] = [];
  /** The line of the blocks that are never in a list. */
  readonly loose: Seat[] = [];
  readonly seated = new Map<string, { line: Seat[]; seat: Seat }>();
  private readonly grows: boolean;

  constructor(
    private readonly lives: Map<string, Life>,
    earlier: Seat[][] | undefined,
  ) {
    this.grows = earlier !== undefined;
    for (const seats of earlier ?? []) {
      const stays = (id: string, index: number, seat: Seat) => lives.has(id) && this.isFree(seat.slice(0, index), id);
      const line = seats.map((seat) => seat.filter(stays)).filter((seat) => seat.length > 0);
      for (const seat of line) for (const id of seat) this.seated.set(id, { line, seat });
      if (line.length > 0) this.lines.push(line);
    }
  }

  /** Seats a list of which no block has a seat: at the start of a line that is free meanwhile, if there is one. */
  seatApart(chain: string[]): void {
    let line = this.lines.find((seats) => chain.every((id, index) => this.isFree(seats[index] ?? [], id)));
    if (!line && chain.length > 1) this.lines.push((line = []));
    for (const [index, id] of chain.entries()) {
      const seats = line ?? (this.grows ? this.lines.at(-1) : undefined) ?? this.loose;
      const free = line ? line[index] : seats.find((seat) => this.isFree(seat, id));
      this.take(id, seats, free, seats.length);
    }
  }

  /** Seats the rest of a list beside those of its blocks that have a seat. False if none has. */
  seatBeside(chain: string[]): boolean {
    const anchor = chain.findIndex((id) => this.seated.has(id));
    if (anchor < 0) return false;
    for (let index = anchor - 1; index >= 0; index--) this.beside(chain[index], chain[index + 1], -1);
    for (let index = anchor + 1; index < chain.length; index++) this.beside(chain[index], chain[index - 1], 1);
    return true;
  }

  private beside(id: string | undefined, neighbour: string | undefined, side: -1 | 1): void {
    const place = this.seated.get(neighbour ?? '');
    if (id === undefined || !place || this.seated.has(id)) return;
    const { line } = place;
    const at = line.indexOf(place.seat);
    const onwards = [...line.slice(at + 1), ...line.slice(0, at)];
    const candidates = line.length < LONG_LINE ? [line[at + side]] : side > 0 ? onwards : onwards.reverse();
    const free = candidates.find((seat) => seat && this.isFree(seat, id));
    this.take(id, line, free, side < 0 ? at : at + 1);
  }

  /** Without a `free` seat, one is inserted at `index`. */
  private take(id: string, line: Seat[], free: Seat | undefined, index: number): void {
    const seat = free ?? [];
    if (!free) line.splice(this.grows ? line.length : index, 0, seat);
    seat.push(id);
    this.seated.set(id, { line, seat });
  }

  private isFree(seat: Seat, id: string): boolean {
    const mine = this.lives.get(id);
    return seat.every((other) => {
      const theirs = this.lives.get(other);
      return !mine || !theirs || mine.last < theirs.first || theirs.last < mine.first;
    });
  }
}
