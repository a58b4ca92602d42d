// SPDX-License-Identifier: Apache-2.0
import { useRef, useState } from 'preact/hooks';
import type { PanelError } from '../web/panel/protocol';
import { requestError } from './answers';
import type { ActionResult, StageClient } from './client';
import { useTask } from './hooks';
import type { Question } from './host';

const FATE_UNKNOWN = 'No answer came, so that may or may not have happened. It is not sent again.';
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

/** The ways for a part of the panel to act, each of which shows what goes wrong. */
export interface Actions {
  /** Runs an action; if it fails, it gives nothing. */
  run: (action: string, input: object) => Promise<ActionResult | undefined>;
  /** Waits for a request; if it fails, it gives nothing. */
  attempt: <T>(work: Promise<T>) => Promise<T | undefined>;
  /** Asks first, and does the work on a yes. */
  confirm: (question: Question, work: () => unknown) => void;
  stop: () => void;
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

/** Makes a panel's actions, and holds the notice that they leave. */
export function useActions(
  client: StageClient,
  { isLive }: { isLive: boolean },
): {
  actions: Actions;
  notice: Notice | undefined;
} {
  const [notice, notify] = useState<Notice | undefined>(undefined);
  const asking = useRef<AbortController | undefined>(undefined);
  const withdraw = (): void => asking.current?.abort();
  // A yes that is given later would be about a stage that may have changed since.
  useTask((signal) => signal.addEventListener('abort', withdraw), [isLive]);

  function attempt<T>(work: Promise<T>, unanswered?: string): Promise<T | undefined> {
    notify(undefined);
    return work.catch((error: unknown) => {
      const failure = noticeOf(error, unanswered);
      if (failure) notify(failure);
      return undefined;
    });
  }
  const run: Actions['run'] = async (action, input) => {
    const done = await attempt(client.run(action, input), FATE_UNKNOWN);
    const message = done?.warnings.join(' ');
    if (message) notify({ kind: 'warning', said: { message } });
    return done;
  };
  const confirm: Actions['confirm'] = (question, work) => {
    withdraw();
    asking.current = new AbortController();
    void client.host.ask(question, asking.current.signal).then((isYes) => isYes && work());
  };
  const stop = (): void => {
    withdraw();
    void attempt(client.run('control', { command: 'stop' }), NOT_STOPPED);
  };
  const dismiss: Actions['dismiss'] = (kind) =>
    notify((it) => (it?.kind === kind ? undefined : it));
  return { actions: { run, attempt, confirm, stop, notify, dismiss }, notice };
}
