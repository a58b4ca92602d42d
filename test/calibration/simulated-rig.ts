// SPDX-License-Identifier: Apache-2.0
import type { CameraMapping } from '../../src/calibration/mapping-matrix';
import type { Rig, RigMove } from '../../src/calibration/rig';
import { StageError } from '../../src/core/errors';
import {
  AXES,
  type Axis,
  longestAxis,
  ORIGIN,
  type Position,
  perAxis,
  subtract,
} from '../../src/core/position';
import { DEFAULT_GATES } from '../../src/imaging/gates';
import { register } from '../../src/imaging/register';
import { Mechanics, type MechanicsOptions } from '../../src/simulator/mechanics';
import { encodeFrame } from '../../src/simulator/optics/encode';
import { NORMAL_LAMP, type OpticsOptions } from '../../src/simulator/optics/options';
import { Renderer } from '../../src/simulator/optics/renderer';
import { focusAt, trueMatrix } from '../../src/simulator/optics/truth';
import { viewOf, viewOfFile } from '../imaging/pictures';
import { VirtualClock } from '../support/virtual-clock';

export interface RigSetup {
  mechanics: Partial<MechanicsOptions>;
  optics: OpticsOptions;
  limits?: Partial<Record<Axis, [number, number]>>;
  /** Sends each frame through its file format, which takes most of the time. */
  encoded?: boolean;
  /** Changes what the motors make of a leg, as a fault would. */
  tamper?: (leg: Position, from: Position) => Position;
}

/** A rig straight on the simulator's mechanics and optics, with the truth in view for judging. */
export function simulatedRig({ optics, limits = {}, encoded, tamper, ...setup }: RigSetup) {
  const mechanics = new Mechanics(new VirtualClock(), setup.mechanics);
  const renderer = new Renderer(optics);
  const seen = { frames: 0, visited: [ORIGIN], progress: [] as { done: number; total?: number }[] };
  const count = () => seen.visited.at(-1)!;
  const allowed = (axis: Axis) => limits[axis] ?? ([-Infinity, Infinity] as const);
  // How far each axis has run since it last turned, with the sign of that direction.
  let run = ORIGIN;

  function drive(target: Position, searching?: boolean) {
    for (const axis of AXES.filter((name) => name === 'z' || !searching)) {
      const [min, max] = allowed(axis);
      if (target[axis] >= min && target[axis] <= max) continue;
      throw new StageError('OUT_OF_LIMITS', `The rig refuses ${axis} ${target[axis]}.`);
    }
    if (!AXES.every((axis) => Number.isInteger(target[axis]))) throw new Error('Not whole steps');
    const leg = subtract(target, count());
    const made = tamper?.(leg, count()) ?? leg;
    mechanics.start({ durationMs: longestAxis(leg), stepsAfter: () => made });
    mechanics.finish();
    run = runAfter(leg);
    seen.visited.push(target);
  }

  const runAfter = (leg: Position) =>
    perAxis((axis) => (run[axis] * leg[axis] < 0 ? 0 : run[axis]) + leg[axis]);

  async function moveTo(target: Position, { backlash, searching }: RigMove) {
    const after = runAfter(subtract(target, count()));
    const needs = (axis: Axis) => backlash[axis] !== 0 && after[axis] / backlash[axis] < 1;
    const overshoot = perAxis((axis) => target[axis] - (needs(axis) ? backlash[axis] : 0));
    if (AXES.some(needs)) drive(overshoot, searching);
    drive(target, searching);
  }

  async function look() {
    const exposure = { sample: mechanics.sample, lamp: NORMAL_LAMP, frame: seen.frames++ };
    const pixels = renderer.pixels(exposure);
    return encoded ? viewOfFile(await encodeFrame(pixels, optics)) : viewOf(pixels);
  }

  const rig: Rig = {
    backlash: ORIGIN,
    gates: DEFAULT_GATES,
    position: count,
    allowed,
    moveTo,
    look,
    match: async (...pair) => register(...pair),
    progress: (progress) => void seen.progress.push(progress),
    log: () => {},
  };
  const { slack } = mechanics.options;
  const trueMapping: CameraMapping = {
    matrix: trueMatrix(optics),
    resolution: [optics.height, optics.width],
    backlash: typeof slack === 'number' ? { x: slack, y: slack } : { x: slack.x, y: slack.y },
    residual: 0,
  };
  const focusError = () => {
    const { x, y, z } = mechanics.sample;
    return Math.abs(z - focusAt(optics, x, y));
  };
  return { rig, mechanics, seen, trueMapping, focusError };
}
