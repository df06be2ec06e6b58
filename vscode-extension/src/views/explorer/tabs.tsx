// The row of tabs: one for each check that has paths, and one for the run.

import { type CounterExample, lineOf, type PathKind } from '../../protocol';
import type { Group } from './groups';
import type { Send } from './send';

const KINDS: Record<PathKind, string> = { genuine: 'Genuine', unproved: 'Unproved', spurious: 'Spurious' };

interface Tab {
  kind: PathKind | 'run';
  name: string;
  detail: string;
  count: number;
  label: string;
  selected: boolean;
  select: () => void;
}

interface Props {
  groups: Group[];
  /** Nothing while the run is on display, or if there is no path. */
  current: CounterExample | undefined;
  running: boolean;
  send: Send;
}

export function Tabs({ groups, current, running, send }: Props) {
  const tabs = groups.map((group, index): Tab => {
    const [{ id, kind, fault, range }] = group;
    // Checks that share a line are told apart by their fault, or else their column.
    const twins = groups.filter(([other]) => other.kind === kind && lineOf(other.range) === lineOf(range));
    const alike = twins.filter(([other]) => other.fault === fault);
    const column = alike.length > 1 ? `:${range.start.character + 1}` : '';
    const which = twins.length > alike.length ? ` ${fault?.replace(/-dereference$/, '') ?? ''}` : '';
    const count = group.length > 1 ? `, ${group.length} paths` : '';
    return {
      kind,
      // The tabs of one kind stand together, and name it once.
      name: groups[index - 1]?.[0].kind === kind ? '' : KINDS[kind],
      detail: `line ${lineOf(range)}${column}${which}`,
      count: group.length,
      label: `${KINDS[kind]} ${fault ?? 'path'}, line ${lineOf(range)}${column}${count}`,
      selected: !!current && group.includes(current),
      select: () => send({ type: 'path', id }),
    };
  });
  const run = () => send({ type: 'run', from: null });
  tabs.push({ kind: 'run', name: 'Run', detail: '', count: 1, label: 'Run', selected: running, select: run });
  const at = Math.max(
    0,
    tabs.findIndex(({ selected }) => selected),
  );

  const onKeyDown = (event: KeyboardEvent) => {
    const targets: Record<string, number> = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: -1 };
    const target = targets[event.key];
    if (target === undefined) return;
    event.preventDefault();
    const index = (target + tabs.length) % tabs.length;
    document.getElementById(`tab-${index}`)?.focus();
    tabs[index]?.select();
  };
  return (
    <div class="tabs" role="tablist" aria-label="Counter-examples, and the run" onKeyDown={onKeyDown}>
      {tabs.map(({ kind, name, detail, count, label, selected, select }, index) => (
        <button
          id={`tab-${index}`}
          role="tab"
          class={kind}
          aria-selected={selected}
          aria-controls="path"
          aria-label={label}
          title={label}
          tabIndex={index === at ? 0 : -1}
          onClick={selected ? undefined : select}
        >
          <strong>{name || detail}</strong> {name && detail}
          {count > 1 && <span class="count">{count}</span>}
        </button>
      ))}
    </div>
  );
}
