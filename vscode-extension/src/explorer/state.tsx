// The state after a step: its variables, its heap and its formulas.

import { useMemo } from 'preact/hooks';
import type { CounterExample, Slot, Step } from '../protocol';
import { baseline, changes } from './changes';
import { classes } from './classes';
import { Coloured, Formula } from './formula';
import { Heap } from './heap/heap';
import { Prose } from './prose';

interface Props {
  path: CounterExample;
  step: Step;
  index: number;
  /** The index of the step that the changes are measured from. */
  from: number;
}

export function State({ path, step, index, from }: Props) {
  const before = path.steps[from];
  const lost = index === path.lostStep;
  const changed = useMemo(() => changes(baseline(path, from, index), step.picture), [path, from, index, step]);
  return (
    <section class="state" aria-label="State after the step" tabIndex={0}>
      <p class={classes('caption', { lost })}>
        <strong>{`Step ${index + 1} of ${path.steps.length}`}</strong>{' '}
        {lost ? 'Abstraction lost the fact here.' : <Prose text={step.note} />}
      </p>
      <h2>Variables</h2>
      <Variables variables={step.picture.variables} changed={changed.variables} />
      {lost && before && (
        <>
          <h2>Heap before</h2>
          <Heap picture={before.picture} />
        </>
      )}
      <h2>
        {lost && before ? 'Heap after abstraction' : 'Heap'}
        <span class="legend">changed by this step</span>
      </h2>
      <Heap picture={step.picture} changes={changed} />
    </section>
  );
}

function Variables({ variables, changed }: { variables: Slot[]; changed: Set<string> }) {
  if (variables.length === 0) return <p class="quiet">None has a value.</p>;
  return (
    <ul class="variables" aria-label="Variables">
      {variables.map(({ name, value, target }) => (
        <li class={classes('slot', { changed: changed.has(name) })}>
          {/* An abstract state names a value after a variable that holds it, and `x = x` says nothing. */}
          <code>
            <Coloured text={value === name ? name : `${name} = ${value}`} />
          </code>
          {value === name && <span class="gloss">{target ? ' pointer' : ' symbolic'}</span>}
          {changed.has(name) && <span class="spoken">changed</span>}
        </li>
      ))}
    </ul>
  );
}

export function Formulas({ path, step, from }: Props) {
  const abstract = path.kind !== 'genuine';
  return (
    <div class="formulas">
      <section aria-label={abstract ? 'Forward state' : 'Formula'} tabIndex={0}>
        <h2>
          {abstract ? 'Forward state' : 'Formula'}
          {abstract && <span class="gloss">what the analysis knew</span>}
        </h2>
        <Formula formula={step.formula} earlier={path.steps[from]?.formula} />
      </section>
      {path.steps.some(({ backward }) => backward !== null) && (
        <section aria-label="Backward formula" tabIndex={0}>
          <h2>
            Backward formula<span class="gloss">what would avoid the fault</span>
          </h2>
          {step.backward === null ? (
            <p class="quiet">None was abduced for this step.</p>
          ) : (
            <Formula formula={step.backward} />
          )}
        </section>
      )}
    </div>
  );
}
