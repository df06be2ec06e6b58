// The state after a step: its heap and its variables.

import { useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import type { Step } from '../../protocol';
import type { Trace } from '../../trace';
import { classes } from '../classes';
import { Coloured } from '../formula';
import { baseline, changes } from '../heap/changes';
import { type Fit, fit, pairFit, steadyFit, UNWRAPPED_SCALE } from '../heap/fit';
import { type Stage, stage } from '../heap/grid';
import { Heap, type Marks } from '../heap/heap';
import { Prose, Sentence } from '../prose';
import { useSize } from '../size';
import { told } from './slot';

/** What is kept for the variables, for a scroll bar, and for the heading of a step or a picture. */
const [VARIABLES, SCROLL_BAR, HEADING] = [30, 14, { width: 160, height: 25 }];
/** About as much as the other parts of the page can give up. */
const SPARE = 80;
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
  /** The block that the user points at by way of a caller's variable. */
  pointed: string | undefined;
  /** Called if the pictures before and after the loss need more room. */
  onCramped: () => void;
}

export function State({ trace, step, index, from, grows, pointed, onCramped }: Props) {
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
  const fitted = useMemo((): (Fit & { abreast?: boolean; cramped?: boolean }) | undefined => {
    if (!room) return undefined;
    const free = { width: room.width - SCROLL_BAR, height: room.height - HEADING.height - VARIABLES };
    if (!lostStep) return grows ? steadyFit(staged, free) : fit(staged, free);
    const pictures = steps.map(({ picture }) => picture);
    const pair = pictures.slice(lostStep - 1, lostStep + 1);
    // If the two are too far apart among the path's seats, they are seated first.
    const stages = [staged, stage(pictures, lostStep - 1, stage(pair).lines)];
    const height = room.height - VARIABLES - (steps[lostStep]?.split ? HEADING.height : 0);
    const within = (height: number) => pairFit(stages, pair, free, { width: room.width - 2, height, heading: HEADING });
    const found = within(height);
    return { ...found, cramped: found.wanted < UNWRAPPED_SCALE && within(height + SPARE).scale > found.scale + 0.02 };
  }, [staged, room, grows]);
  useLayoutEffect(() => {
    // While the window is resized, the room that was measured may be out of date.
    const isCurrent = scene.current?.clientHeight === room?.height && scene.current?.clientWidth === room?.width;
    if (fitted?.cramped && isCurrent) onCramped();
  }, [fitted, onCramped]);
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
    <section class={classes('state', { pair: !!before })} aria-label="State after the step" ref={scene}>
      {/* The heading of the picture before the loss takes its place, so that that picture stays where it was. */}
      <p class={before ? 'spoken' : 'caption'} title={step.note}>
        <strong>{`Step ${index + 1} of ${steps.length}`}</strong> <Prose text={step.note} />
      </p>
      <div class="scene">
        <div class={classes('pictures', { abreast: fitted?.abreast })} role="group" aria-label="Heap" tabIndex={0}>
          {fitted && before && (
            <figure>
              <figcaption>Before: the fact holds</figcaption>
              <Heap
                picture={before.picture}
                fit={fitted}
                cropped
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
                cropped={!!before}
                marks={pointed ? pointedMarks(pointed) : before ? lostMarks(step, 'lost') : leakMarks(step)}
              />
            </figure>
          )}
        </div>
        {step.split && (
          <p class={classes('case-split', { brief: !!before })} title={step.split}>
            <strong>Case split.</strong> <Sentence text={before ? step.split.replace(/^[^`]*?\. /, '') : step.split} />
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

function pointedMarks(block: string): Marks {
  return { kind: 'pointed', badge: '', blocks: [block], variables: [] };
}

function leakMarks({ leaked = [] }: Step): Marks {
  return { kind: 'leaked', badge: 'leaked', blocks: leaked, variables: [] };
}

/** Those that have no pill. */
function Variables({ step, changed, marked }: { step: Step; changed: Set<string>; marked: string[] }) {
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
