// What the chosen path means, and the other paths to its check.

import { type CounterExample, lineOf } from '../../protocol';
import { IconButton } from '../icon-button';
import { capitalised, Prose, Sentence } from '../prose';
import { abridged } from './choices';
import type { Group } from './groups';
import type { Send } from './send';

interface Props {
  path: CounterExample;
  group: Group;
  onShowStep: (index: number) => void;
  send: Send;
}

export function Summary({ path, group, onShowStep, send }: Props) {
  const { kind, message, choices, lostStep, lostAt, lost, lostSentence, tracked, checkText } = path;
  if (kind === 'spurious') {
    const place = lostAt ? `Lost on line ${lineOf(lostAt)}` : 'Lost';
    return (
      <header>
        <div class="heading">
          <h1 title={checkText}>
            A false alarm at {checkText ? <code>{checkText.replace(/;$/, '')}</code> : `line ${lineOf(path.range)}`}
          </h1>
          <Pager path={path} group={group} send={send} />
        </div>
        <p class="lost-fact" tabIndex={0}>
          {lostStep === null ? (
            <strong>{place}</strong>
          ) : (
            <button class="link" onClick={() => onShowStep(lostStep)}>
              {place}
            </button>
          )}
          {': '}
          <Prose text={lostSentence ?? (lost ? `\`${lost}\`` : 'a fact that rules this path out')} />
        </p>
        <Chips label="Now tracked" items={tracked} after="No run takes this path." />
      </header>
    );
  }
  // The reason why a check is unproved is too long for a heading.
  const [heading = '', ...reason] = kind === 'genuine' ? [message] : message.split(': ');
  return (
    <header>
      <div class="heading">
        <h1>
          <Prose text={capitalised(heading)} />
        </h1>
        <Pager path={path} group={group} send={send} />
      </div>
      {kind === 'genuine' ? (
        <p>
          Sepal ran this path, and it fails.{' '}
          <button class="link" onClick={() => send({ type: 'run', from: path.id })}>
            Run it, and choose differently
          </button>
        </p>
      ) : (
        reason.length > 0 && (
          <p>
            <Sentence text={reason.join(': ')} />
          </p>
        )
      )}
      <Chips label="Values of *" items={abridged(choices)} />
    </header>
  );
}

function Pager({ path, group, send }: Omit<Props, 'onShowStep'>) {
  if (group.length === 1) return null;
  const at = group.indexOf(path);
  const show = (index: number) => send({ type: 'path', id: (group[index] ?? path).id });
  const severalProcedures = group.some(({ procedure }) => procedure !== path.procedure);
  const name = ({ procedure, tracked, checkText }: CounterExample, index: number) =>
    [`${index + 1} of ${group.length}`, severalProcedures && `from ${procedure}`, tracked.join(', ') || checkText]
      .filter(Boolean)
      .join(' · ');
  return (
    <div class="pager">
      <IconButton icon="back" label="Previous path" idle={at === 0} onClick={() => show(at - 1)} />
      <select aria-label="Path to this check" value={at} onChange={(event) => show(event.currentTarget.selectedIndex)}>
        {group.map((other, index) => (
          <option value={index}>{name(other, index)}</option>
        ))}
      </select>
      <IconButton icon="forward" label="Next path" idle={at === group.length - 1} onClick={() => show(at + 1)} />
    </div>
  );
}

export function Chips({ label, items, after }: { label: string; items: string[]; after?: string }) {
  if (items.length === 0) return null;
  return (
    <p class="chips">
      <span>{label}</span>
      {items.map((item) => (
        <code>{item}</code>
      ))}
      {after && <span class="gloss">{after}</span>}
    </p>
  );
}
