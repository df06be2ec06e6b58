// Splits a formula into the parts that are laid out, and compared between steps, as units.

export interface Conjunct {
  text: string;
  /** The connective after it, `*` or `&&`. Empty for the last of a case. */
  connective: string;
}

/** The cases of the outermost `||`, each as its conjuncts. */
export function cases(formula: string): Conjunct[][] {
  const done: Conjunct[][] = [];
  let current: Conjunct[] = [];
  let depth = 0;
  let start = 0;
  // A separating `*` has a predicate on its left; any other is a product.
  for (const { 0: token, index } of formula.matchAll(/[(){}]|&&|\|\||(?<=(?:\)|emp) )\*/g)) {
    if ('({'.includes(token)) {
      depth++;
    } else if (')}'.includes(token)) {
      depth--;
    } else if (depth === 0) {
      current.push({ text: formula.slice(start, index).trim(), connective: token === '||' ? '' : token });
      start = index + token.length;
      if (token === '||') {
        done.push(current);
        current = [];
      }
    }
  }
  return [...done, [...current, { text: formula.slice(start).trim(), connective: '' }]];
}
