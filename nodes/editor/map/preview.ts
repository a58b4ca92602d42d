// SPDX-License-Identifier: Apache-2.0
import { messageOf } from '../../../src/core/errors';
import type { XY } from '../../../src/core/position';
import { counted, formatDuration } from '../../../src/results/report/format';
import type { Preview } from '../../../src/web/editor/protocol';
import { fetchJson } from '../runtime';

/** Asks what a plan would do; an aborted request gives nothing. */
export async function fetchPreview(
  body: { stage: string; plan: object },
  signal: AbortSignal,
): Promise<Preview | undefined> {
  try {
    return await fetchJson<Preview>('preview', { body, signal });
  } catch (error) {
    if (signal.aborted) return undefined;
    const fault = { message: messageOf(error) };
    return { path: [], start: { x: 0, y: 0, z: 0 }, warnings: [], isGuess: true, fault };
  }
}

/** Says how many points a plan has, and how long it takes. */
export function sizeInWords({ count, seconds = 0, mayEndSooner }: Preview): string | undefined {
  if (count === undefined) return undefined;
  const rounded = seconds < 600 ? Math.ceil(seconds) : Math.round(seconds / 60) * 60;
  const [points, time] = [counted(count, 'point'), formatDuration(Math.max(rounded, 1))];
  return mayEndSooner ? `At most ${points} and about ${time}` : `${points}, about ${time}`;
}

/** Gives spots that enclose a plan and its start. */
export function extentOf({ bounds, start }: Preview): XY[] {
  const corner = (end: number): XY => ({
    x: bounds?.x[end] ?? start.x,
    y: bounds?.y[end] ?? start.y,
  });
  return [start, corner(0), corner(1)];
}
