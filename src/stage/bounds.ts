// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import { AXES, type Axis, MAX_STEPS, type PerAxis, type Position, perAxis } from '../core/position';
import type { Modules } from '../drivers/driver';
import type { SettingValues } from '../settings/built-in';

/** Where one axis may go, and the setting that says so. */
export interface Bound {
  min: number;
  max: number;
  setting: 'limits' | 'maxReach';
}

/** Where the stage may go. */
export type Bounds = PerAxis<Bound>;

/** No bound but that of a believable coordinate. */
export const UNBOUNDED: Bound = { min: -MAX_STEPS, max: MAX_STEPS, setting: 'limits' };

/** Works out each axis's bounds from the limits, else from the switches and the reach. */
export function boundsOf(
  { limits, maxReach, invert }: SettingValues,
  stage: { anchor: Position; homed: readonly Axis[]; endstops: Modules['endstops'] },
): Bounds {
  const { min = false, max = false } = stage.endstops ?? {};
  return perAxis((axis) => {
    const limit = limits[axis];
    if (limit) return { min: limit[0], max: limit[1], setting: 'limits' };
    // A soft end is only a count, which a zero or a reset shifts, so it is no switch.
    const [below, above] = invert[axis] ? [max, min] : [min, max];
    // Homing anchors an axis at one end, so the whole travel lies on the other side.
    const reach = maxReach[axis] * (stage.homed.includes(axis) && (below || above) ? 2 : 1);
    return {
      min: below ? -MAX_STEPS : Math.max(stage.anchor[axis] - reach, -MAX_STEPS),
      max: above ? MAX_STEPS : Math.min(stage.anchor[axis] + reach, MAX_STEPS),
      setting: 'maxReach',
    };
  });
}

/** Throws `OUT_OF_LIMITS` if a leg ends outside the bounds, unless it is on its way back in. */
export function checkLegs(
  start: Position,
  ends: readonly Position[],
  { bounds, what }: { bounds: Bounds; what: () => string },
): void {
  let from = start;
  for (const to of ends) {
    for (const axis of AXES) {
      const { min, max } = bounds[axis];
      if (to[axis] >= Math.min(min, from[axis]) && to[axis] <= Math.max(max, from[axis])) continue;
      const target = ends.at(-1)?.[axis] ?? to[axis];
      throw outOfLimits(what(), { axis, reached: to[axis], target, bound: bounds[axis] });
    }
    from = to;
  }
}

function outOfLimits(
  what: string,
  { axis, reached, target, bound }: { axis: Axis; reached: number; target: number; bound: Bound },
): StageError {
  const { min, max, setting } = bound;
  const onlyOvershoot = target >= min && target <= max;
  const where = onlyOvershoot
    ? `${reached} (the backlash overshoot on the way to ${target})`
    : String(target);
  const cure =
    setting === 'limits'
      ? 'Choose a nearer target, or widen the limits setting.'
      : 'Driving past an end cracks the stage: if there is room, set limits or raise maxReach.';
  return new StageError(
    'OUT_OF_LIMITS',
    `${what} would take ${axis} to ${where}, outside ${setting} (${min} to ${max}). ${cure}`,
  );
}
