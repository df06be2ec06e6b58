// Splits a formula into the parts that are laid out, and compared between steps, as units.

export interface Conjunct {
  text: string;
  /** The connective after it: `*`, `&&` or `||`. Empty for the last. */
  connective: string;
}

export function conjuncts(formula: string): Conjunct[] {
  const parts: Conjunct[] = [];
  let depth = 0;
  let start = 0;
  // A `*` after a digit is a product: a separating one has a predicate on its left.
  for (const { 0: token, index } of formula.matchAll(/[(){}]|&&|\|\||(?<=(?:\)|emp) )\*/g)) {
    if ('({'.includes(token)) {
      depth++;
    } else if (')}'.includes(token)) {
      depth--;
    } else if (depth === 0) {
      parts.push({ text: formula.slice(start, index).trim(), connective: token });
      start = index + token.length;
    }
  }
  return [...parts, { text: formula.slice(start).trim(), connective: '' }];
}
