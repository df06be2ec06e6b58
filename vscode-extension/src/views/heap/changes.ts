// What a step changed, found by comparing the pictures before and after it.

import type { Picture, Slot, Step } from '../../protocol';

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
export function baseline(steps: Step[], from: number, to: number): Picture | undefined {
  const [before, after] = [steps[from], steps[to]];
  if (!before || !after) return undefined;
  // A caller's variables are not new when they come back into scope.
  const scope = ({ procedure, calls }: Step) => `${procedure} ${calls?.at(-1)?.number ?? 0}`;
  const sameScope = steps.findLast((step, index) => index <= from && scope(step) === scope(after)) ?? before;
  return { ...before.picture, variables: sameScope.picture.variables };
}

/** A pointer is compared by where it leads: an abstract state may call the same address by another name. */
function changedSlots(before: Slot[], after: Slot[]): Set<string> {
  const content = (slot: Slot) => (slot.target ? `-> ${slot.target}` : slot.value);
  const earlier = new Map(before.map((slot) => [slot.name, content(slot)]));
  return new Set(after.filter((slot) => earlier.get(slot.name) !== content(slot)).map(({ name }) => name));
}
