// SPDX-License-Identifier: Apache-2.0
import type { ActionResult } from '../runtime';
import type { StageSnapshot } from '../watch';
import { box } from '../widgets';

/** What the parts of one stage's panel share. */
export interface PanelContext {
  stage: string;
  /** Aborts when the panel is taken away. */
  closed: AbortSignal;
  /** Runs an action and shows what goes wrong, in which case it gives nothing. */
  run(action: string, input: object): Promise<ActionResult | undefined>;
  /** Waits for other work, and shows what goes wrong. */
  attempt<T>(work: Promise<T>): Promise<T | undefined>;
  /** Shows a message that is not an error. */
  showMessage(text: string): void;
}

/** What this user can do at the moment. */
export interface Allowed {
  /** The stage is connected, and the user may change things. */
  write: boolean;
  /** Besides, nothing but a move has the stage. */
  move: boolean;
}

/** One part of the panel. */
export interface PanelPart {
  element: JQuery;
  show(snapshot: StageSnapshot, allowed: Allowed): void;
}

/** Reads a choice that this browser has kept. */
export function recall(key: string): string | undefined {
  return localStorage.getItem(`openflexure.${key}`) ?? undefined;
}

/** Keeps a choice in this browser. */
export function remember(key: string, value: string): void {
  localStorage.setItem(`openflexure.${key}`, value);
}

/** Makes a section that folds away, and stays so. */
export function fold(title: string, ...content: JQuery[]): JQuery {
  const key = `folded.${title}`;
  const element = $('<details class="openflexure-fold">').prop('open', recall(key) !== 'true');
  element.attr('data-section', title).append($('<summary>').text(title), box('inside', content));
  return element.on('toggle', () => remember(key, String(!element.prop('open'))));
}

/** Makes a function that calls `draw` only when its argument differs from the time before. */
export function onChange<T>(draw: (value: T) => void): (value: T) => void {
  let drawn: string | undefined;
  return (value) => {
    const key = JSON.stringify([value]);
    if (key !== drawn) draw(value);
    drawn = key;
  };
}

/** Scrolls the panel, and nothing around it, just enough to show a part. */
export function reveal(part: JQuery): void {
  const scroller = part.closest('.openflexure-sections')[0];
  const [wanted, seen] = [part[0]?.getBoundingClientRect(), scroller?.getBoundingClientRect()];
  if (!scroller || !wanted?.height || !seen) return;
  scroller.scrollTop += Math.min(Math.max(wanted.bottom - seen.bottom, 0), wanted.top - seen.top);
}
