// The row of paths to choose from, and what the chosen one means.

import { type CounterExample, lineOf, type PathKind } from '../protocol';
import { abridged } from './choices';
import { Prose } from './prose';

const KINDS: Record<PathKind, string> = { genuine: 'Genuine', unproved: 'Unproved', spurious: 'Spurious' };

/** More spurious paths than this are listed by their numbers alone. */
const MOST_SPELLED_OUT = 3;

interface TabsProps {
  paths: CounterExample[];
  current: CounterExample;
  onSelect: (id: string) => void;
}

export function Tabs({ paths, current, onSelect }: TabsProps) {
  const onKeyDown = (event: KeyboardEvent) => {
    const at = paths.indexOf(current);
    const targets: Record<string, number> = {
      ArrowLeft: at - 1,
      ArrowRight: (at + 1) % paths.length,
      Home: 0,
      End: -1,
    };
    const target = targets[event.key];
    const path = target === undefined ? undefined : paths.at(target);
    if (!path) return;
    event.preventDefault();
    document.getElementById(`tab-${paths.indexOf(path)}`)?.focus();
    onSelect(path.id);
  };
  const severalProcedures = paths.some((path) => path.procedure !== current.procedure);
  const spurious = paths.filter((path) => path.kind === 'spurious');
  const name = (path: CounterExample) =>
    spurious.length > 1 && path.kind === 'spurious' ? `Spurious ${spurious.indexOf(path) + 1}` : KINDS[path.kind];
  const check = (path: CounterExample) =>
    `${path.fault ?? 'path'}${severalProcedures ? ` from ${path.procedure}` : ''}, line ${lineOf(path.range)}`;
  const brief = (path: CounterExample) => spurious.length > MOST_SPELLED_OUT && spurious.indexOf(path) > 0;
  return (
    <div class="tabs" role="tablist" aria-label="Counter-examples" onKeyDown={onKeyDown}>
      {paths.map((path, index) => (
        <button
          id={`tab-${index}`}
          role="tab"
          class={path.kind}
          aria-selected={path === current}
          aria-controls="path"
          aria-label={`${name(path)} ${check(path)}`}
          title={brief(path) ? `${name(path)} ${check(path)}` : undefined}
          tabIndex={path === current ? 0 : -1}
          onClick={() => onSelect(path.id)}
        >
          <strong>{brief(path) ? spurious.indexOf(path) + 1 : name(path)}</strong>
          {!brief(path) && ` ${check(path)}`}
        </button>
      ))}
    </div>
  );
}

export function Summary({ path, onShowStep }: { path: CounterExample; onShowStep: (index: number) => void }) {
  const { kind, message, choices, lostStep, lostAt, tracked } = path;
  if (kind === 'spurious') {
    const place = lostAt && `line ${lineOf(lostAt)}`;
    return (
      <header>
        <h1>{`A false alarm on line ${lineOf(path.range)}, refined away`}</h1>
        <p>
          No run takes this path. Abstraction{place && ' on '}
          {lostStep === null ? (
            place
          ) : (
            <button class="link" onClick={() => onShowStep(lostStep)}>
              {place}
            </button>
          )}{' '}
          lost the fact that rules it out.
        </p>
        <Chips label="Now tracked" items={tracked} />
      </header>
    );
  }
  // The reason why a check is unproved is too long for a heading.
  const [heading = '', ...reason] = kind === 'genuine' ? [message] : message.split(': ');
  const detail = kind === 'genuine' ? 'Sepal ran the program along this path, and it fails' : reason.join(': ');
  return (
    <header>
      <h1>
        <Prose text={capitalised(heading)} />
      </h1>
      {detail && (
        <p>
          <Prose text={`${capitalised(detail)}.`} />
        </p>
      )}
      <Chips label="Values of *" items={abridged(choices)} />
    </header>
  );
}

function capitalised(text: string): string {
  return text.replace(/^[a-z]/, (initial) => initial.toUpperCase());
}

function Chips({ label, items }: { label: string; items: string[] }) {
  if (items.length === 0) return null;
  return (
    <p class="chips">
      <span>{label}</span>
      {items.map((item) => (
        <code>{item}</code>
      ))}
    </p>
  );
}
