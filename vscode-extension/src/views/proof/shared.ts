// Finds what all cases of a state have in common, so that it is said once.

import type { Case, Part } from '../../protocol';

/** A part that is about a block, or has a logical variable, means something only within its case. */
export function factored(cases: Case[], moreCases: number): { shared: Part[]; cases: Case[] } {
  const [first, ...others] = cases;
  if (!first || others.length === 0 || moreCases > 0) return { shared: [], cases };
  const isIn = (parts: Part[], { formula }: Part) => parts.some((part) => part.formula === formula);
  const shared = first.parts.filter(
    (part) => part.blocks.length === 0 && !part.formula.includes("'") && others.every(({ parts }) => isIn(parts, part)),
  );
  return { shared, cases: cases.map((each) => ({ ...each, parts: each.parts.filter((part) => !isIn(shared, part)) })) };
}
