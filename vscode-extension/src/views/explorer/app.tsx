// The explorer's page.

import { useCallback, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { CounterExample, Verdict } from '../../protocol';
import type { Move } from '../../running';
import { selectedPath, type ToView } from '../../session';
import { type Trace, traceOfPath, traceOfRun } from '../../trace';
import { classes } from '../classes';
import { Sentence } from '../prose';
import { useWindowSize } from '../size';
import { useCursor } from './cursor';
import { Formulas } from './formulas';
import { type Group, groups } from './groups';
import { CallStack, Transport } from './navigation';
import { moveOfKey, RunControls } from './run';
import type { Send } from './send';
import { State } from './state';
import { Steps } from './steps';
import { Summary } from './summary';
import { Tabs } from './tabs';

const VERDICTS: Record<Verdict, string> = {
  running: 'Verification is running.',
  outdated: 'The file has not been verified since it changed.',
  verified: 'The file is verified.',
  violated: 'The file has a fault.',
  unknown: 'The file is not proved.',
  invalid: 'The file has errors that stop verification.',
};

export function App({ view, send }: { view: ToView; send: Send }) {
  const { file, running } = view;
  const path = running ? undefined : selectedPath(view);
  const trace = useMemo(
    () => (running?.run ? traceOfRun(running.run, running.waitsAt) : path && traceOfPath(path)),
    [running, path],
  );
  // The steps take the focus when the user opens a path, but not when the tabs, an edit or another file bring one.
  const lastVisit = useRef<number>(undefined);
  const opening = lastVisit.current !== view.visit;
  lastVisit.current = view.visit;

  if (file === undefined) {
    return (
      <main class="empty">
        <h1>No Sepal file is in view</h1>
      </main>
    );
  }
  const verdict = view.verdict ? VERDICTS[view.verdict] : 'The server has no result for it.';
  const grouped = groups(view.paths);
  const freshness = running ? (running.stale ? 'edited' : 'current') : view.freshness;
  return (
    <main class={`${trace?.kind ?? ''} ${freshness}`}>
      <Tabs groups={grouped} current={path} running={!!running} send={send} />
      <div class="notice" role="status">
        {trace && freshness !== 'current' && (
          <p>
            <strong>Outdated.</strong>{' '}
            <Sentence
              text={running?.problem ?? `This ${running ? 'run' : 'path'} is from before your edit. ${verdict}`}
            />
          </p>
        )}
        {freshness === 'gone' && (
          <button class="primary" onClick={() => send({ type: 'refresh' })}>
            Show current paths
          </button>
        )}
      </div>
      {trace ? (
        <Panel
          key={running ? 'run' : 'path'}
          view={view}
          trace={trace}
          path={path}
          group={grouped.find((group) => path && group.includes(path))}
          opening={opening}
          send={send}
        />
      ) : (
        <div id="path" class="empty">
          <h1>{running ? `${file} cannot be run` : `No counter-examples in ${file}`}</h1>
          <p>
            <Sentence text={running?.problem ?? verdict} />
          </p>
        </div>
      )}
    </main>
  );
}

interface PanelProps {
  view: ToView;
  trace: Trace;
  path: CounterExample | undefined;
  group: Group | undefined;
  opening: boolean;
  send: Send;
}

function Panel({ view: { file, visit, running }, trace, path, group, opening, send }: PanelProps) {
  const journey = [file, visit, running?.turn ?? path?.id].join();
  // A path opens on the step that explains it.
  const cursor = useCursor(trace, running?.opensOn ?? trace.lostStep ?? trace.steps.length - 1, journey);
  const { row, index, from } = cursor;
  useLayoutEffect(() => {
    if (opening) document.querySelector<HTMLElement>('.steps')?.focus();
  }, [visit]);
  useLayoutEffect(() => send({ type: 'step', index, reveal: opening || document.hasFocus() }), [journey, index]);

  const onMove = (move: Move) => send({ type: 'move', ...move });
  const onOtherKey = (key: string) => {
    const move = running && moveOfKey(key, index);
    if (move) onMove(move);
    return !!move;
  };
  const [crampedOn, setCramped] = useState<string>();
  const step = trace.steps[index];
  const [pointed, point] = useState<string>();
  const { width, height } = useWindowSize();
  const setting = [journey, width, height].join();
  const cramped = crampedOn === setting;
  const onCramped = useCallback(() => {
    // The pictures may hear of a new size before the rest of the page has made room for them.
    if (innerWidth === width && innerHeight === height) setCramped(setting);
  }, [setting]);
  // A run grows once it has waited for the user.
  const waitedOn = useRef<number>(undefined);
  if (running?.run?.end.kind === 'choice') waitedOn.current = visit;
  const { seed, counterExample, choices } = running?.params ?? {};
  const grows = seed === undefined && (waitedOn.current === visit || (!counterExample && !!choices?.length));
  return (
    <div
      id="path"
      class={classes('', { cramped })}
      role="tabpanel"
      aria-label={running ? 'Run' : `${trace.kind} counter-example`}
    >
      {running?.run && (
        <RunControls running={running} run={running.run} index={index} onMove={onMove} onShowStep={cursor.show} />
      )}
      {path && group && <Summary path={path} group={group} onShowStep={cursor.show} send={send} />}
      {row && step && (
        <>
          <nav aria-label="Steps">
            <Transport trace={trace} cursor={cursor} />
            <CallStack trace={trace} cursor={cursor} onPoint={point} />
            <Steps
              trace={trace}
              cursor={cursor}
              current={row}
              onGoToSource={() => send({ type: 'goToSource' })}
              onOtherKey={onOtherKey}
            />
          </nav>
          <State
            key={`${file ?? ''} ${trace.procedure}`}
            trace={trace}
            step={step}
            index={index}
            from={from}
            grows={grows}
            pointed={pointed}
            onCramped={onCramped}
          />
          <Formulas
            trace={trace}
            step={step}
            cramped={cramped}
            earlier={trace.steps[from]}
            legend={path?.legend}
            lost={index === trace.lostStep ? (path?.lost ?? null) : null}
          />
        </>
      )}
    </div>
  );
}
