// The state after a step: its heap and its variables.

import { useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import type { Slot, Step } from '../../protocol';
import type { Trace } from '../../trace';
import { classes } from '../classes';
import { Coloured } from '../formula';
import { baseline, changes } from '../heap/changes';
import { FAIR_SCALE, fit, pairFit, steadyFit } from '../heap/fit';
import { type Stage, stage } from '../heap/grid';
import { Heap, type Marks } from '../heap/heap';
import { Prose, Sentence } from '../prose';
import { useSize } from '../size';

/** What the scene keeps for the variables, for the heading of a picture, and for a scroll bar. */
const [VARIABLES, HEADING, SCROLL_BAR] = [32, 21, 14];
/** What should be in view after a step, the most telling first. */
const SIGHTS = ['.ring', '.block.changed, .block:has(.wash)', '.pointers:has(.changed)'];

interface Props {
  trace: Trace;
  step: Step;
  index: number;
  /** The index of the step that the changes are measured from. */
  from: number;
  /** Whether the trace is a run that grows by the user's choices. */
  grows: boolean;
  /** Called if the pictures before and after the loss need more room. */
  onCramped: () => void;
}

export function State({ trace, step, index, from, grows, onCramped }: Props) {
  const { steps, lostStep } = trace;
  const [scene, room] = useSize();
  const earlier = useRef<Stage>(undefined);
  const staged = useMemo(() => {
    const key = trace.kind === 'run' ? 0 : (lostStep ?? steps.length) - 1;
    const next = stage(
      steps.map(({ picture }) => picture),
      key,
      grows ? earlier.current?.lines : undefined,
    );
    earlier.current = grows ? next : undefined;
    return next;
  }, [steps]);
  const fits = useMemo(() => {
    if (!room) return undefined;
    const free = { width: room.width - SCROLL_BAR, height: room.height - VARIABLES };
    const path = grows ? steadyFit(staged, free) : fit(staged, free);
    const pair = lostStep ? steps.slice(lostStep - 1, lostStep + 1).map(({ picture }) => picture) : undefined;
    const split = steps[lostStep ?? -1]?.split ? HEADING : 0;
    return { path, pair: pair && pairFit(path, pair, { ...free, height: free.height - split }, HEADING) };
  }, [staged, room, grows]);
  useLayoutEffect(() => {
    if (fits?.pair && fits.pair.wanted < Math.min(FAIR_SCALE, fits.path.scale)) onCramped();
  }, [fits]);
  const fitted = (index === lostStep ? fits?.pair : undefined) ?? fits?.path;
  const changed = useMemo(() => {
    const all = changes(baseline(steps, from, index), step.picture);
    // Beside the rings, only what was forgotten is worth a mark.
    return index === lostStep ? { ...all, variables: new Set<string>(), blocks: new Set<string>() } : all;
  }, [steps, from, index]);
  useLayoutEffect(() => {
    const pictures = scene.current?.querySelector('.pictures');
    const { top = 0, bottom = 0 } = pictures?.getBoundingClientRect() ?? {};
    const blocks = [...(pictures?.querySelectorAll('.block') ?? [])];
    const isBlank = blocks
      .map((block) => block.getBoundingClientRect())
      .every((box) => box.bottom < top || box.top > bottom);
    const sight =
      SIGHTS.map((selector) => pictures?.querySelector(selector)).find(Boolean) ?? (isBlank ? blocks[0] : null);
    sight?.scrollIntoView({ block: 'nearest', inline: 'nearest' });
  }, [fitted, index]);

  const before = index === lostStep ? steps[index - 1] : undefined;
  return (
    <section class="state" aria-label="State after the step">
      <p class="caption" title={step.note}>
        <strong>{`Step ${index + 1} of ${steps.length}`}</strong> <Prose text={step.note} />
      </p>
      <div class="scene" ref={scene}>
        <div class="pictures" role="group" aria-label="Heap" tabIndex={0}>
          {fitted && before && (
            <figure>
              <figcaption>Before: the fact holds</figcaption>
              <Heap
                picture={before.picture}
                fit={fitted}
                marks={lostMarks(before.lostBlocks?.length ? before : step, 'fact')}
              />
            </figure>
          )}
          {fitted && (
            <figure>
              {before && <figcaption>After: it is forgotten</figcaption>}
              <Heap
                picture={step.picture}
                fit={fitted}
                changes={changed}
                marks={before ? lostMarks(step, 'lost') : leakMarks(step)}
              />
            </figure>
          )}
        </div>
        {step.split && (
          <p class={classes('case-split', { brief: !!before })} title={step.split}>
            <strong>Case split.</strong> <Sentence text={step.split} />
          </p>
        )}
        <Variables step={step} changed={changed.variables} marked={(before && step.lostVariables) ?? []} />
      </div>
    </section>
  );
}

function lostMarks({ lostBlocks = [], lostVariables = [] }: Step, kind: 'fact' | 'lost'): Marks {
  return { kind, badge: kind === 'fact' ? 'fact' : 'fact lost', blocks: lostBlocks, variables: lostVariables };
}

function leakMarks({ leaked = [] }: Step): Marks {
  return { kind: 'leaked', badge: 'leaked', blocks: leaked, variables: [] };
}

/** Those that have no pill. An abstract state names a value after its variable, and `x = x` says nothing. */
function Variables({ step, changed, marked }: { step: Step; changed: Set<string>; marked: string[] }) {
  const told = ({ name, value }: Slot) => (value === name ? name : `${name} = ${value}`);
  const listed = step.picture.variables.filter(
    ({ name, value, target }) => !target && (value !== name || changed.has(name) || marked.includes(name)),
  );
  return (
    <ul class="variables" aria-label="Variables">
      {listed.map((slot) => (
        <li class={classes('slot', { changed: changed.has(slot.name), marked: marked.includes(slot.name) })}>
          <code>
            <Coloured text={told(slot)} />
          </code>
          {slot.value === slot.name && <span class="gloss"> symbolic</span>}
          {changed.has(slot.name) && <span class="spoken">changed</span>}
        </li>
      ))}
    </ul>
  );
}
