// Finds the lists in a picture.

import type { Block, Picture, Slot } from '../../protocol';

export function isNil(slot: Slot): boolean {
  return slot.value === 'nil';
}

/**
 * For each block's id, the field along which its list goes on: that of the segments of its type, whose clauses speak
 * in that order, or else `next`, or else its first pointer to its own type.
 */
export function linkFields(picture: Picture): Map<string, Slot> {
  const types = new Map(picture.blocks.map((block) => [block.id, block.typeName]));
  const segments = picture.blocks.filter(({ kind }) => kind === 'segment');
  const ways = new Map(segments.map(({ typeName, fields }) => [typeName, fields[0]?.name]));
  const links = new Map<string, Slot>();
  for (const { id, typeName, fields } of picture.blocks) {
    const pointers = fields.filter((field) => field.target !== null || isNil(field));
    const link =
      fields.find(({ name }) => name === (ways.get(typeName) ?? 'next')) ??
      pointers.find(({ target }) => !target || types.get(target) === typeName) ??
      pointers[0];
    if (link) links.set(id, link);
  }
  return links;
}

/** Splits the heap into lists of ids, each from its head. Where two share a tail, the longer keeps it. */
export function chains(picture: Picture): string[][] {
  const links = linkFields(picture);
  const unplaced = new Map<string, Block>(picture.blocks.map((block) => [block.id, block]));
  const follow = (start: string): string[] => {
    const run = new Set<string>();
    for (let id = start; unplaced.has(id) && !run.has(id); id = links.get(id)?.target ?? '') run.add(id);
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
  return starts.flatMap((start) => {
    const run = follow(start);
    for (const id of run) unplaced.delete(id);
    return run.length > 0 ? [run] : [];
  });
}
