// One case of a state: its picture, and each part of its formula with a sentence.

import { useMemo, useState } from 'preact/hooks';
import type { Case, Part } from '../../protocol';
import { classes } from '../classes';
import { Coloured } from '../formula';
import { fit } from '../heap/fit';
import { stage } from '../heap/grid';
import { Heap } from '../heap/heap';
import { Sentence } from '../prose';

/** More letters than these make a tall column beside the picture, so they go under it. */
const MOST_BESIDE = 220;
const PREDICATE = /^(node|d?list|d?lseg)\(/;

export function CaseCard({ name, shown: { picture, parts }, width }: { name: string; shown: Case; width: number }) {
  const fitted = useMemo(() => {
    const found = fit(stage([picture]), { width, height: Infinity });
    return { ...found, scale: Math.min(1, found.scale) };
  }, [picture, width]);
  // The predicates go in the order in which the picture reads, and the facts after them.
  const order = fitted.grid.stage.lines.flat(2);
  const place = ({ formula, blocks }: Part) =>
    PREDICATE.test(formula) ? order.indexOf(blocks[0] ?? '') : order.length;
  const [pointed, point] = useState<Part>();
  const marks = pointed && { kind: 'pointed' as const, badge: '', blocks: pointed.blocks, variables: [] };
  const wordy = parts.reduce((sum, { sentence }) => sum + sentence.length, 0) > MOST_BESIDE;
  return (
    <section class="card case-card" aria-label={name}>
      <h2>{name}</h2>
      <div class={classes('contents', { wordy })}>
        <div class="picture">
          <Heap picture={picture} fit={fitted} marks={marks} />
        </div>
        <Parts parts={parts.toSorted((a, b) => place(a) - place(b))} onPoint={point} />
      </div>
    </section>
  );
}

/** To point at a part, or to reach it with the keyboard, marks its cells in the picture. */
export function Parts({ parts, onPoint }: { parts: Part[]; onPoint?: (part: Part | undefined) => void }) {
  return (
    <ul class="parts">
      {parts.map((part) => (
        <li
          tabIndex={part.blocks.length > 0 ? 0 : undefined}
          onMouseEnter={() => onPoint?.(part)}
          onMouseLeave={() => onPoint?.(undefined)}
          onFocus={() => onPoint?.(part)}
          onBlur={() => onPoint?.(undefined)}
        >
          <span class="sentence">
            <Sentence text={part.sentence} />
          </span>
          <code class="part">
            <Coloured text={part.formula} />
          </code>
        </li>
      ))}
    </ul>
  );
}
