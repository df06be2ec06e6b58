// The list of a trace's steps, as an ARIA tree whose branches are the calls and the folded iterations.

import { useLayoutEffect, useRef } from 'preact/hooks';
import { lineOf } from '../../protocol';
import type { Trace } from '../../trace';
import { classes } from '../classes';
import { Prose } from '../prose';
import type { Cursor } from './cursor';
import type { IterationsRow, Row, StepRow } from './folding';

const PAGE = 10;
const DEEPEST_INDENT = 5;

interface Props {
  trace: Trace;
  cursor: Cursor;
  current: Row;
  onGoToSource: () => void;
  /** Gets the keys that the list has no use for, and says whether it had. */
  onOtherKey: (key: string) => boolean;
}

export function Steps({ trace, cursor: { rows, select, toggle }, current, onGoToSource, onOtherKey }: Props) {
  const tree = useRef<HTMLUListElement>(null);
  useLayoutEffect(() => {
    const reveal = () => {
      const row = tree.current?.querySelector('[aria-selected="true"]');
      const [inner, outer] = [row?.getBoundingClientRect(), tree.current?.getBoundingClientRect()];
      const isFar = inner && outer && (inner.top > outer.bottom || inner.bottom < outer.top);
      row?.scrollIntoView({ block: isFar ? 'center' : 'nearest' });
    };
    const observer = new ResizeObserver(reveal);
    if (tree.current) observer.observe(tree.current);
    reveal();
    return () => observer.disconnect();
  }, [current.key, trace.steps.length, trace.lostStep]);

  const move = (by: number) => {
    const row = rows[Math.max(0, Math.min(rows.length - 1, rows.indexOf(current) + by))];
    if (row) select(row.key);
  };
  const keys: Record<string, () => void> = {
    ArrowUp: () => move(-1),
    ArrowDown: () => move(1),
    PageUp: () => move(-PAGE),
    PageDown: () => move(PAGE),
    Home: () => move(-Infinity),
    End: () => move(Infinity),
    ArrowRight: () => (current.fold?.open === false ? toggle(current) : move(1)),
    ArrowLeft: () => {
      if (current.fold?.open) toggle(current);
      else if (current.parent) select(current.parent);
      else move(-1);
    },
    Enter: () => (current.kind === 'iterations' ? toggle(current) : onGoToSource()),
  };
  const onKeyDown = (event: KeyboardEvent) => {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const action = keys[event.key];
    action?.();
    if (action ?? onOtherKey(event.key)) event.preventDefault();
  };

  return (
    <ul
      class="steps"
      role="tree"
      aria-label="Steps"
      aria-activedescendant={current.key}
      tabIndex={0}
      ref={tree}
      onKeyDown={onKeyDown}
    >
      {rows.map((row) => (
        <li
          key={row.key}
          id={row.key}
          role="treeitem"
          class={classes(`${row.kind} depth-${Math.min(row.depth, DEEPEST_INDENT)}`, {
            minor: row.kind === 'step' && !row.step.matters && trace.kind !== 'run',
          })}
          aria-level={row.level + 1}
          aria-selected={row === current}
          aria-expanded={row.fold?.open}
          onClick={({ target }) => {
            const onHandle = row.kind === 'iterations' || (target instanceof Element && target.closest('.handle'));
            if (onHandle) toggle(row);
            else select(row.key);
          }}
          onDblClick={row.kind === 'step' ? onGoToSource : undefined}
        >
          {row.kind === 'iterations' ? <IterationsLine row={row} /> : <StepLine row={row} trace={trace} />}
        </li>
      ))}
    </ul>
  );
}

function StepLine({ row: { step, index, begins, fold }, trace }: { row: StepRow; trace: Trace }) {
  const { text, note, outcome = null, split } = step;
  return (
    <>
      <span class="line" aria-label={`Line ${lineOf(step.range)}`}>
        {lineOf(step.range)}
      </span>
      <span class="body" title={`${text}\n${note}`}>
        <span class="text">
          <code>{text}</code>
          {outcome !== null && <span class="tag outcome">{String(outcome)}</span>}
        </span>
        {begins !== undefined && <span class="tag">{`iteration ${begins}`}</span>}
        {split && <span class="tag split">case split</span>}
        {index === trace.lostStep && <span class="tag lost">fact lost</span>}
        {index === trace.departure && <span class="tag lost">leaves the path</span>}
        {index === trace.steps.length - 1 && <span class="tag end">{trace.ending}</span>}
        {fold ? (
          <span class="note handle">
            <span class="twisty" aria-hidden="true" />
            <Prose text={`${note}: ${count(fold.steps)}`} />
          </span>
        ) : (
          outcome === null &&
          index !== trace.lostStep &&
          !text.includes(note) && (
            <span class="note">
              <Prose text={note} />
            </span>
          )
        )}
      </span>
    </>
  );
}

function IterationsLine({ row }: { row: IterationsRow }) {
  return (
    <>
      <span class="line" aria-label={`Loop on line ${row.line}`}>
        {row.line}
      </span>
      <span class="body">
        <span class="handle">
          <span class="twisty" aria-hidden="true" />
          {row.from === row.to ? `Iteration ${row.from}` : `Iterations ${row.from}–${row.to}`}
        </span>
        <span class="note">{count(row.fold?.steps ?? 0)}</span>
      </span>
    </>
  );
}

function count(steps: number): string {
  return steps === 1 ? '1 step' : `${steps} steps`;
}
