// SPDX-License-Identifier: Apache-2.0
import type { StreamedFrame } from '../../camera/camera';
import { DEFAULTS } from '../../camera/fields';
import { MAX_MEASURED_LAG_MS, type StreamLag } from '../../camera/stream-lag';
import { hasChanged, type JudgedView } from '../../imaging/content';

/** A frame of a stream, and what it shows. */
export interface StreamedView {
  frame: StreamedFrame;
  view: JudgedView;
}

/** What decides how long to watch a stream; the times are the clock's. */
export interface Settling {
  settledAt: number;
  /** When the light may last have changed, which no picture shows for sure. */
  litAt: number;
  /** A move of x or y that has just ended, and the picture from before it. */
  move: { endedAt: number; before: JudgedView | undefined } | undefined;
  lag: StreamLag;
  /** The lag that was typed in, and one that is known better than the measured one. */
  minLagMs: number | undefined;
  knownLagMs: number | undefined;
}

// A camera's buffers hold up to three frames, and a fourth may be in mid-exposure.
const FRAMES_IN_FLIGHT = 4;

/**
 * Gives the first frame that the lag allows and that shows the stage at rest, and measures the lag
 * on the way. A sample that never rests by itself is taken after a while, as `isRestless`.
 */
export async function settledView(
  views: AsyncIterable<StreamedView>,
  settling: Settling,
): Promise<StreamedView & { isRestless: boolean }> {
  const { move, lag } = settling;
  // The last frame that differed, rather than the one before, so that slow motion adds up.
  let reference = move?.before;
  let changedAt: number | undefined;
  let previousAt: number | undefined;
  let periodMs = 0;
  for await (const current of views) {
    const { arrivedAt } = current.frame;
    const isChanging = reference !== undefined && hasChanged(reference, current.view);
    if (isChanging) changedAt = arrivedAt;
    if (isChanging || !reference) reference = current.view;
    periodMs = Math.max(periodMs, arrivedAt - (previousAt ?? arrivedAt));
    const overdueMs = previousAt === undefined ? -1 : arrivedAt - freshFrom(settling, periodMs);
    previousAt = arrivedAt;
    if (overdueMs < 0) continue;
    if (!move) return { ...current, isRestless: false };
    const isAtRest =
      changedAt === undefined
        ? !shouldHaveChanged(settling, current.view)
        : arrivedAt > changedAt + Math.max(0, settling.settledAt - move.endedAt - periodMs);
    if (isAtRest && changedAt !== undefined) lag.note(changedAt - move.endedAt);
    if (isAtRest || overdueMs >= MAX_MEASURED_LAG_MS) {
      return { ...current, isRestless: !isAtRest && changedAt !== undefined };
    }
  }
  throw new Error('The stream ended.');
}

function freshFrom(settling: Settling, periodMs: number): number {
  const { settledAt, litAt, lag, minLagMs, knownLagMs = lag.ms } = settling;
  const guessMs = (minLagMs ?? DEFAULTS.lag * 1000) + FRAMES_IN_FLIGHT * periodMs;
  const lagMs = knownLagMs === undefined ? guessMs : Math.max(knownLagMs, minLagMs ?? 0);
  // Nothing would show a picture taken in the wrong light, so that gets the longer wait.
  return Math.max(settledAt + lagMs, litAt + Math.max(lagMs, guessMs)) + periodMs;
}

// A stream of unknown lag that still shows the place before may be later than the whole move.
function shouldHaveChanged({ lag, move }: Settling, view: JudgedView): boolean {
  return lag.ms === undefined && move?.before !== undefined && view.detail > 0;
}
