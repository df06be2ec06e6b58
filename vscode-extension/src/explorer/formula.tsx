// A formula, coloured and wrapped between its conjuncts.

import { Fragment } from 'preact';
import { conjuncts } from './conjuncts';

const TOKENS = /([\p{L}_][\p{L}\p{M}\p{N}_]*'*|#?\d+)/u;

function tokenClass(token: string, rest: string | undefined): string | undefined {
  if (/^(#?\d+|nil|true|false|emp)$/.test(token)) return 'constant';
  if (token === '_' || token.endsWith("'")) return 'logical';
  return rest?.startsWith('(') ? 'predicate' : undefined;
}

function Coloured({ text }: { text: string }) {
  const pieces = text.split(TOKENS);
  return (
    <>
      {pieces.map((piece, i) => (i % 2 === 0 ? piece : <span class={tokenClass(piece, pieces[i + 1])}>{piece}</span>))}
    </>
  );
}

/** Marks the conjuncts that `earlier` lacks. */
export function Formula({ formula, earlier }: { formula: string; earlier?: string | undefined }) {
  const known = new Set(conjuncts(earlier ?? formula).map(({ text }) => text));
  return (
    <code class="formula">
      {conjuncts(formula).map(({ text, connective }) => (
        <Fragment>
          {known.has(text) ? (
            <span class="conjunct">
              <Coloured text={text} />
            </span>
          ) : (
            <mark class="conjunct">
              <Coloured text={text} />
            </mark>
          )}
          {connective && <span class="connective">{` ${connective} `}</span>}
          {connective === '||' && <br />}
        </Fragment>
      ))}
    </code>
  );
}
