// SPDX-License-Identifier: Apache-2.0
import type { Position } from '../../src/core/position';
import type { Point } from '../../src/scan/point';
import type { MechanicsOptions } from '../../src/simulator/mechanics';
import { DEFAULT_OPTICS, type OpticsOptions } from '../../src/simulator/optics/options';
import { trueMatrix } from '../../src/simulator/optics/truth';
import { attachCamera } from '../support/camera-lab';
import { makeLab } from '../support/lab';
import { FLAT } from './slides';

export const EVERY = 900;

/** Gives the creep that carries the sample so many steps in each round. */
export const perRound = (x: number, y: number) => ({ x: x / EVERY, y: y / EVERY });

/** A microscope whose mapping is 2% out, and which knows where each picture truly was. */
export async function driftLab(
  given: Partial<OpticsOptions> = {},
  mechanics: Partial<MechanicsOptions> = {},
) {
  const small = { width: 192, height: 144, format: 'png', focus: FLAT } as const;
  const optics: OpticsOptions = { ...DEFAULT_OPTICS, ...small, ...given };
  const lab = await makeLab({ mechanics: { drift: {}, ...mechanics } });
  const matrix = trueMatrix(optics).map((row) => row.map((steps) => steps * 1.02));
  await lab.set({
    cameraMapping: { matrix, resolution: [optics.height, optics.width] },
    backlash: { x: 120, y: 120, z: 0 },
  });
  const exposures: { time: number; sample: Position }[] = [];
  const attach = () => {
    const camera = attachCamera(lab, optics);
    const frame = camera.frame.bind(camera);
    camera.frame = async (request) => {
      const taken = await frame(request);
      exposures.push({ time: lab.clock.wallTime(), sample: lab.board.mechanics.sample });
      return taken;
    };
    return camera;
  };
  const sampleAt = (point: Point) =>
    exposures.findLast(({ time }) => time < Date.parse(point.time) + 1)!.sample;
  const start = (rounds: number, plan: object = {}, onPoint?: Parameters<typeof lab.scan>[1]) =>
    lab.scan(
      { measure: 'camera', drift: true, repeat: { count: rounds, every: EVERY }, ...plan },
      onPoint,
    );
  return {
    lab,
    optics,
    exposures,
    camera: attach(),
    attach,
    sampleAt,
    start,
    scan: (...given: Parameters<typeof start>) => lab.clock.run(start(...given).result),
    /** The pixels by which each picture truly misses the first one of its tile. */
    misses: (points: Point[]) =>
      points.map((point) => {
        const keys = ['site', 'column', 'row'] as const;
        const first = sampleAt(points.find((it) => keys.every((key) => it[key] === point[key]))!);
        const { x, y } = sampleAt(point);
        return (Math.hypot(x - first.x, y - first.y) * optics.width) / optics.field.width;
      }),
  };
}

/** Gives the rounds of the points that have a flag. */
export const roundsWith = (points: Point[], flag: string) =>
  points.filter(({ flags }) => flags?.includes(flag)).map(({ round }) => round);
