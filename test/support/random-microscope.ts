// SPDX-License-Identifier: Apache-2.0
import { perAxis } from '../../src/core/position';
import type { AxisEnds } from '../../src/simulator/gears';
import type { MechanicsOptions } from '../../src/simulator/mechanics';
import { DEFAULT_OPTICS, type OpticsOptions } from '../../src/simulator/optics/options';
import { type Random, seededRandom } from '../../src/simulator/optics/random';

/** One simulated microscope, for `SimulatedCamera` and `Simulator`. */
export interface MicroscopeOptions {
  optics: OpticsOptions;
  mechanics: MechanicsOptions;
}

/** What to fix rather than draw; fixing one thing leaves the others as they were drawn. */
export interface MicroscopeOverrides {
  optics?: Partial<OpticsOptions>;
  mechanics?: Partial<MechanicsOptions>;
  /** About how many steps x and y span, end to end. */
  travel?: number;
}

const FULL_TRAVEL = 112_000;

/** Draws a microscope that depends only on a seed, and starts within 300 steps of focus. */
export function randomMicroscope(
  seed: number,
  { optics, mechanics, travel = FULL_TRAVEL }: MicroscopeOverrides = {},
): MicroscopeOptions {
  const random = seededRandom(seed, 1, 0);
  const slack = perAxis(() => Math.round(random(80, 300)));
  const ends = { x: randomEnds(random, travel), y: randomEnds(random, travel) };
  return {
    optics: { ...randomOptics(seed, travel), ...optics },
    mechanics: { slack, ends, drift: {}, ...mechanics },
  };
}

function randomEnds(random: Random, travel: number): AxisEnds {
  const range = travel * random(0.9, 1.1);
  const below = 0.5 + randomSign(random) * random(0.03, 0.12);
  const isHardBelow = randomSign(random) > 0;
  return {
    min: { at: -Math.round(range * below), kind: isHardBelow ? 'hard' : 'soft' },
    max: { at: Math.round(range * (1 - below)), kind: isHardBelow ? 'soft' : 'hard' },
  };
}

function randomOptics(seed: number, travel: number): OpticsOptions {
  const random = seededRandom(seed, 2, 0);
  const width = DEFAULT_OPTICS.field.width * random(0.9, 1.1);
  // Cameras are mostly mounted nearly square to the stage, but any angle must work.
  const squarely = 90 * Math.floor(random(0, 4)) + random(-3, 3);
  const anyhow = random(0, 360);
  const apex = { x: travel * random(-0.1, 0.1), y: travel * random(-0.1, 0.1) };
  const curvature = randomSign(random) * random(1.2e-6, 2e-6);
  const offset = random(-300, 300) - curvature * (apex.x ** 2 + apex.y ** 2);
  const tilt = { x: random(-0.005, 0.005), y: random(-0.005, 0.005) };
  return {
    ...DEFAULT_OPTICS,
    seed,
    field: { width, height: width * 0.75 * random(0.94, 1.06) },
    rotation: randomSign(random) > 0 ? squarely : anyhow,
    mirrored: randomSign(random) > 0,
    focus: { offset, tilt, curvature, apex },
    blur: DEFAULT_OPTICS.blur * random(0.85, 1.15),
    vignetting: random(0.1, 0.35),
    dust: Math.round(random(3, 15)),
    fixedPattern: random(0.003, 0.01),
    noise: random(1.5, 4),
    jpegQuality: Math.round(random(75, 90)),
  };
}

function randomSign(random: Random): 1 | -1 {
  return random(0, 1) < 0.5 ? -1 : 1;
}
