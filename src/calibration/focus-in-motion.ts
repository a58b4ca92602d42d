// SPDX-License-Identifier: Apache-2.0
import { clamp } from '../core/numbers';
import { checkExposure, checkRise } from './focus-checks';
import { byHeight, crossings, type FocusSample, type Peak, sharpest } from './focus-curve';
import { FLANK, focusBetweenFlanks, lowerFlankOf } from './focus-flanks';
import { type Score } from './focus-metric';
import { Passes, PEAK_SHARE, type Sweep } from './focus-passes';
import type { FocusSweep } from './focus-sweep';
import { type RigStream, zApproach } from './rig';
import { SweepRecording } from './sweep-recording';

/** A focus that was found, with the frames that were taken on the way. */
export interface MovingFocus {
  peak: Peak;
  score: Score;
  inMotion: FocusSample[];
}

/** How far a fitted lag may be out. */
const LAG_ERROR_MS = 30;
const MIN_SHARE_OF_PEAK = 0.8;

/**
 * Finds the focus roughly from frames that arrive while z moves, and exactly from settled ones. It
 * gives nothing where the stream cannot show it, and throws where there is none.
 */
export async function focusInMotion(
  sweep: FocusSweep,
  setup: { stream: RigStream; ends: readonly [number, number] },
): Promise<MovingFocus | undefined> {
  const { stream } = setup;
  const recording = new SweepRecording(sweep.rig, stream);
  const result = await recording.started
    .then(() => new Passes(sweep, recording, setup).run())
    .finally(() => recording.close());
  if (result === 'unclear') return undefined;
  if (result === 'flat') {
    await sweep.lookAt(sweep.startZ);
    checkRise(sweep, byHeight(recording.passes(0).flat()));
    return undefined;
  }
  const { speed } = recording;
  const found = await finish(sweep, { ...result, stream, speed });
  if (!found) {
    checkExposure(sweep);
    return undefined;
  }
  stream.lag.note(result.lagMs - Math.max(0, found.shift) / speed);
  const inMotion = result.curve.map((it) => ({ ...it, z: Math.round(it.z + found.shift) }));
  return { peak: found.peak, score: result.score, inMotion };
}

// The moving curve lies below the settled one by half of the slack, which is its `shift`.
async function finish(
  sweep: FocusSweep,
  motion: Sweep & { stream: RigStream; speed: number },
): Promise<{ peak: Peak; shift: number } | undefined> {
  const { curve, score, stream, speed, lagMs: fittedLagMs } = motion;
  const height = score(sharpest(curve, score));
  const [below = 0, above = 0] = crossings(curve, { score, level: PEAK_SHARE * height });
  const [middle, halfWidth] = [(below + above) / 2, (above - below) / 2];
  // A lag from before is believed only if some slack of the gears can explain the rest.
  const longestShiftMs = zApproach(sweep.rig) / 2 / speed;
  const spareMs = fittedLagMs - (stream.lag.ms ?? Infinity);
  const isBelieved = spareMs > -LAG_ERROR_MS && spareMs < longestShiftMs + LAG_ERROR_MS;
  sweep.lagMs = isBelieved ? stream.lag.ms : fittedLagMs + LAG_ERROR_MS;
  const guess =
    middle + (isBelieved ? spareMs * speed : Math.min(halfWidth, longestShiftMs * speed));
  // How sharp a settled frame is tells how far below the focus it lies, best on the steep part.
  const estimateFrom = async (z: number): Promise<number> => {
    const frame = await sweep.lookAt(lowerFlankOf({ z, halfWidth }));
    const level = Math.min(score(frame), 0.95 * height);
    const above = frame.z + distanceToLevel(motion, { middle, level });
    return clamp(above, middle - halfWidth, middle + zApproach(sweep.rig));
  };
  const first = await estimateFrom(guess);
  const isFar = first - sweep.curve.at(-1)!.z > FLANK.far * halfWidth;
  const likely = { z: isFar ? await estimateFrom(first) : first, halfWidth };
  const peak = await focusBetweenFlanks(sweep, { likely, score });
  if (!peak || score(sweep.latest!) < MIN_SHARE_OF_PEAK * height) return undefined;
  return { peak, shift: peak.z - middle };
}

// The pass may have ended soon after the peak, so either flank may have to stand for both.
function distanceToLevel(
  { curve, score }: Sweep,
  { middle, level }: { middle: number; level: number },
): number {
  const [below, above] = crossings(curve, { score, level });
  const z = below ?? above;
  if (z !== undefined) return Math.abs(z - middle);
  return Math.max(middle - curve[0]!.z, curve.at(-1)!.z - middle);
}
