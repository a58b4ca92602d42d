// SPDX-License-Identifier: Apache-2.0
import { least } from '../../core/d3';
import { exactMotors, STOCK_DELTA, toMotors, toSample } from '../../core/kinematics';
import { add, longestAxis, type Position, perAxis, round, subtract } from '../../core/position';

// Version 2 takes and gives a Delta Stage's positions in the sample's axes, and drops the fraction
// of each motor's steps and of each coordinate. The driver gives motor counts all the same.

/** The most steps by which those dropped fractions put a position out. */
const MAX_ROUNDING = 4;
const NEARBY = [0, -1, 1];
const NEIGHBOURS = NEARBY.flatMap((x) => NEARBY.flatMap((y) => NEARBY.map((z) => ({ x, y, z }))));

/** Gives the first expected count that fits the server's position, or else the nearest count. */
export function deltaCountOf(position: Position, expected: readonly Position[]): Position {
  const fits = (count: Position): boolean =>
    longestAxis(subtract(toSample(count, STOCK_DELTA), position)) <= MAX_ROUNDING;
  return expected.find(fits) ?? toMotors(position, STOCK_DELTA);
}

/** Gives the move that ends nearest to a count, from the server's position, so no error adds up. */
export function deltaMoveTo(count: Position, position: Position): Position {
  const from = perAxis((axis) => position[axis] + Math.sign(position[axis]) / 2);
  const wanted = subtract(toSample(count, STOCK_DELTA), from);
  const missOf = (move: Position): number => {
    const steps = exactMotors(move, STOCK_DELTA);
    const made = perAxis((motor) => Math.trunc(steps[motor]));
    return longestAxis(subtract(toSample(made, STOCK_DELTA), wanted));
  };
  const moves = NEIGHBOURS.map((offset) => add(round(wanted), offset));
  return least(moves, missOf) ?? round(wanted);
}
