// SPDX-License-Identifier: Apache-2.0
import { range } from '../../core/d3';
import { StageError } from '../../core/errors';
import { clamp } from '../../core/numbers';
import { type Axis, type Position, perAxis } from '../../core/position';
import type { AlignRig, Reading, SearchSpace } from './model';

/** Reads ever farther from the start until there is light, or rejects with `NO_SIGNAL`. */
export async function findFirstSignal(rig: AlignRig): Promise<Reading> {
  const places = searchPlaces(rig);
  let highest = -Infinity;
  for (const at of places) {
    let reading = await rig.read(at);
    // One spike of noise is no signal.
    if (reading.value >= rig.floor) reading = await rig.read(at);
    if (reading.value >= rig.floor) return reading;
    highest = Math.max(highest, reading.value);
  }
  throw new StageError(
    'NO_SIGNAL',
    `No steady reading reached the floor of ${rig.floor} at any of ${places.length} places; the ` +
      `highest was ${highest}. Switch the light on, widen the range, or lower the step or the floor.`,
  );
}

/** Lists places a step apart all over the range, in rings around the start. */
export function searchPlaces({ ends, step }: SearchSpace): Position[] {
  const along = (axis: Axis): number[] => {
    const [min, max] = ends[axis];
    const counts = range(Math.round(min / step[axis]), Math.round(max / step[axis]) + 1);
    return counts.map((count) => clamp(count * step[axis], min, max) + 0);
  };
  const { x: xs, y: ys, z: zs } = perAxis(along);
  const places = xs.flatMap((x) => ys.flatMap((y) => zs.map((z) => ({ x, y, z }))));
  const ringOf = ({ x, y, z }: Position): number =>
    Math.ceil(Math.hypot(x / step.x, y / step.y, z / step.z));
  const angleOf = ({ x, y }: Position): number => Math.atan2(y, x);
  return places.sort((a, b) => ringOf(a) - ringOf(b) || a.z - b.z || angleOf(a) - angleOf(b));
}
