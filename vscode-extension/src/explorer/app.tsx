// The explorer's page.

import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { CounterExample, Verdict } from '../protocol';
import { type FromView, selectedPath, type ToView } from '../session';
import { stepKey, visibleRows } from './folding';
import { Formulas, State } from './state';
import { Steps } from './steps';
import { Summary, Tabs } from './summary';

type Send = (message: FromView) => void;

const VERDICTS: Record<Verdict, string> = {
  running: 'Verification is running.',
  outdated: 'Save the file to verify it.',
  verified: 'The file is verified.',
  violated: 'The file has a fault.',
  unknown: 'The file is not proved.',
  invalid: 'The file has errors that stop verification.',
};

export function App({ view, send }: { view: ToView; send: Send }) {
  const path = selectedPath(view);
  const verdict = view.verdict ? VERDICTS[view.verdict] : 'The server has no result for it.';
  // The steps take the focus when the user opens a path, but not when the tabs or an edit bring another.
  const lastVisit = useRef<number>(undefined);
  const opening = lastVisit.current !== view.visit;
  lastVisit.current = view.visit;

  if (!path) {
    return (
      <main class="empty">
        <h1>{`No counter-examples in ${view.file}`}</h1>
        <p role="status">{verdict}</p>
      </main>
    );
  }
  return (
    <main class={`${path.kind} ${view.freshness}`}>
      <Tabs paths={view.paths} current={path} onSelect={(id) => send({ type: 'path', id })} />
      <div class="notice" role="status">
        {view.freshness !== 'current' && (
          <p>
            <strong>Outdated.</strong> {`This path is from before your edit. ${verdict}`}
          </p>
        )}
        {view.freshness === 'gone' && <button onClick={() => send({ type: 'refresh' })}>Show current paths</button>}
      </div>
      <Path key={`${view.visit} ${path.id}`} path={path} takeFocus={opening} send={send} />
    </main>
  );
}

function Path({ path, takeFocus, send }: { path: CounterExample; takeFocus: boolean; send: Send }) {
  // A path opens on the step that explains it.
  const start = path.lostStep ?? path.steps.length - 1;
  const [selected, select] = useState(stepKey(start));
  const [opened, setOpened] = useState<ReadonlySet<string>>(new Set());
  const rows = useMemo(() => visibleRows(path.steps, [start], opened), [path, start, opened]);
  const row = rows.find(({ key }) => key === selected) ?? rows[0];
  const index = row?.index ?? 0;
  useLayoutEffect(() => send({ type: 'step', index }), [index]);

  const toggle = (key: string) => {
    const next = new Set(opened);
    if (!next.delete(key)) next.add(key);
    setOpened(next);
  };
  const step = path.steps[index];
  const from = (row?.kind === 'fold' ? row.first : index) - 1;
  return (
    <div id="path" role="tabpanel" aria-label={`${path.kind} counter-example`}>
      <Summary path={path} onShowStep={(shown) => select(stepKey(shown))} />
      {row && step && (
        <>
          <Steps
            path={path}
            rows={rows}
            current={row}
            takeFocus={takeFocus}
            onSelect={select}
            onToggle={toggle}
            onGoToSource={() => send({ type: 'goToSource' })}
          />
          <State path={path} step={step} index={index} from={from} />
          <Formulas path={path} step={step} index={index} from={from} />
        </>
      )}
    </div>
  );
}
