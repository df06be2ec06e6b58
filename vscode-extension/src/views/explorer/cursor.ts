// Where the user stands in a trace, and which of its folds are open.

import { useMemo, useState } from 'preact/hooks';
import type { Trace } from '../../trace';
import { type Row, stepKey, visibleRows } from './folding';

export interface Cursor {
  rows: Row[];
  /** Nothing if the trace has no steps. */
  row: Row | undefined;
  index: number;
  /** The step of the row above, from which changes are measured. */
  from: number;
  select: (key: string) => void;
  toggle: (row: Row) => void;
  /** Selects a step, and opens the folds that hide it. */
  show: (index: number) => void;
}

/** It stands on step `start` at first, and again whenever `journey` changes. */
export function useCursor({ steps, lostStep }: Trace, start: number, journey: string): Cursor {
  const clamp = (index: number) => Math.max(0, Math.min(steps.length - 1, index));
  const fresh = useMemo(
    () => ({ journey, key: stepKey(clamp(start)), shown: clamp(start), toggled: new Map<string, boolean>() }),
    [journey],
  );
  const [saved, save] = useState(fresh);
  const state = saved.journey === journey ? saved : fresh;
  const { key, shown, toggled } = state;
  const rows = useMemo(() => visibleRows(steps, [clamp(start), shown], toggled), [steps, start, shown, toggled]);
  const row = rows.find((other) => other.key === key) ?? rows.at(-1);
  const index = row?.index ?? 0;
  return {
    rows,
    row,
    index,
    from: index === lostStep || !row ? index - 1 : (rows[rows.indexOf(row) - 1]?.index ?? -1),
    select: (key) => save({ ...state, key }),
    toggle: ({ key, fold }) => save({ ...state, key, toggled: new Map(toggled).set(key, !fold?.open) }),
    show: (wanted) => {
      const opened = new Map([...toggled].filter(([, open]) => open));
      const key = stepKey(clamp(wanted));
      save(
        rows.some((row) => row.key === key)
          ? { ...state, key }
          : { ...state, key, shown: clamp(wanted), toggled: opened },
      );
    },
  };
}
