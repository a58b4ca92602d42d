// SPDX-License-Identifier: Apache-2.0
// The OpenFlexure server's range-of-motion procedure, written from a description of it, as the
// yardstick for ours. It moves along stage axes, so that it also works with a turned camera.
import { fitFocusSurface } from '../src/calibration/focus-surface';
import {
  type CameraMapping,
  fieldInSteps,
  type PlaneAxis,
  shiftToSteps,
} from '../src/calibration/mapping-matrix';
import { type Rig, zApproach } from '../src/calibration/rig';
import { ORIGIN, type Position, round } from '../src/core/position';
import type { MeasuredView } from '../src/imaging/view';

const [SMALL, MEDIUM, BIG] = [0.2, 0.5, 2];
const MOTION_TOLERANCE = 0.65;
const PARASITIC_TOLERANCE = 0.1;
// The server measures a stream frame every 33 steps; this counts a third as many against it.
const SWEEP_SPACING = 100;

async function sweepFocus(rig: Rig, range: number): Promise<void> {
  const moveZ = (z: number) =>
    rig.moveTo({ ...rig.position(), z }, { backlash: { ...ORIGIN, z: zApproach(rig) } });
  for (let attempt = 0; attempt < 10; attempt++) {
    const centre = rig.position().z;
    const curve: number[] = [];
    for (let offset = -range / 2; offset <= range / 2; offset += SWEEP_SPACING) {
      await moveZ(centre + offset);
      curve.push(1 / (await rig.look()).sharpness);
    }
    const best = curve.indexOf(Math.min(...curve));
    const [below, at, above] = [curve[best - 1]!, curve[best]!, curve[best + 1]!];
    const between = (below - above) / (2 * (below - 2 * at + above)) || 0;
    const offset = (best + between) * SWEEP_SPACING - range / 2;
    await moveZ(centre + Math.round(offset));
    if (Math.abs(offset) <= 0.3 * range) return;
  }
  throw new Error('autofocus ran out of attempts');
}

async function findLimit(
  rig: Rig,
  mapping: CameraMapping,
  axis: PlaneAxis,
  sign: number,
): Promise<number> {
  const field = fieldInSteps(mapping)[axis];
  const focused: Position[] = [];
  const move = (share: number, z = rig.position().z) => {
    const count = rig.position()[axis] + sign * share * field;
    const backlash = { ...ORIGIN, z: zApproach(rig) };
    return rig.moveTo(round({ ...rig.position(), [axis]: count, z }), {
      backlash,
      searching: true,
    });
  };
  const focus = async (range: number) => {
    await sweepFocus(rig, range);
    focused.push(rig.position());
  };
  let view: MeasuredView;
  const measure = async (before: MeasuredView, share: number) => {
    view = await rig.look();
    const moved = shiftToSteps(mapping, await rig.match(before, view));
    const sideways = Math.abs(moved[axis === 'x' ? 'y' : 'x']);
    return {
      moves: Math.abs(moved[axis]) > MOTION_TOLERANCE * share * field,
      parasitic: sideways > PARASITIC_TOLERANCE * share * field,
    };
  };
  const smallMovePasses = async () => {
    const before = view;
    await move(SMALL);
    for (let refocused = 0; ; refocused++) {
      const { moves, parasitic } = await measure(before, SMALL);
      if (moves && !parasitic) return true;
      if (refocused === 3) return false;
      await sweepFocus(rig, 800);
    }
  };

  await focus(1000);
  view = await rig.look();
  for (let i = 0; i < 5; i++) {
    await move(MEDIUM);
    await focus(800);
    if ((await measure(view, MEDIUM)).parasitic) throw new Error('parasitic motion at the start');
  }
  do {
    const ahead = { ...rig.position(), [axis]: rig.position()[axis] + sign * BIG * field };
    await move(0, fitFocusSurface(focused).zAt(ahead));
    await move(BIG);
    await focus(800);
    view = await rig.look();
  } while ((await smallMovePasses()) && (await smallMovePasses()) && (await smallMovePasses()));
  for (let back = 1; back <= 15; back++) {
    await move(-SMALL);
    if (back % 3 === 0) await sweepFocus(rig, 800);
    if ((await measure(view, SMALL)).moves) return rig.position()[axis];
  }
  throw new Error('no motion on backing away');
}

/** Gives the four limits, or throws as the server would. */
export async function upstreamRangeOfMotion(
  rig: Rig,
  mapping: CameraMapping,
): Promise<Record<PlaneAxis, { min: number; max: number }>> {
  const start = rig.position();
  const limit = async (axis: PlaneAxis, sign: number) => {
    try {
      return await findLimit(rig, mapping, axis, sign);
    } finally {
      await rig.moveTo(start, { backlash: ORIGIN, searching: true });
    }
  };
  const ends = async (axis: PlaneAxis) => ({
    max: await limit(axis, 1),
    min: await limit(axis, -1),
  });
  return { x: await ends('x'), y: await ends('y') };
}
