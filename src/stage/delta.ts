// SPDX-License-Identifier: Apache-2.0
import { notConfigured, StageError } from '../core/errors';
import { type DeltaShape, toSample } from '../core/kinematics';
import { longestAxis, ORIGIN, type Position } from '../core/position';
import type { Driver } from '../drivers/driver';
import type { SettingValues } from '../settings/built-in';
import type { Bounds } from './bounds';
import { type MoveRules, movesStraight } from './legs';

/** Gives the rules of a move, with the correction of the setting unless another is given. */
export function moveRules(
  { backlash: setting, zTowardSample, invert }: SettingValues,
  move: { backlash?: Position | undefined; delta?: { shape: DeltaShape; bounds: Bounds } },
): MoveRules {
  if (!move.delta) return { backlash: move.backlash ?? setting ?? ORIGIN, zTowardSample };
  const { shape, bounds } = move.delta;
  // The overshoot leads away from the sample, whatever signs the setting has.
  const steps = longestAxis(setting ?? ORIGIN);
  const { z: height } = toSample({ x: steps, y: steps, z: steps }, shape);
  const z = move.backlash?.z ?? Math.round(height) * (zTowardSample ?? 1) + 0;
  return { backlash: { ...ORIGIN, z }, zTowardSample, delta: { shape, invert, zBound: bounds.z } };
}

/** Throws unless a controller's moves would go where this geometry has them go. */
export function checkGeometry(driver: Driver, delta: DeltaShape | undefined): void {
  const { traits, timing } = driver;
  if (!delta && traits.isDelta) {
    throw notConfigured(
      'The server has a Delta Stage, which needs the built-in setting geometry. Rename your own ' +
        'setting of that name.',
    );
  }
  if (delta && traits.invertsAxes) {
    throw new StageError(
      'NOT_SUPPORTED',
      "The server inverts an axis, which would turn one of a Delta Stage's motors the wrong way. " +
        'Undo that on the server, or connect to the Sangaboard by its serial port.',
    );
  }
  if (delta && !movesStraight(driver)) {
    throw new StageError(
      'NOT_SUPPORTED',
      `At a stepTime of ${timing.stepTime} the motors do not keep pace with each other, so a ` +
        "Delta Stage's sample would rise or fall on its way. Set stepTime back to 1000.",
    );
  }
}
