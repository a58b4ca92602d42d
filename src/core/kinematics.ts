// SPDX-License-Identifier: Apache-2.0
import { type Position, round } from './position';

/** A Delta Stage: the lengths of its levers, in any one unit, and its camera's angle in degrees. */
export interface DeltaShape {
  h: number;
  a: number;
  b: number;
  angle: number;
}

/** The Delta Stage as the stock OpenFlexure server has it. */
export const STOCK_DELTA: DeltaShape = Object.freeze({ h: 80, a: 50, b: 50, angle: 0 });

function turned({ x, y, z }: Position, degrees: number): Position {
  const [cos, sin] = [Math.cos((degrees * Math.PI) / 180), Math.sin((degrees * Math.PI) / 180)];
  return { x: cos * x - sin * y, y: sin * x + cos * y, z };
}

/** Gives the unrounded steps of a Delta Stage's motors A, B and C, as x, y and z. */
export function exactMotors(sample: Position, { h, a, b, angle }: DeltaShape): Position {
  const { x, y, z } = turned(sample, angle);
  const [across, along, up] = [(x * h * Math.sqrt(3)) / (4 * b), (y * h) / (3 * b), (z * a) / b];
  return { x: up - along + across, y: up - along - across, z: up + 2 * along };
}

/** Gives the whole motor steps for a position or a distance; without a shape, they are the same. */
export function toMotors(sample: Position, delta: DeltaShape | undefined): Position {
  return delta ? round(exactMotors(sample, delta)) : sample;
}

/** Gives the unrounded position or distance of the sample for the motors' steps. */
export function toSample(motors: Position, delta: DeltaShape | undefined): Position {
  if (!delta) return motors;
  const { h, a, b, angle } = delta;
  const { x: A, y: B, z: C } = motors;
  const sample = {
    x: (2 / Math.sqrt(3)) * (b / h) * (A - B),
    y: (b / h) * (C - (A + B) / 2),
    z: (b / (3 * a)) * (A + B + C),
  };
  return turned(sample, -angle);
}
