// SPDX-License-Identifier: Apache-2.0
import { messageOf } from '../../src/core/errors';
import type { PanelSettings, StatusUpdate } from '../../src/web/editor/protocol';
import { fetchJson, stagePath } from './runtime';

const RETRY_MS = 1500;

/** The latest status update, with the settings as they were last sent. */
export type StageSnapshot = StatusUpdate & { settings: PanelSettings };

/** The callbacks of `watch`. */
export interface Watcher {
  onUpdate: (snapshot: StageSnapshot) => void;
  /** The stage cannot be reached; the watch goes on trying. */
  onError: (text: string) => void;
}

/** Waits for a time, or less if the signal aborts. */
export function delay(ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      signal.removeEventListener('abort', end);
      resolve();
    };
    const timer = setTimeout(end, signal.aborted ? 0 : ms);
    signal.addEventListener('abort', end);
  });
}

/** Follows a stage until the signal aborts. */
export async function watch(stage: string, watcher: Watcher, signal: AbortSignal): Promise<void> {
  let last: StageSnapshot | undefined;
  while (!signal.aborted) {
    try {
      const query = { cursor: last?.cursor ?? '' };
      const update = await fetchJson<StatusUpdate>(stagePath(stage, 'news'), { query, signal });
      last = { ...update, settings: update.settings ?? last?.settings } as StageSnapshot;
    } catch (error) {
      last = undefined;
      if (!signal.aborted) watcher.onError(messageOf(error));
      await delay(RETRY_MS, signal);
    }
    if (last && !signal.aborted) watcher.onUpdate(last);
  }
}

/** Runs work for as long as an element is on the screen, again each time that it comes back. */
export function whileVisible(
  element: JQuery,
  work: (signal: AbortSignal) => unknown,
  until: AbortSignal,
): void {
  let isInView = false;
  let running: AbortController | undefined;
  const decide = (): void => {
    const isWanted = isInView && !document.hidden && !until.aborted;
    if (isWanted === (running !== undefined)) return;
    running?.abort();
    running = isWanted ? new AbortController() : undefined;
    if (running) work(running.signal);
  };
  const observer = new IntersectionObserver(
    (entries) => {
      const seen = entries.at(-1)?.intersectionRect;
      isInView = seen !== undefined && seen.width > 0 && seen.height > 0;
      decide();
    },
    { threshold: [0, 0.01] },
  );
  for (const each of element) observer.observe(each);
  document.addEventListener('visibilitychange', decide, { signal: until });
  until.addEventListener('abort', () => {
    observer.disconnect();
    decide();
  });
}

/** Gives a signal that aborts when an element is taken off the page, as its dialog closes. */
export function removalOf(element: JQuery): AbortSignal {
  const removal = new AbortController();
  element.on('remove', () => removal.abort());
  return removal.signal;
}
