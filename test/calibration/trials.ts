// SPDX-License-Identifier: Apache-2.0
import { autofocus } from '../../src/calibration/autofocus';
import { mapCamera } from '../../src/calibration/camera-mapping';
import { fieldInSteps, PLANE_AXES } from '../../src/calibration/mapping-matrix';
import { limitsWithin, measureRangeOfMotion } from '../../src/calibration/range-of-motion';
import { recentre } from '../../src/calibration/recentre';
import { ORIGIN } from '../../src/core/position';
import type { TravelEnd } from '../../src/simulator/gears';
import { focusAt } from '../../src/simulator/optics/truth';
import { type RigSetup, simulatedRig } from './simulated-rig';

// Each trial runs one procedure on a fresh microscope, and judges it against the hidden truth.

type Bench = ReturnType<typeof simulatedRig>;
type Ends = Record<'x' | 'y', { min: number; max: number }>;

/** Moves the slide so that the stage starts this many steps below focus. */
export function defocused(setup: RigSetup, steps: number): RigSetup {
  const { optics } = setup;
  const offset = optics.focus.offset - focusAt(optics, 0, 0) + steps;
  return { ...setup, optics: { ...optics, focus: { ...optics.focus, offset } } };
}

/** Makes the motors stall at the hard ends. */
export function losingSteps(setup: RigSetup): RigSetup {
  const lossy = (end?: TravelEnd) => end && { ...end, losesSteps: end.kind === 'hard' };
  const { x, y } = setup.mechanics.ends!;
  const ends = {
    x: { min: lossy(x?.min), max: lossy(x?.max) },
    y: { min: lossy(y?.min), max: lossy(y?.max) },
  };
  return { ...setup, mechanics: { ...setup.mechanics, ends } };
}

export async function focusTrial(setup: RigSetup) {
  const { rig, seen, focusError } = simulatedRig(setup);
  await autofocus(rig, { range: 2000 });
  return { error: focusError(), frames: seen.frames };
}

export async function mappingTrial(setup: RigSetup) {
  const { rig, seen, trueMapping } = simulatedRig(defocused(setup, 0));
  const mapping = await mapCamera(rig);
  const rowErrors = trueMapping.matrix.map(([x, y], row) => {
    const [foundX, foundY] = mapping.matrix[row];
    return Math.hypot(foundX - x, foundY - y) / Math.hypot(x, y);
  });
  const slackErrors = PLANE_AXES.map((axis) => mapping.backlash[axis] - trueMapping.backlash[axis]);
  return {
    mapping,
    error: Math.max(...rowErrors),
    backlashError: Math.max(...slackErrors.map(Math.abs)),
    frames: seen.frames,
    endedAt: rig.position(),
  };
}

/** Judges ends in the present count, in fields; `outside` is negative when all are inside. */
export async function judgeEnds({ rig, mechanics, seen, trueMapping }: Bench, ends: Ends) {
  const { motorSeconds, farthestPastEnd } = mechanics;
  await rig.moveTo(ORIGIN, { backlash: { x: 400, y: 400, z: 0 } });
  const field = fieldInSteps(trueMapping);
  const outside = PLANE_AXES.flatMap((axis) => {
    const { min, max } = mechanics.options.ends[axis]!;
    const lost = -mechanics.sample[axis];
    const steps = [min!.at + lost - ends[axis].min, ends[axis].max - max!.at - lost];
    return steps.map((distance) => distance / field[axis]);
  });
  return {
    error: Math.max(...outside.map(Math.abs)),
    outside: Math.max(...outside),
    pastEnd: farthestPastEnd / Math.min(field.x, field.y),
    frames: seen.frames,
    motorSeconds,
  };
}

export async function rangeTrial(setup: RigSetup, mapping?: Bench['trueMapping']) {
  const bench = simulatedRig(setup);
  const found = await measureRangeOfMotion(bench.rig, mapping ?? bench.trueMapping);
  const [endedAt, focusError] = [bench.rig.position(), bench.focusError()];
  const verdict = await judgeEnds(bench, found);
  const { x, y } = limitsWithin(found);
  const limits = await judgeEnds(bench, {
    x: { min: x[0], max: x[1] },
    y: { min: y[0], max: y[1] },
  });
  const trulyLost = { x: -bench.mechanics.sample.x, y: -bench.mechanics.sample.y };
  return { ...verdict, found, limitsOutside: limits.outside, endedAt, focusError, trulyLost };
}

export async function recentreTrial(setup: RigSetup, mapping?: Bench['trueMapping']) {
  const { rig, mechanics, seen, trueMapping, focusError } = simulatedRig(setup);
  await recentre(rig, mapping ?? trueMapping);
  const { apex, tilt, curvature } = setup.optics.focus;
  const field = fieldInSteps(trueMapping);
  const misses = PLANE_AXES.map((axis) => {
    const top = apex[axis] - tilt[axis] / (2 * curvature);
    return Math.abs(mechanics.sample[axis] - top) / field[axis];
  });
  return { error: Math.max(...misses), focusError: focusError(), frames: seen.frames };
}
