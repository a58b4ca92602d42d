// SPDX-License-Identifier: Apache-2.0
import type { XY } from '../../core/position';
import { counted, formatDuration } from '../../results/report/format';
import type { Preview } from '../../web/panel/protocol';
import { requestError } from '../answers';

/** Waits for a preview; if the request fails, that is the plan's fault to show. */
export function previewOrFault(asked: Promise<Preview>): Promise<Preview> {
  return asked.catch((error: unknown) => {
    const fault = requestError(error);
    return { path: [], start: { x: 0, y: 0, z: 0 }, warnings: [], isGuess: true, fault };
  });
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
