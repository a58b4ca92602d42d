// SPDX-License-Identifier: Apache-2.0
import { clamp } from '../../core/numbers';
import { AXES, type Axis, ORIGIN, type Position, perAxis } from '../../core/position';
import type { Board, Work } from './board';
import { type Hit, type Side, stepsToEndstop } from './endstops';
import { moveAtFixedSpeed } from './moves';
import { formatTriple, readInteger } from './numbers';

/** One run of homing, with the firmware's own function for each of its moves. */
export interface Homing {
  side: Side;
  /** What followed the command: a mask of x 1, y 2 and z 4, or nothing for all. */
  mask: string;
  move: (board: Board, distance: Position) => Work<Hit | undefined>;
}

const TO_MIN = { seek: 100_000, backOff: 3500, creepMs: 4.2 };
const TO_MAX = { seek: 150_000, backOff: 3000, creepMs: 150.2 };
const SETTLE_MS = 200;
// With a broken switch the slow approach never ends; this many steps take months.
const ENDLESS_STEPS = 2 ** 31 - 1;

function along(axes: readonly Axis[], steps: number): Position {
  return perAxis((axis) => (axes.includes(axis) ? steps : 0));
}

function* creep(board: Board, axis: Axis, side: Side): Work<void> {
  const steps = clamp(stepsToEndstop(board, axis, side), 0, ENDLESS_STEPS);
  const { creepMs } = side < 0 ? TO_MIN : TO_MAX;
  yield* moveAtFixedSpeed(board, { ...ORIGIN, [axis]: side * steps + 0 }, creepMs);
  if (board.testMode) board.print(`Homed endstop ${AXES.indexOf(axis)}:${board.count[axis]}`);
  if (side < 0) board.zeroAxis(axis);
  else board.maxima = { ...board.maxima, [axis]: board.count[axis] };
}

/** Seeks the switches of one end, backs off, and creeps onto each in turn. */
export function* home(board: Board, { side, mask, move }: Homing): Work<void> {
  const bits = mask.trim() === '' ? 7 : readInteger(mask);
  const axes = AXES.filter((_axis, index) => bits & (1 << index));
  const { seek, backOff } = side < 0 ? TO_MIN : TO_MAX;
  let seeking = axes;
  for (let tries = 0; tries < AXES.length && seeking.length > 0; tries++) {
    const hit = yield* move(board, along(seeking, side * seek));
    seeking = seeking.filter((axis) => axis !== hit?.axis);
  }
  if (board.testMode) board.print(`First hits: ${formatTriple(board.count)}`);
  yield* move(board, along(axes, -side * backOff));
  if (side < 0) yield* move(board, along(axes, -backOff / 2));
  yield SETTLE_MS;
  for (const axis of axes) yield* creep(board, axis, side);
  if (side > 0) yield board.hardware.eeprom.writePosition('maxima', board.maxima);
  else if (!board.testMode) yield* move(board, along(axes, backOff));
}
