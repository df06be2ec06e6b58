// What a step changed, found by comparing the pictures before and after it.

import type { CounterExample, Picture, Slot, Step } from '../protocol';

export interface Changes {
  /** The variables that are new or have another value. */
  variables: Set<string>;
  /** The blocks that are new, freed, folded or unfolded. */
  blocks: Set<string>;
  /** For each other block, the fields that have another value. */
  fields: Map<string, Set<string>>;
  /** The segments of which something else is known. */
  clauses: Set<string>;
}

export function changes(before: Picture | undefined, after: Picture): Changes {
  const result: Changes = {
    variables: changedSlots(before?.variables ?? [], after.variables),
    blocks: new Set(),
    fields: new Map(),
    clauses: new Set(),
  };
  const earlier = new Map(before?.blocks.map((block) => [block.id, block]));
  for (const block of after.blocks) {
    const old = earlier.get(block.id);
    if (old?.kind !== block.kind) {
      result.blocks.add(block.id);
      continue;
    }
    const fields = changedSlots(old.fields, block.fields);
    if (fields.size > 0) result.fields.set(block.id, fields);
    if (old.clauses.join() !== block.clauses.join()) result.clauses.add(block.id);
  }
  return result;
}

/** The picture of step `from`, in a form that compares with that of step `to`. */
export function baseline({ kind, steps, lostStep }: CounterExample, from: number, to: number): Picture | undefined {
  const [before, after] = [steps[from], steps[to]];
  if (!before || !after) return undefined;
  if (kind !== 'genuine' && (to === lostStep || isLoopHead(after))) return renumbered(before.picture, after.picture);
  // A caller's variables are not new when they come back into scope.
  const sameScope = steps.findLast((step, index) => index <= from && step.procedure === after.procedure) ?? before;
  return { ...before.picture, variables: sameScope.picture.variables };
}

/** Whether the step is the abstraction at a loop's head, which stands on the loop's keyword. */
function isLoopHead({ range, iterations }: Step): boolean {
  return JSON.stringify(range) === JSON.stringify(iterations.at(-1)?.range);
}

/**
 * `before`, with its blocks under the ids that they have in `after`. Abstraction numbers the blocks afresh but moves no
 * pointer, so a block is the one that the same variable and fields lead to.
 */
function renumbered(before: Picture, after: Picture): Picture {
  const ids = new Map<string, string>();
  const taken = new Set<string>();
  const fields = ({ blocks }: Picture, id: string) => blocks.find((block) => block.id === id)?.fields ?? [];
  const pending: [Slot[], Slot[]][] = [[before.variables, after.variables]];
  for (const [olds, news] of pending) {
    for (const { name, target } of news) {
      const old = olds.find((slot) => slot.name === name)?.target;
      if (!old || !target || ids.has(old) || taken.has(target)) continue;
      ids.set(old, target);
      taken.add(target);
      pending.push([fields(before, old), fields(after, target)]);
    }
  }
  const id = (old: string) => ids.get(old) ?? `gone ${old}`;
  const slots = (olds: Slot[]) => olds.map((slot) => ({ ...slot, target: slot.target && id(slot.target) }));
  return {
    variables: slots(before.variables),
    blocks: before.blocks.map((block) => ({ ...block, id: id(block.id), fields: slots(block.fields) })),
  };
}

/** A pointer is compared by where it leads: an abstract state may call the same address by another name. */
function changedSlots(before: Slot[], after: Slot[]): Set<string> {
  const content = (slot: Slot) => (slot.target ? `-> ${slot.target}` : slot.value);
  const earlier = new Map(before.map((slot) => [slot.name, content(slot)]));
  return new Set(after.filter((slot) => earlier.get(slot.name) !== content(slot)).map(({ name }) => name));
}
