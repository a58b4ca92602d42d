// SPDX-License-Identifier: Apache-2.0
import { basename } from 'node:path';
import { expect, test } from 'vitest';
import { stepsToPixels } from '../../src/calibration/mapping-matrix';
import { exactMotors, STOCK_DELTA } from '../../src/core/kinematics';
import { longestAxis, perAxis } from '../../src/core/position';
import type { MechanicsOptions } from '../../src/simulator/mechanics';
import { DEFAULT_OPTICS } from '../../src/simulator/optics/options';
import { focusAt, trueMatrix } from '../../src/simulator/optics/truth';
import { diskMicroscope } from '../stitch/microscope';
import { cornersIn, missesOf } from '../stitch/tiles';
import { at, failure } from '../support/board-rig';
import { makeCameraLab, makeStreamingLab } from '../support/camera-lab';

const optics = { ...DEFAULT_OPTICS, width: 192, height: 144, rotation: 20 };
const DELTA = { delta: () => STOCK_DELTA, slack: { x: 60, y: 150, z: 110 }, ends: {} };

async function deltaLab(mechanics: Partial<MechanicsOptions> = {}) {
  const { lab } = await makeCameraLab({ optics, mechanics: { ...DELTA, ...mechanics } });
  await lab.set({ geometry: 'delta' });
  return lab;
}

test('mapping finds the matrix and the widest slack, and a move by pixels then lands', async () => {
  const lab = await deltaLab({ slack: 120 });
  const mapping = await lab.do('camera-mapping');
  for (const [index, steps] of trueMatrix(optics).flat().entries()) {
    expect(Math.abs(mapping.matrix.flat()[index] - steps)).toBeLessThan(0.1);
  }
  expect(Math.abs(mapping.motorSlack - 120)).toBeLessThan(10);
  expect((await lab.get('backlash')).z).toBeGreaterThan(120);

  await lab.do('move', { x: -700, backlash: false });
  const before = lab.board.mechanics.sample;
  await lab.do('move', { pixels: { x: 40, y: -20 } });
  const moved = perAxis((axis) => lab.board.mechanics.sample[axis] - before[axis]);
  const { x, y } = stepsToPixels(mapping, moved);
  expect(Math.hypot(x - 40, y + 20)).toBeLessThan(0.5);
  expect(Math.abs(moved.z)).toBeLessThan(5);
});

test('mapping takes the widest of unequal slacks', async () => {
  const lab = await deltaLab();
  expect(Math.abs((await lab.do('camera-mapping')).motorSlack - 150)).toBeLessThan(10);
});

test.each([0.05, 0.24, 0.6])(
  'mapping tells a Delta Stage that is set as cartesian: blur %f',
  async (blur) => {
    const { lab } = await makeCameraLab({ optics: { ...optics, blur }, mechanics: DELTA });
    await expect(lab.do('camera-mapping')).rejects.toEqual(
      failure('PARASITIC_MOTION', /Delta Stage.*set geometry to "delta"/),
    );
    expect(lab.status.position).toEqual({ x: 0, y: 0, z: 0 });
  },
);

test('it focuses in motion', async () => {
  const { lab } = await makeStreamingLab({ optics, mechanics: DELTA });
  await lab.set({ geometry: 'delta' });
  await lab.do('move', [-900, 400, 300]);
  await lab.do('autofocus');
  const { sample } = lab.board.mechanics;
  expect(Math.abs(sample.z - focusAt(optics, sample.x, sample.y))).toBeLessThan(10);
  expect(Math.hypot(sample.x + 900, sample.y - 400)).toBeLessThan(2);
});

test.each(['hard', 'soft'] as const)(
  "the range's limits keep each motor from %s ends",
  async (kind) => {
    const END = 6000;
    const ends = perAxis(() => ({ min: { at: -END, kind }, max: { at: END, kind } }));
    const lab = await deltaLab({ ends });
    await lab.do('camera-mapping');
    const { x, y, limits, field } = await lab.do('range-of-motion');
    expect(Math.abs(x.max - END / 0.6928)).toBeLessThan(0.1 * field.x);
    expect(Math.abs(y.min + END / 1.0667)).toBeLessThan(0.1 * field.y);
    expect(lab.board.mechanics.farthestPastEnd).toBeLessThan(0.75 * field.x);
    for (const corner of limits.x.flatMap((x: number) => limits.y.map((y: number) => at(x, y)))) {
      expect(longestAxis(exactMotors(corner, STOCK_DELTA))).toBeLessThan(END);
    }
    expect(lab.status.positionTrusted).toBe(true);
  },
);

test('steps that one motor loses at its end cost the trust in z', async () => {
  const end = (at: number, losesSteps = false) => ({ at, kind: 'hard', losesSteps }) as const;
  const ends = perAxis((motor) => ({ min: end(-6000), max: end(6000, motor === 'z') }));
  const lab = await deltaLab({ ends });
  await lab.do('camera-mapping');
  expect((await lab.do('range-of-motion')).lostSteps.y).toBeGreaterThan(0);
  expect(lab.status).toMatchObject({ positionTrusted: false, problem: /z limits/ });
});

test('a focused, stitched scan matches the specimen', async () => {
  const focus = { ...DEFAULT_OPTICS.focus, offset: 150, tilt: { x: 0.02, y: -0.03 } };
  const scope = await diskMicroscope({ focus }, { isMapped: false, simulator: 'slack=120' });
  await scope.set({ geometry: 'delta' });
  await scope.run('autofocus', {});
  await scope.run('camera-mapping', {});
  const plan = { x: { count: 3 }, y: { count: 3 }, overlap: 0.3, focus: 'surface', stitch: true };
  const { images, points, warnings } = await scope.scan(plan);
  expect([images, warnings]).toMatchObject([[{ tiles: 9, unmatched: 0 }], []]);
  const truth = points.map(({ tile, position }: any) => ({
    name: basename(tile),
    corner: stepsToPixels(scope.cameraMapping as never, position),
  }));
  expect(missesOf(cornersIn(images[0].positions), truth).worst).toBeLessThan(0.3);
  for (const { position } of points) {
    expect(Math.abs(position.z - focusAt(scope.optics, position.x, position.y))).toBeLessThan(25);
  }
});
