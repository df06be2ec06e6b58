// The formulas of a step, in a drawer under the pictures.

import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import type { Step } from '../../protocol';
import type { Trace } from '../../trace';
import { Formula } from '../formula';
import { Prose } from '../prose';
import { explained } from './legend';

const NARROW = '(max-width: 560px)';

interface Props {
  trace: Trace;
  step: Step;
  earlier: Step | undefined;
  /** The lost fact, on the step that loses it. */
  lost: string | null;
  legend: Record<string, string> | undefined;
  /** Whether the pictures need the room. The drawer is then closed, until the user says otherwise. */
  cramped: boolean;
}

export function Formulas({ trace, step, earlier, lost, legend, cramped }: Props) {
  const abstract = trace.kind === 'spurious' || trace.kind === 'unproved';
  const [chosen, choose] = useState<boolean>();
  const open = chosen ?? (abstract && !cramped && !matchMedia(NARROW).matches);
  return (
    <div class="formulas">
      <button class="handle" aria-expanded={open} aria-label="Formulas" onClick={() => choose(!open)}>
        <span class="twisty" aria-hidden="true" />
        {!open && (abstract ? 'Formulas' : 'Formula')}
      </button>
      {open && (
        <div class="drawer">
          <Part name={abstract ? 'Forward state' : 'Formula'} gloss={abstract && !lost ? 'what the analysis knew' : ''}>
            <Formula formula={step.formula} earlier={earlier?.formula} />
          </Part>
          {lost && (
            <Part name="Lost fact" gloss="">
              <Formula formula={lost} />
              <p class="quiet">
                <Prose text={explained(legend, lost)} />
              </p>
            </Part>
          )}
          {trace.steps.some(({ backward }) => backward !== null) && (
            <Part name="Backward formula" gloss={lost ? '' : 'what would avoid the fault'}>
              {step.backward === null ? <p class="quiet">None was abduced.</p> : <Formula formula={step.backward} />}
            </Part>
          )}
        </div>
      )}
    </div>
  );
}

function Part({ name, gloss, children }: { name: string; gloss: string; children: ComponentChildren }) {
  return (
    <section aria-label={name} tabIndex={0}>
      <h2>
        {name}
        <span class="gloss">{gloss}</span>
      </h2>
      {children}
    </section>
  );
}
