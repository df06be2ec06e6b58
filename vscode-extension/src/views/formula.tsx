// A formula, coloured and wrapped between its conjuncts.

import { classes } from './classes';
import { cases } from './conjuncts';

const TOKENS = /([\p{L}_][\p{L}\p{M}\p{N}_]*'*|#?\d+)/u;

function tokenClass(token: string, rest: string | undefined): string | undefined {
  if (/^(#?\d+|nil|true|false|emp)$/.test(token)) return 'constant';
  if (token === '_' || token.endsWith("'")) return 'logical';
  return rest?.startsWith('(') ? 'predicate' : undefined;
}

export function Coloured({ text }: { text: string }) {
  const pieces = text.split(TOKENS);
  return (
    <>
      {pieces.map((piece, i) => (i % 2 === 0 ? piece : <span class={tokenClass(piece, pieces[i + 1])}>{piece}</span>))}
    </>
  );
}

/** Marks the conjuncts that `earlier` lacks. */
export function Formula({ formula, earlier = formula }: { formula: string; earlier?: string | undefined }) {
  const known = new Set(
    cases(earlier)
      .flat()
      .map(({ text }) => text),
  );
  return (
    <code class="formula">
      {cases(formula).map((conjuncts, index) => (
        <span class="case">
          {index > 0 && <span class="connective">{'|| '}</span>}
          {conjuncts.map(({ text, connective }) => (
            <>
              <span class={classes('conjunct', { changed: !known.has(text) })}>
                <Coloured text={text} />
              </span>
              {connective && <span class="connective">{` ${connective} `}</span>}
            </>
          ))}
        </span>
      ))}
    </code>
  );
}
