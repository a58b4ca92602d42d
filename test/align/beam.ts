// SPDX-License-Identifier: Apache-2.0
import { randomLcg } from '../../src/core/d3';
import { AXES, ORIGIN, type Position, perAxis } from '../../src/core/position';
import type { MechanicsOptions } from '../../src/simulator/mechanics';
import { makeLab } from '../support/lab';

export const PEAK = 20_000;
export const WAIST = 45;
export const REQUEST = { axes: ['x', 'y', 'z'], range: 600, step: WAIST, floor: 0.01 * PEAK };

interface BeamOptions extends Partial<MechanicsOptions> {
  seed?: number;
  /** By default 60 steps away, in a direction that the seed chooses. */
  centre?: Position;
  /** The noise's deviation, as a share of the reading and as a share of the peak. */
  noise?: { ofReading?: number; ofPeak?: number };
  /** How far the beam's x moves for each step of z, along which it is then ten times as long. */
  slant?: number;
}

/** A stage with slack, whose light sensor sees a Gaussian beam that falls to 1/e² at its waist. */
export async function beamLab({ seed = 1, centre, noise, slant, ...mechanics }: BeamOptions = {}) {
  const random = randomLcg(seed);
  for (let skipped = 0; skipped < 3; skipped++) random();
  const normal = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  const heading = perAxis(normal);
  const length = Math.hypot(...AXES.map((axis) => heading[axis]));
  const beam = { power: 1, centre: centre ?? perAxis((axis) => (60 * heading[axis]) / length) };
  const shareAt = (sample: Position) => {
    const { x, y, z } = perAxis((axis) => (sample[axis] - beam.centre[axis]) / WAIST);
    return Math.exp(-2 * ((x - (slant ?? 0) * z) ** 2 + y ** 2 + (slant ? z / 10 : z) ** 2));
  };
  const { ofReading = 0, ofPeak = 0 } = noise ?? { ofReading: 0.01 };
  const light = (sample: Position) =>
    PEAK * (beam.power * shareAt(sample) * (1 + ofReading * normal()) + ofPeak * normal());
  const lab = await makeLab({ mechanics, light });
  const reached = perAxis((): number[] => [0, 0]);
  lab.onSend = () => {
    const { motor } = lab.board.mechanics;
    for (const axis of AXES) {
      reached[axis][0] = Math.min(reached[axis][0]!, motor[axis]);
      reached[axis][1] = Math.max(reached[axis][1]!, motor[axis]);
    }
  };
  return {
    lab,
    beam,
    /** The lowest and highest count of each motor so far. */
    reached,
    /** The share of the beam that truly reaches the sensor. */
    coupling: () => shareAt(lab.board.mechanics.sample),
    align: (request: object = {}) => lab.do('align', { ...REQUEST, ...request }),
    /** Starts to hold the peak, and collects the results. */
    hold: (every: number, request: object = {}) => {
      const held = { count: 0, last: undefined as any };
      const onHeld = (last: unknown) => Object.assign(held, { count: held.count + 1, last });
      const all = { ...REQUEST, hold: { every }, ...request };
      return { held, result: lab.start('align', all, { onHeld } as object) };
    },
  };
}

export const ON_BEAM = { centre: ORIGIN };
