// Above the steps: the buttons that go through them one by one, and the call stack.

import { useLayoutEffect } from 'preact/hooks';
import { lineOf } from '../../protocol';
import type { Trace } from '../../trace';
import { Coloured } from '../formula';
import { IconButton } from '../icon-button';
import type { Cursor } from './cursor';
import { told } from './slot';

export function Transport({ trace: { steps }, cursor: { index, show } }: { trace: Trace; cursor: Cursor }) {
  const last = steps.length - 1;
  return (
    <div class="transport" role="group" aria-label="Go through the steps">
      <IconButton icon="first" label="First step" idle={index === 0} onClick={() => show(0)} />
      <IconButton icon="back" label="Step back" idle={index === 0} onClick={() => show(index - 1)} />
      <IconButton icon="forward" label="Step forward" idle={index === last} onClick={() => show(index + 1)} />
      <IconButton icon="last" label="Last step" idle={index === last} onClick={() => show(last)} />
      <input
        type="range"
        aria-label="Step"
        min={1}
        max={steps.length}
        value={index + 1}
        onInput={(event) => show(event.currentTarget.valueAsNumber - 1)}
      />
    </div>
  );
}

/** The outer frames of a deep recursion are left out. */
const MOST_FRAMES = 8;

interface StackProps {
  trace: Trace;
  cursor: Cursor;
  /** Hears which block the user points at. */
  onPoint: (block: string | undefined) => void;
}

/** Each caller has a button that goes to its call, and its variables. */
export function CallStack({ trace: { procedure, steps }, cursor: { index, show }, onPoint }: StackProps) {
  useLayoutEffect(() => onPoint(undefined), [steps, index]);
  if (!steps.some(({ calls }) => calls?.length)) return null;
  const calls = steps[index]?.calls ?? [];
  const callers = calls.map((call, depth) => (
    <li title={call.variables?.map(told).join(', ')}>
      <button
        class="link"
        title={`Go to the call on line ${lineOf(call.range)}`}
        onClick={() => show(steps.findIndex((step) => step.calls?.[depth]?.number === call.number) - 1)}
      >
        {`${calls[depth - 1]?.procedure ?? procedure}:${lineOf(call.range)}`}
      </button>
      {call.variables?.map((slot) => {
        const [enter, leave] = [() => onPoint(slot.target ?? undefined), () => onPoint(undefined)];
        return (
          <>
            {' '}
            <code
              tabIndex={slot.target ? 0 : undefined}
              onMouseEnter={enter}
              onMouseLeave={leave}
              onFocus={enter}
              onBlur={leave}
            >
              <Coloured text={told(slot)} />
            </code>
          </>
        );
      })}
    </li>
  ));
  return (
    <ol class="stack" aria-label="Call stack">
      {callers.length > MOST_FRAMES && <li>{`${callers.length - MOST_FRAMES} more`}</li>}
      {callers.slice(-MOST_FRAMES)}
      <li aria-current="location">{calls.at(-1)?.procedure ?? procedure}</li>
    </ol>
  );
}
