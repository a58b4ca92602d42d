// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import { AXES, type Axis, MAX_STEPS, type PerAxis, type Position, perAxis } from '../core/position';
import type { AllowedLeg, Modules } from '../drivers/driver';
import type { SettingValues } from '../settings/built-in';

/** Where one axis may go, and the setting that gives each end. */
export interface Bound {
  min: number;
  max: number;
  setBy: Record<'min' | 'max', 'limits' | 'maxReach'>;
  /** Where the travel was found to end. */
  measured?: Record<'min' | 'max', number>;
}

/** Where the stage may go. */
export type Bounds = PerAxis<Bound>;

/** No bound but that of a believable coordinate. */
export const UNBOUNDED: Bound = {
  min: -MAX_STEPS,
  max: MAX_STEPS,
  setBy: { min: 'limits', max: 'limits' },
};

/** Works out each end of each axis from its limit, else from its switch and the reach. */
export function boundsOf(
  { limits, maxReach, invert, rangeOfMotion }: SettingValues,
  stage: { anchor: Position; homed: readonly Axis[]; endstops: Modules['endstops'] },
): Bounds {
  const { min = false, max = false } = stage.endstops ?? {};
  return perAxis((axis) => {
    const [low, high] = limits[axis] ?? [null, null];
    // A soft end is only a count, which a zero or a reset shifts, so it is no switch.
    const [below, above] = invert[axis] ? [max, min] : [min, max];
    // Homing anchors an axis at one end, so the whole travel lies on the other side.
    const reach = maxReach[axis] * (stage.homed.includes(axis) && (below || above) ? 2 : 1);
    return {
      min: low ?? (below ? -MAX_STEPS : Math.max(stage.anchor[axis] - reach, -MAX_STEPS)),
      max: high ?? (above ? MAX_STEPS : Math.min(stage.anchor[axis] + reach, MAX_STEPS)),
      setBy: {
        min: low === null ? 'maxReach' : 'limits',
        max: high === null ? 'maxReach' : 'limits',
      },
      measured: axis === 'z' ? undefined : rangeOfMotion?.[axis],
    };
  });
}

/** Throws `OUT_OF_LIMITS` if a leg ends outside the bounds, unless it is heading back in. */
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
      const end = to[axis] > from[axis] ? 'max' : 'min';
      throw outOfLimits(what(), bounds[axis], { axis, end, reached: to[axis], target });
    }
    from = to;
  }
}

/** Checks one move of the sample, and gives its motor steps as a driver takes them. */
export function allowedLeg(
  from: Position,
  to: Position,
  check: { bounds: Bounds; what: () => string; motorLegTo: (to: Position) => Position },
): AllowedLeg {
  checkLegs(from, [to], check);
  return check.motorLegTo(to) as AllowedLeg;
}

function cureAt({ setBy, measured }: Bound, end: 'min' | 'max'): string {
  if (setBy[end] === 'maxReach') {
    return 'Driving past an end cracks the stage: if there is room, set limits or raise maxReach.';
  }
  return measured
    ? `Choose a nearer target: the travel was measured to end at ${Math.round(measured[end])}.`
    : 'Choose a nearer target, or widen the limits setting.';
}

function outOfLimits(
  what: string,
  bound: Bound,
  leg: { axis: Axis; end: 'min' | 'max'; reached: number; target: number },
): StageError {
  const [{ min, max, setBy }, { axis, end, reached, target }] = [bound, leg];
  const setting = setBy[end];
  const oneEnd = end === 'min' ? `at least ${min}` : `at most ${max}`;
  const allowed = setBy.min === setBy.max ? `${min} to ${max}` : oneEnd;
  const onlyOvershoot = target >= min && target <= max;
  const where = onlyOvershoot
    ? `${reached} (the backlash overshoot on the way to ${target})`
    : String(target);
  const cure = cureAt(bound, end);
  return new StageError(
    'OUT_OF_LIMITS',
    `${what} would take ${axis} to ${where}, outside ${setting} (${allowed}). ${cure}`,
  );
}
