// What the chosen path means, and the other paths to its check.

import { type CounterExample, lineOf } from '../../protocol';
import { IconButton } from '../icon-button';
import { capitalised, Prose, Sentence } from '../prose';
import { abridged } from './choices';
import type { Group } from './groups';
import { explained } from './legend';
import type { Send } from './send';

interface Props {
  path: CounterExample;
  group: Group;
  onShowStep: (index: number) => void;
  send: Send;
}

export function Summary({ path, group, onShowStep, send }: Props) {
  const { kind, message, choices, lostStep, lostAt, lost, lostSentence, tracked, checkText } = path;
  const run = (label: string) => (
    <button class="link" onClick={() => send({ type: 'run', from: path.id })}>
      {label}
    </button>
  );
  if (kind === 'spurious') {
    const fact = lostSentence ?? (lost ? `\`${lost}\`` : 'a fact that rules this path out');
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
          <Prose text={fact} />{' '}
          <span class="gloss">
            <Prose text={explained(path.legend, fact)} />
          </span>
        </p>
        <div class="outcome">
          <Chips label="Now tracked" items={tracked} />
          <p>
            <span class="gloss">No run takes this path.</span> {run('Try to run it')}
          </p>
        </div>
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
        <p>Sepal ran this path, and it fails. {run('Run it, and choose differently')}</p>
      ) : (
        <p>
          {reason.length > 0 && <Sentence text={reason.join(': ')} />} {run('Try to run it')}
        </p>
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

export function Chips({ label, items }: { label: string; items: string[] }) {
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
