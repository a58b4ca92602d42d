// SPDX-License-Identifier: Apache-2.0
import { useRef, useState } from 'preact/hooks';
import type { PanelError } from '../web/panel/protocol';
import { allowedIn } from './allowed';
import { requestError } from './answers';
import type { ActionResult, StageClient } from './client';
import { useLatest, useTask } from './hooks';
import type { PanelHost, Question } from './host';
import type { WatchState } from './watch';

const FATE_UNKNOWN = 'No answer came, so that may or may not have happened. It is not sent again.';
const TAKEN = 'Something else has taken the stage meanwhile, so nothing was done.';
const NOT_STOPPED =
  'Stop got no answer, so the stage may still be moving. To halt it now, unplug its motors’ power.';

/** The outcome of the last request or job. */
export interface Notice {
  kind: 'good' | 'warning' | 'wrong';
  /** The panel's own words. */
  text?: string;
  /** The stage's words, which are made plain before they are shown. */
  said?: PanelError;
  /** A scan has ended, and its result can be opened. */
  hasResult?: boolean;
}

/** The one question that a panel may have open. */
export interface OpenQuestion {
  /** Asks first, and does the work on a yes. */
  confirm: (question: Question, work: () => unknown) => void;
  /** Closes it unanswered, and tells whether there was one. */
  withdraw: () => boolean;
}

/** The ways for a part of the panel to act, each of which shows what goes wrong. */
export interface Actions extends OpenQuestion {
  /** Runs an action; if it fails, it gives nothing. */
  run: (action: string, input: object) => Promise<ActionResult | undefined>;
  /** Waits for a request; if it fails, it gives nothing. */
  attempt: <T>(work: Promise<T>) => Promise<T | undefined>;
  stop: () => void;
  /** How often Stop has been pressed. */
  stops: number;
  notify: (notice: Notice | undefined) => void;
  /** Takes the notice away if it is of this kind. */
  dismiss: (kind: Notice['kind']) => void;
}

function noticeOf(error: unknown, unanswered?: string): Notice | undefined {
  const { code, message, status } = requestError(error);
  if (code === 'STOPPED') return undefined;
  if (status === undefined && unanswered) return { kind: 'wrong', text: unanswered };
  return { kind: 'wrong', said: { code, message } };
}

function useQuestion(host: PanelHost, watched: WatchState, onBusy: () => void): OpenQuestion {
  const asking = useRef<AbortController | undefined>(undefined);
  const { snapshot, isLive } = watched;
  const mayMove = useLatest(snapshot && allowedIn(snapshot).move);
  const withdraw = (): boolean => {
    const open = asking.current;
    asking.current = undefined;
    open?.abort();
    return open !== undefined;
  };
  // A yes must be about the stage as it was when the question was asked.
  const { limits, geometry, zTowardSample } = snapshot?.settings ?? {};
  const premise = JSON.stringify([isLive, snapshot?.lostBecause, limits, geometry, zTowardSample]);
  useTask((signal) => signal.addEventListener('abort', withdraw), [premise]);
  const confirm: Actions['confirm'] = (question, work) => {
    withdraw();
    const asked = (asking.current = new AbortController());
    void host.ask(question, asked.signal).then((isYes) => {
      if (asking.current === asked) asking.current = undefined;
      if (isYes) return question.moves && !mayMove.current ? onBusy() : work();
      return undefined;
    });
  };
  return { confirm, withdraw };
}

/** Makes a panel's actions, and holds the notice that they leave. */
export function useActions(
  client: StageClient,
  watched: WatchState,
): { actions: Actions; notice: Notice | undefined } {
  const [notice, notify] = useState<Notice | undefined>(undefined);
  const [stops, setStops] = useState(0);
  const question = useQuestion(client.host, watched, () => notify({ kind: 'wrong', text: TAKEN }));

  function attempt<T>(work: Promise<T>, unanswered?: string): Promise<T | undefined> {
    notify(undefined);
    return work.catch((error: unknown) => {
      const failure = noticeOf(error, unanswered);
      if (failure) notify(failure);
      return undefined;
    });
  }
  const run: Actions['run'] = async (action, input) => {
    question.withdraw();
    const done = await attempt(client.run(action, input), FATE_UNKNOWN);
    const message = done?.warnings.join(' ');
    if (message) notify({ kind: 'warning', said: { message } });
    return done;
  };
  const stop = (): void => {
    question.withdraw();
    setStops((count) => count + 1);
    void attempt(client.run('control', { command: 'stop' }), NOT_STOPPED);
  };
  const dismiss: Actions['dismiss'] = (kind) =>
    notify((it) => (it?.kind === kind ? undefined : it));
  return { actions: { ...question, run, attempt, stop, stops, notify, dismiss }, notice };
}
