// The heap in words, for screen readers.

import type { Block, Picture, Slot } from '../../protocol';

const KINDS: Record<Block['kind'], string> = { cell: 'cell', segment: 'segment', freed: 'freed cell' };

export function describe({ variables, blocks }: Picture, marks?: { badge: string; blocks: string[] }): string {
  if (blocks.length === 0) return 'The heap is empty.';
  const names = new Map(
    blocks.map(({ id, kind }, index) => [id, `${KINDS[kind]} ${id.startsWith('#') ? id : String(index + 1)}`]),
  );
  const slot = ({ name, value, target, toLast }: Slot) => {
    const block = names.get(target ?? '');
    return block ? `${name} points to ${toLast ? 'the last cell of ' : ''}${block}` : `${name} is ${value}`;
  };
  const contents = blocks.map(({ id, fields, clauses, mayBeEmpty }) => {
    const marked = marks?.badge && marks.blocks.includes(id) && `marked: ${marks.badge}`;
    return [names.get(id), mayBeEmpty && 'perhaps empty', ...fields.map(slot), ...clauses, marked]
      .filter(Boolean)
      .join(', ');
  });
  return [...variables.filter(({ target }) => target).map(slot), ...contents].map((part) => `${part}.`).join(' ');
}
