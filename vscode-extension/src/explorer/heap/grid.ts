// Decides which block stands where: each list on a row of its own, read from left to right.

import type { Block, Picture, Slot } from '../../protocol';

/** A block, or the `nil` that ends a list. */
export interface Item {
  block: Block | undefined;
  /** The variables that point here. */
  variables: string[];
}

/** One list: each item's link leads to the next item. */
export type Chain = Item[];

export function isNil(slot: Slot): boolean {
  return slot.value === 'nil';
}

/** For each block's id, the field along which its list goes on: its struct's first pointer to its own type. */
export function linkFields(picture: Picture): Map<string, Slot> {
  const types = new Map(picture.blocks.map((block) => [block.id, block.typeName]));
  const links = new Map<string, Slot>();
  for (const block of picture.blocks) {
    const pointers = block.fields.filter((field) => field.target !== null || isNil(field));
    const link = pointers.find((field) => !field.target || types.get(field.target) === block.typeName) ?? pointers[0];
    if (link) links.set(block.id, link);
  }
  return links;
}

/** Splits the heap into lists. Where two share a tail, the longer keeps it. */
export function chains(picture: Picture): Chain[] {
  const links = linkFields(picture);
  const unplaced = new Map(picture.blocks.map((block) => [block.id, block]));
  const follow = (start: string): Block[] => {
    const run = new Set<Block>();
    for (let block = unplaced.get(start); block && !run.has(block);) {
      run.add(block);
      block = unplaced.get(links.get(block.id)?.target ?? '');
    }
    return [...run];
  };

  const linked = new Set([...links.values()].map((link) => link.target));
  const heads = picture.blocks
    .filter((block) => !linked.has(block.id))
    .map((block) => ({ id: block.id, length: follow(block.id).length }))
    .sort((a, b) => b.length - a.length);
  // What no head reaches lies on a cycle, which reads best from where a variable enters it.
  const starts = [
    ...heads.map((head) => head.id),
    ...picture.variables.flatMap((variable) => variable.target ?? []),
    ...unplaced.keys(),
  ];

  const result: Chain[] = [];
  for (const start of starts) {
    const run = follow(start);
    const last = run.at(-1);
    if (!last) continue;
    for (const block of run) unplaced.delete(block.id);
    const chain: Chain = run.map((block) => ({
      block,
      variables: picture.variables.filter((variable) => variable.target === block.id).map(({ name }) => name),
    }));
    const end = links.get(last.id);
    if (end && isNil(end)) chain.push({ block: undefined, variables: [] });
    result.push(chain);
  }
  return withNilVariables(result, picture.variables.filter(isNil));
}

/** A cursor that has run off a list is shown at the list's end. */
function withNilVariables(lists: Chain[], variables: Slot[]): Chain[] {
  if (variables.length === 0) return lists;
  const names = variables.map(({ name }) => name);
  const ends = lists.flat().filter((item) => !item.block);
  const [end] = ends;
  // With several lists, to pick one would suggest that the variable belongs to it.
  if (!end || ends.length > 1) return [...lists, [{ block: undefined, variables: names }]];
  end.variables = names;
  return lists;
}

/** Lays the lists on rows of at most `columns` items. A long list wraps, and lone items share the last rows. */
export function rows(lists: Chain[], columns: number): Item[][] {
  const lone = lists.filter((list) => list.length === 1).flat();
  return [...lists.filter((list) => list.length > 1), lone].flatMap((items) => {
    const wrapped: Item[][] = [];
    for (const [index, item] of items.entries()) {
      const row = wrapped.at(-1);
      const endsList = !item.block && items !== lone;
      if (row && (index % columns > 0 || endsList)) row.push(item);
      else wrapped.push([item]);
    }
    return wrapped;
  });
}
