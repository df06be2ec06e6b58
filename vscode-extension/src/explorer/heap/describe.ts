// The heap in words, for screen readers.

import type { Block, Picture, Slot } from '../../protocol';

const KINDS: Record<Block['kind'], string> = { cell: 'cell', segment: 'segment', freed: 'freed cell' };

export function describe({ variables, blocks }: Picture): string {
  if (blocks.length === 0) return 'The heap is empty.';
  const names = new Map(
    blocks.map(({ id, kind }, index) => [id, `${KINDS[kind]} ${id.startsWith('#') ? id : String(index + 1)}`]),
  );
  const slot = ({ name, value, target }: Slot) => {
    const block = names.get(target ?? '');
    return block ? `${name} points to ${block}` : `${name} is ${value}`;
  };
  const contents = blocks.map(({ id, fields, clauses }) => [names.get(id), ...fields.map(slot), ...clauses].join(', '));
  return [...variables.filter(({ target }) => target).map(slot), ...contents].map((part) => `${part}.`).join(' ');
}
