// SPDX-License-Identifier: Apache-2.0
import type { Position } from '../core/position';

/** Where the default specimen is brightest and in focus. */
export const BRIGHTEST_SPOT: Position = Object.freeze({ x: 600, y: -400, z: 150 });

const SPOTS = [
  { ...BRIGHTEST_SPOT, radius: 550, peak: 18_000 },
  { x: -1400, y: 900, radius: 450, peak: 8000 },
  { x: 1900, y: 1700, radius: 700, peak: 6000 },
  { x: -900, y: -2100, radius: 600, peak: 5000 },
];

const DEPTH_OF_FOCUS = 600;

// Two ripples with unrelated periods give neighbouring points different readings everywhere.
function background({ x, y, z }: Position): number {
  const grain = Math.sin(x / 310 + y / 1130 + 1) + Math.sin(y / 270 - x / 1370 + z / 490 + 2);
  return 2500 + 450 * grain;
}

/** Gives the default specimen's reading, at the sensor's boot gain and the lamp's boot level. */
export function specimenLight(sample: Position): number {
  const spread = 1 + ((sample.z - BRIGHTEST_SPOT.z) / DEPTH_OF_FOCUS) ** 2;
  let light = background(sample);
  for (const { x, y, radius, peak } of SPOTS) {
    const distanceSquared = (sample.x - x) ** 2 + (sample.y - y) ** 2;
    light += (peak / spread) * Math.exp(-distanceSquared / (2 * radius ** 2 * spread));
  }
  return Math.round(light);
}
