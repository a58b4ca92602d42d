// SPDX-License-Identifier: Apache-2.0
import { hasCode, StageError } from '../core/errors';
import { add, ORIGIN, type Position, round } from '../core/position';
import type { Shift } from '../imaging/pixels';
import { fieldInSteps, type Geometry, shiftToSteps, stepsToPixels } from './mapping-matrix';
import { type Rig, shiftBetween, zApproach } from './rig';

/** As a share of the field. */
const SLACK_MOVE = 0.3;
/** A Delta Stage's third motor moves the picture 0.8 times as far as the others, less its slack. */
const MIN_SIDEWAYS_RATE = 0.3;
const PROBE_STEPS = 300;

/** Gives the correction that leaves all of a Delta Stage's gears engaged upwards. */
export function deltaApproach(rig: Rig): Position {
  return { ...ORIGIN, z: zApproach(rig) };
}

/** Measures a Delta Stage's widest slack, by how far the picture lags as each motor reverses. */
export async function measureMotorSlack(
  rig: Rig,
  { motors, geometry }: { motors: Position[]; geometry: Geometry },
): Promise<number> {
  const start = rig.position();
  const field = fieldInSteps(geometry);
  let widest = 0;
  for (const { x, y } of motors) {
    const before = await rig.look();
    const perStep = Math.hypot(x, y);
    // This turns the one motor back, and the other two on, so z stays.
    const steps = (SLACK_MOVE * Math.min(field.x, field.y)) / perStep;
    const move = round({ x: -steps * x, y: -steps * y, z: 0 });
    await rig.moveTo(add(start, move), { backlash: ORIGIN });
    const pixels = stepsToPixels(geometry, move);
    const expected = { dx: -pixels.x, dy: -pixels.y };
    const seen = shiftToSteps(
      geometry,
      await shiftBetween(rig, [before, await rig.look()], { expected }),
    );
    widest = Math.max(widest, ((seen.x - move.x) * x + (seen.y - move.y) * y) / perStep ** 2);
    await rig.moveTo(start, { backlash: deltaApproach(rig) });
  }
  return Math.round(widest);
}

/** Throws if z moves the picture sideways about as a step of y does, as on a Delta Stage. */
export async function checkNotDelta(
  rig: Rig,
  { start, perStep }: { start: Position; perStep: Shift },
): Promise<void> {
  const shift = await shiftByZ(rig, start).catch((error: unknown) => {
    if (!hasCode(error, 'NO_SAMPLE', 'OUT_OF_LIMITS')) throw error;
    return { dx: 0, dy: 0 };
  });
  const rate = Math.hypot(shift.dx, shift.dy) / PROBE_STEPS / Math.hypot(perStep.dx, perStep.dy);
  if (rate < MIN_SIDEWAYS_RATE) return;
  throw new StageError(
    'PARASITIC_MOTION',
    'z moves the picture sideways, as the third motor of a Delta Stage does. If this is one, set ' +
      'geometry to "delta" before any other move, since x and y change its height too.',
  );
}

// Downwards, and no further than focusing goes to come up from below.
async function shiftByZ(rig: Rig, start: Position): Promise<Shift> {
  await rig.moveTo(start, { backlash: ORIGIN });
  const before = await rig.look();
  await rig.moveTo({ ...start, z: start.z - PROBE_STEPS }, { backlash: ORIGIN });
  const after = await rig.look();
  await rig.moveTo(start, { backlash: ORIGIN });
  return shiftBetween(rig, [before, after]);
}
