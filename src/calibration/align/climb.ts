// SPDX-License-Identifier: Apache-2.0
import { type Axis, ORIGIN, type Position, perAxis, subtract } from '../../core/position';
import { searchLine } from './line-search';
import type { AlignRig, Reading } from './model';

/** Where a climb ended, which is where the stage then is. */
export interface LightPeak extends Reading {
  /** The axes along which the readings did not fall before the end of the range. */
  openAxes: Axis[];
  /** More passes would have found nothing better. */
  isSettled: boolean;
}

const MAX_PASSES = 12;
// A pass is the last if it changed nothing, or moved little and gained no more than noise does.
const NO_GAIN = 0.005;
const LITTLE = { shareOfStep: 0.1, gain: 0.02 };

/** Climbs from a lit place to its peak, or rejects with `NO_SIGNAL` if the light goes out. */
export async function climb(from: Reading, rig: AlignRig): Promise<LightPeak> {
  let reading = from;
  let endOfLastPass: Position | undefined;
  for (let pass = 1; ; pass++) {
    const before = reading;
    const openAxes: Axis[] = [];
    for (const axis of rig.axes) {
      const top = await searchLine(reading, { ...ORIGIN, [axis]: rig.step[axis] / 2 }, rig);
      if (!top.isEnclosed) openAxes.push(axis);
      reading = top.reading;
    }
    const isSettled = hasSettled(before, reading, rig);
    if (isSettled || pass === MAX_PASSES) return { ...reading, openAxes, isSettled };
    // Where axes are coupled, the ends of two passes lie on a ridge that leads to the peak.
    const ridge = subtract(reading.at, endOfLastPass ?? reading.at);
    const length = inSteps(ridge, rig);
    endOfLastPass = reading.at;
    if (length === 0) continue;
    const stride = perAxis((axis) => ridge[axis] / length / 2);
    ({ reading } = await searchLine(reading, stride, rig));
  }
}

function hasSettled(before: Reading, after: Reading, rig: AlignRig): boolean {
  const gain = (after.value - before.value) / (after.value - rig.floor);
  const isNear = inSteps(subtract(after.at, before.at), rig) <= LITTLE.shareOfStep;
  return Math.abs(gain) <= NO_GAIN || (isNear && gain <= LITTLE.gain);
}

function inSteps(distance: Position, { axes, step }: AlignRig): number {
  return Math.max(...axes.map((axis) => Math.abs(distance[axis]) / step[axis]));
}
