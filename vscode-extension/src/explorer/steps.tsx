// The list of a path's steps, as an ARIA tree whose branches are the folded iterations.

import { useLayoutEffect, useRef } from 'preact/hooks';
import { type CounterExample, lineOf, type PathKind } from '../protocol';
import { classes } from './classes';
import type { FoldRow, Row, StepRow } from './folding';
import { Prose } from './prose';

const PAGE = 10;
const DEEPEST_INDENT = 4;
const ENDINGS: Record<PathKind, string> = { genuine: 'fails', unproved: 'unproved', spurious: 'false alarm' };

interface Props {
  path: CounterExample;
  rows: Row[];
  current: Row;
  /** Whether to take the keyboard focus on appearing. */
  takeFocus: boolean;
  onSelect: (key: string) => void;
  onToggle: (key: string) => void;
  onGoToSource: () => void;
}

export function Steps({ path, rows, current, takeFocus, onSelect, onToggle, onGoToSource }: Props) {
  const tree = useRef<HTMLUListElement>(null);
  useLayoutEffect(() => {
    if (takeFocus) tree.current?.focus();
  }, []);
  useLayoutEffect(() => {
    document.getElementById(current.key)?.scrollIntoView({ block: 'nearest' });
  }, [current.key]);

  const move = (by: number) => {
    const row = rows[Math.max(0, Math.min(rows.length - 1, rows.indexOf(current) + by))];
    if (row) onSelect(row.key);
  };
  const toggleOr = (open: boolean, otherwise: () => void) => {
    if (current.kind === 'fold' && current.open === open) onToggle(current.key);
    else otherwise();
  };
  const onKeyDown = (event: KeyboardEvent) => {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const distances: Record<string, number> = {
      ArrowUp: -1,
      ArrowDown: 1,
      PageUp: -PAGE,
      PageDown: PAGE,
      Home: -Infinity,
      End: Infinity,
    };
    const distance = distances[event.key];
    if (distance) move(distance);
    else if (event.key === 'ArrowRight') toggleOr(false, () => move(1));
    else if (event.key === 'ArrowLeft') toggleOr(true, () => (current.parent ? onSelect(current.parent) : move(-1)));
    else if (event.key !== 'Enter') return;
    else if (current.kind === 'fold') onToggle(current.key);
    else onGoToSource();
    event.preventDefault();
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
            minor: row.kind === 'step' && !row.step.matters,
          })}
          aria-level={row.level + 1}
          aria-selected={row === current}
          aria-expanded={row.kind === 'fold' ? row.open : undefined}
          onClick={() => {
            onSelect(row.key);
            if (row.kind === 'fold') onToggle(row.key);
          }}
          onDblClick={row.kind === 'step' ? onGoToSource : undefined}
        >
          {row.kind === 'fold' ? <FoldLine row={row} /> : <StepLine row={row} path={path} />}
        </li>
      ))}
    </ul>
  );
}

function StepLine({ row: { step, index, begins }, path }: { row: StepRow; path: CounterExample }) {
  const switches = step.procedure !== (path.steps[index - 1] ?? path).procedure;
  return (
    <>
      <span class="line" aria-label={`Line ${lineOf(step.range)}`}>
        {lineOf(step.range)}
      </span>
      <span class="body" title={`${step.text}\n${step.note}`}>
        <code>{step.text}</code>
        {switches && <span class="tag">{`in ${step.procedure}`}</span>}
        {begins !== undefined && <span class="tag">{`iteration ${begins}`}</span>}
        {index === path.lostStep && <span class="tag lost">fact lost</span>}
        {index === path.steps.length - 1 && <span class="tag end">{ENDINGS[path.kind]}</span>}
        {!step.text.startsWith(step.note) && (
          <span class="note">
            <Prose text={step.note} />
          </span>
        )}
      </span>
    </>
  );
}

function FoldLine({ row }: { row: FoldRow }) {
  return (
    <>
      <span class="line" aria-label={`Loop on line ${row.line}`}>
        {row.line}
      </span>
      <span class="body">
        <span class="twisty" aria-hidden="true" />
        {row.from === row.to ? `Iteration ${row.from}` : `Iterations ${row.from}–${row.to}`}
        <span class="note">{`${row.index - row.first + 1} steps`}</span>
      </span>
    </>
  );
}
