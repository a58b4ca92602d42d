// SPDX-License-Identifier: Apache-2.0
import type { RefObject } from 'preact';
import type { Actions } from './actions';
import type { PanelContext } from './context';
import { useLatest, useTask } from './hooks';
import type { PanelHost } from './host';
import type { WatchState } from './watch';

/** Hears Esc by where the user last was, since a button that turns itself off loses the focus. */
export function useEscape(
  root: RefObject<Element | null>,
  host: PanelHost,
  stop?: () => void,
): void {
  const latest = useLatest(stop);
  useTask((signal) => {
    let isInside = !host.editor;
    const follow = ({ target }: Event): void => {
      if (target instanceof Element && target.closest('.of-question')) return;
      isInside = !host.editor || (root.current?.contains(target as Node) ?? false);
    };
    const onKey = (event: KeyboardEvent): void => {
      if (event.key !== 'Escape' || !isInside || !latest.current) return;
      // Or the editor would also close its dialog.
      event.stopPropagation();
      if (!event.repeat) latest.current();
    };
    const options = { signal, capture: true };
    document.addEventListener('pointerdown', follow, options);
    document.addEventListener('focusin', follow, options);
    document.addEventListener('keydown', onKey, options);
  }, []);
}

/** Stops, unless Esc only means "cancel": that must not end a time-lapse between its rounds. */
export function onEscape(
  { withdraw, stop, choices, choose }: Actions & Pick<PanelContext, 'choices' | 'choose'>,
  { snapshot }: WatchState,
): void {
  const hasClosed = withdraw() || choices.marks !== undefined;
  choose({ marks: undefined });
  if (!hasClosed || snapshot?.jobs.some(({ hasStage }) => hasStage)) stop();
}
