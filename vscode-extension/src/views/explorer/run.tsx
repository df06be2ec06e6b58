// The controls of a run: the value of the `*` at which it waits, a seed, and the ways back.

import { useLayoutEffect, useRef } from 'preact/hooks';
import { lineOf, type Run } from '../../protocol';
import { lastChoice, type Move, type Running } from '../../running';
import { Sentence } from '../prose';
import { abridged } from './choices';
import { Chips } from './summary';

interface Props {
  running: Running;
  run: Run;
  /** The step on display. */
  index: number;
  onMove: (move: Move) => void;
  onShowStep: (index: number) => void;
}

export function RunControls({ running: { params, turn }, run, index, onMove, onShowStep }: Props) {
  const { end, procedure, procedures, choices, departure } = run;
  const header = useRef<HTMLElement>(null);
  // A move may remove the control that made it. The keyboard then goes on with the next question, or the steps.
  const hadFocus = header.current?.contains(document.activeElement);
  useLayoutEffect(() => {
    if (!hadFocus || header.current?.contains(document.activeElement)) return;
    document.querySelector<HTMLElement>('.question :is(input, button), .steps')?.focus();
  }, [turn]);
  const place = end.range && end.kind !== 'finished' ? `Line ${lineOf(end.range)}: ` : '';
  return (
    <header ref={header} class={`controls ${end.kind}`}>
      {departure && (
        <p class="departure">
          {departure.message}{' '}
          <button class="link" onClick={() => onShowStep(departure.step)}>
            Go there
          </button>
        </p>
      )}
      <div class="question">
        <h1 aria-live="polite">
          {place}
          <Sentence text={end.message} />
        </h1>
        {end.type === 'bool' &&
          ['true', 'false'].map((value) => (
            <button key={value} class="primary" onClick={() => onMove({ move: 'choose', value })}>
              {value}
            </button>
          ))}
        {end.type === 'int' && (
          <NumberField
            label="Value"
            action="Choose"
            signed
            initial="0"
            onSubmit={(value) => onMove({ move: 'choose', value })}
          />
        )}
      </div>
      <div class="moves">
        {procedures.length > 1 && (
          <select
            aria-label="Entry point"
            value={procedure}
            onChange={(event) => onMove({ move: 'restart', procedure: event.currentTarget.value })}
          >
            {procedures.map((name) => (
              <option>{name}</option>
            ))}
          </select>
        )}
        <button
          aria-disabled={lastChoice(run, index) < 0}
          title="Takes back the last choice up to this step, and all after it (Backspace)"
          onClick={() => onMove({ move: 'takeBack', step: index })}
        >
          Choose again
        </button>
        <button onClick={() => onMove({ move: 'restart', procedure })}>Restart</button>
        {procedure !== 'main' && (
          <button
            title="Other arguments and another heap that satisfy the requires"
            onClick={() => onMove({ move: 'otherStart' })}
          >
            Other input
          </button>
        )}
        {(end.kind === 'choice' || params.seed !== undefined) && (
          <NumberField
            label="Seed"
            action="Choose the rest"
            signed={false}
            initial={String(params.seed ?? 1)}
            onSubmit={(seed) => onMove({ move: 'seed', seed: Number(seed) })}
          />
        )}
      </div>
      <Chips label="Values of *" items={choices.length > 0 ? abridged(choices.map(({ value }) => value)) : ['none']} />
    </header>
  );
}

interface FieldProps {
  label: string;
  action: string;
  signed: boolean;
  initial: string;
  onSubmit: (value: string) => void;
}

function NumberField({ label, action, signed, initial, onSubmit }: FieldProps) {
  const input = useRef<HTMLInputElement>(null);
  const submit = () => {
    if (!input.current?.reportValidity()) return;
    onSubmit(input.current.value);
    input.current.select();
  };
  return (
    <span class="number">
      <label>
        <span class={signed ? 'spoken' : undefined}>{label}</span>
        <input
          ref={input}
          required
          pattern={signed ? '-?\\d+' : '\\d{1,15}'}
          title={signed ? 'A whole number' : 'A whole number, from 0'}
          defaultValue={initial}
          onFocus={(event) => event.currentTarget.select()}
          onKeyDown={({ key }) => {
            if (key === 'Enter') submit();
          }}
        />
      </label>
      <button class={signed ? 'primary' : undefined} onClick={submit}>
        {action}
      </button>
    </span>
  );
}

/** What a key does among the steps of a run. */
export function moveOfKey(key: string, index: number): Move | undefined {
  if (key === 't' || key === 'f') return { move: 'choose', value: String(key === 't') };
  if (/^\d$/.test(key)) return { move: 'choose', value: key };
  return key === 'Backspace' ? { move: 'takeBack', step: index } : undefined;
}
