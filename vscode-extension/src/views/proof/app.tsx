// The proof view's page: what holds at the cursor.

import { useLayoutEffect } from 'preact/hooks';
import type { FromProofView, ToProofView } from '../../proof';
import { lineOf, type ProofView, type Subject, type Tracked, type Verdict } from '../../protocol';
import { classes } from '../classes';
import { Coloured } from '../formula';
import { Sentence } from '../prose';
import { useSize } from '../size';
import { CaseCard, Parts } from './case';
import { factored } from './shared';

type Send = (message: FromProofView) => void;

const HEADINGS: Record<Subject['kind'], string> = {
  loop: 'Invariant of the loop on line',
  statement: 'Before line',
  end: 'At the end, on line',
};
/** A card's border and padding. */
const CARD_FRAME = 6;

export function App({ view: { file, proof, verdict }, send }: { view: ToProofView; send: Send }) {
  if (proof?.subject) return <Proof proof={proof} subject={proof.subject} verdict={verdict} send={send} />;
  return (
    <main class="empty">
      <h1>{file === undefined ? 'No Sepal file is in view' : 'Put the cursor on a statement or a loop'}</h1>
      <p class="quiet">This view draws what holds there in every run.</p>
      <Remarks remarks={proof?.remarks ?? []} />
    </main>
  );
}

interface Props {
  proof: ProofView;
  subject: Subject;
  verdict: Verdict | undefined;
  send: Send;
}

function Proof({ proof, subject, verdict, send }: Props) {
  const { outdated, contexts, context, moreCases, examples = [], tracked, formula } = proof;
  const { shared, cases } = factored(proof.cases, moreCases);
  const [list, size] = useSize();
  const total = cases.length + moreCases;
  useLayoutEffect(() => scrollTo(0, 0), [subject.text, subject.procedure]);
  return (
    <main class={classes('proof', { outdated })}>
      <header>
        <h1>
          {`${examples.length > 0 && subject.kind === 'loop' ? 'At the loop on line' : HEADINGS[subject.kind]} ${lineOf(subject.range)}`}
          {total > 1 && <span class="gloss" title="Every run is in one of them">{` ${total} cases`}</span>}
        </h1>
        <button class="subject" title="Go to the source" onClick={() => send({ type: 'goToSource' })}>
          <code>{subject.text}</code>
        </button>
        <p class="stale" role="status">
          {outdated && (verdict === 'running' ? 'Outdated: verifying' : 'Outdated: from before your edit')}
        </p>
        {tracked.length > 0 && !outdated && (
          <button class="link tracking" onClick={() => document.getElementById('tracked')?.focus()}>
            <code>{`tracking {${tracked.map(({ label }) => label).join(', ')}}`}</code>
          </button>
        )}
        {contexts.length > 1 && (
          <label class="context">
            Calling context
            <select
              value={context ?? ''}
              onChange={(event) => send({ type: 'context', id: event.currentTarget.value })}
            >
              {contexts.map(({ id, label }, index) => (
                <option value={id}>{`${index + 1} of ${contexts.length}: ${label.replaceAll('`', '')}`}</option>
              ))}
            </select>
          </label>
        )}
      </header>
      <div class="body" ref={list}>
        <Remarks remarks={proof.remarks} />
        {verdict === 'violated' && total === 0 && (
          <p>
            <button class="primary" onClick={() => send({ type: 'counterExample', id: null })}>
              Show the failing run
            </button>
          </p>
        )}
        {shared.length > 0 && (
          <section class="card" aria-label="In every case">
            <h2>In every case</h2>
            <Parts parts={shared} />
          </section>
        )}
        {size &&
          cases.map((shown, index) => (
            <CaseCard
              name={total > 1 ? `Case ${index + 1} of ${total}` : 'In every run'}
              shown={shown}
              width={size.width - CARD_FRAME}
            />
          ))}
        {size &&
          examples.map((shown, index) => (
            <CaseCard name={`Example ${index + 1}`} shown={shown} width={size.width - CARD_FRAME} />
          ))}
        {moreCases > 0 && (
          <p class="quiet">{`${moreCases} more ${moreCases === 1 ? 'case is' : 'cases are'} not drawn.`}</p>
        )}
        {tracked.length > 0 && <TrackedList tracked={tracked} send={send} />}
        {formula.length > 0 && (
          <details class="whole">
            <summary>The whole formula</summary>
            <pre>
              <code>
                <Coloured text={formula.join('\n')} />
              </code>
            </pre>
          </details>
        )}
      </div>
    </main>
  );
}

function Remarks({ remarks }: { remarks: string[] }) {
  return (
    <>
      {remarks.map((remark) => (
        <p class="remark">
          <Sentence text={remark} />
        </p>
      ))}
    </>
  );
}

function TrackedList({ tracked, send }: { tracked: Tracked[]; send: Send }) {
  return (
    <section id="tracked" class="card" aria-label="Tracked" tabIndex={-1}>
      <h2>Tracked: what summaries keep, and why</h2>
      <ul>
        {tracked.map(({ label, meaning, cause, counterExample }) => (
          <li>
            <p>
              <code class="element">{label}</code> <Sentence text={meaning} />
            </p>
            <p class="quiet">
              <Sentence text={cause} />{' '}
              {counterExample !== null && (
                <button
                  class="link"
                  aria-label={`Show the path that asked for ${label}`}
                  onClick={() => send({ type: 'counterExample', id: counterExample })}
                >
                  Show the path
                </button>
              )}
            </p>
          </li>
        ))}
      </ul>
    </section>
  );
}
