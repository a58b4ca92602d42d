// SPDX-License-Identifier: Apache-2.0
import { dirname } from 'node:path';
import { add, type Position } from '../../src/core/position';
import { register } from '../../src/imaging/register';
import type { Point } from '../../src/scan/point';
import type { MechanicsOptions } from '../../src/simulator/mechanics';
import { DEFAULT_OPTICS, type OpticsOptions } from '../../src/simulator/optics/options';
import { focusAt, trueMatrix } from '../../src/simulator/optics/truth';
import { viewOf, viewOfFile } from '../imaging/pictures';
import { attachCamera, makeCameraLab } from '../support/camera-lab';
import { idealView, sampleShare } from '../support/specimen-truth';

export const FLAT = { offset: 0, tilt: { x: 0, y: 0 }, curvature: 0, apex: { x: 0, y: 0 } };
export const ORIENTATIONS = [0, 90, 180, 270].flatMap((rotation) =>
  [false, true].map((mirrored) => ({ rotation: rotation + 1.5, mirrored })),
);

/** A mapped microscope with small lossless frames, which keeps the tests quick. */
export async function slideLab(
  given: Partial<OpticsOptions> = {},
  mechanics: Partial<MechanicsOptions> = {},
) {
  const small = { width: 192, height: 144, format: 'png' } as const;
  const optics: OpticsOptions = { ...DEFAULT_OPTICS, ...small, ...given };
  const { lab, camera } = await makeCameraLab({ optics, mechanics });
  await lab.set({
    cameraMapping: { matrix: trueMatrix(optics), resolution: [optics.height, optics.width] },
    backlash: { x: 350, y: 350, z: 0 },
  });
  // With the slack taken up, the sample trails the count by a distance that stays the same.
  await lab.do('move', { x: -400, y: -400, z: -400 });
  await lab.do('move', { x: 400, y: 400, z: 400 });
  const lag = { ...lab.board.mechanics.sample };
  const exposures: { sample: Position; lamp: number; isStill: boolean }[] = [];
  const watch = (watched: typeof camera) => {
    const frame = watched.frame.bind(watched);
    watched.frame = async (request: any) => {
      const lamp = lab.board.lampLevel;
      const taken = await frame(request);
      const isStill = request.quality === 'still';
      exposures.push({ sample: { ...lab.board.mechanics.sample }, lamp, isStill });
      return taken;
    };
    return watched;
  };
  const defocus = ({ x, y, z }: Position) => z - focusAt(optics, x, y);
  return {
    lab,
    optics,
    lag,
    exposures,
    camera: watch(camera),
    scan: (plan: object) => lab.do('scan', { measure: 'camera', ...plan }),
    /** The true distance from focus of each picture but the scan's trial frame. */
    misses: () =>
      exposures
        .filter((it) => it.isStill)
        .slice(1)
        .map((it) => Math.abs(defocus(it.sample))),
    defocusAt: (position: Position) => defocus(add(position, lag)),
    shareAt: ({ x, y }: { x: number; y: number }) => sampleShare(optics, x + lag.x, y + lag.y),
    async crash(options?: { powerCut: boolean }) {
      await lab.crash(options);
      watch(attachCamera(lab, optics));
    },
  };
}

export type SlideLab = Awaited<ReturnType<typeof slideLab>>;

/** Gives the pixels by which each tile, put where its tile file says, misses the specimen. */
export function pastingErrors({ lab, optics, lag }: SlideLab, { folder, points }: any) {
  const tiles = `${folder}/${dirname(points[0].tile)}`;
  const text = lab.disk.text(`${tiles}/TileConfiguration.txt`) ?? '';
  const [down, across] = trueMatrix(optics);
  const lines = [...text.matchAll(/^(\S+); ; \((\S+), (\S+)\)$/gm)];
  const errors = lines.map(async ([, name, left, top]) => {
    // The part of one picture of the whole specimen that the file says this tile covers.
    const centre = {
      x: lag.x + Number(top) * down[0] + Number(left) * across[0],
      y: lag.y + Number(top) * down[1] + Number(left) * across[1],
    };
    const tile = await viewOfFile(lab.disk.bytes(`${tiles}/${name}`)!);
    const match = register(viewOf(idealView(optics, centre)), tile);
    return match.score > 0.6 ? Math.hypot(match.dx, match.dy) : Infinity;
  });
  return Promise.all(errors);
}

/** Compares the tiles that `follow` took with those that truly hold sample. */
export function judgeFollowing(
  { lab, shareAt }: SlideLab,
  result: { folder: string; points: Point[] },
) {
  const { x, y } = JSON.parse(lab.disk.text(`${result.folder}/layout.json`)!);
  const holding = new Set<string>();
  for (let column = 0; column < x.count; column++) {
    for (let row = 0; row < y.count; row++) {
      const place = { x: x.first + column * x.step, y: y.first + row * y.step };
      if (shareAt(place) > 0) holding.add(`${column},${row}`);
    }
  }
  const taken = result.points.map(({ column, row }) => `${column},${row}`);
  const touches = ({ column, row }: Point) =>
    [-1, 0, 1].some((i) => [-1, 0, 1].some((j) => holding.has(`${column + i},${row + j}`)));
  return {
    holding: holding.size,
    missed: [...holding].filter((tile) => !taken.includes(tile)).length,
    stray: result.points.filter((point) => !touches(point)).length,
    twice: taken.length - new Set(taken).size,
  };
}
