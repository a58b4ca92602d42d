// SPDX-License-Identifier: Apache-2.0
import type { RefObject } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { watchVisibility } from './visibility';
import { delay } from './watch';

const SHIFT_PAUSE_MS = 800;

/** Starts work whenever its inputs change; its signal aborts at the next change, or at the end. */
export function useTask(work: (signal: AbortSignal) => unknown, inputs: unknown[]): void {
  useLayoutEffect(() => {
    const running = new AbortController();
    work(running.signal);
    return () => running.abort();
  }, inputs);
}

/** Gives a value as it is at the latest render, for work that outlasts the render. */
export function useLatest<T>(value: T): { readonly current: T } {
  const latest = useRef(value);
  latest.current = value;
  return latest;
}

/** Tells whether an element is on the screen. */
export function useVisible(element: RefObject<Element | null>): boolean {
  const [isVisible, setVisible] = useState(false);
  useTask((signal) => element.current && watchVisibility(element.current, setVisible, signal), []);
  return isVisible;
}

/** Holds a choice that this browser keeps, and that all parts of this window share. */
export function useStored(key: string): [string | undefined, (value: string) => void] {
  const name = `openflexure.${key}`;
  const read = (): string | undefined => localStorage.getItem(name) ?? undefined;
  const [value, setValue] = useState(read);
  useTask((signal) => window.addEventListener(name, () => setValue(read), { signal }), [name]);
  const store = (chosen: string): void => {
    localStorage.setItem(name, chosen);
    window.dispatchEvent(new Event(name));
  };
  return [value, store];
}

/** Tells for a moment that the layout has changed, when a second click would hit another button. */
export function useShifting(layout: string | undefined): boolean {
  const [settled, setSettled] = useState(layout);
  useTask(
    async (signal) => {
      if (settled !== undefined) await delay(SHIFT_PAUSE_MS, signal);
      if (!signal.aborted) setSettled(layout);
    },
    [layout],
  );
  return settled !== undefined && settled !== layout;
}

/** Runs one piece of work at a time, since a double-click is quicker than a status update. */
export function useOneAtATime(): [isBusy: boolean, start: (work: () => Promise<unknown>) => void] {
  const isRunning = useRef(false);
  const [isBusy, setBusy] = useState(false);
  const start = (work: () => Promise<unknown>): void => {
    if (isRunning.current) return;
    setBusy((isRunning.current = true));
    void work().finally(() => setBusy((isRunning.current = false)));
  };
  return [isBusy, start];
}
