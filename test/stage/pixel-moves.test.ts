// SPDX-License-Identifier: Apache-2.0
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { trueMatrix } from '../../src/simulator/optics/truth';
import { smallMicroscope } from '../calibration/small-microscope';
import { defocused } from '../calibration/trials';
import { makeCameraLab } from '../support/camera-lab';
import { type Lab, makeLab } from '../support/lab';

// One step for each pixel, and the simulator's true slack.
const cameraMapping = {
  matrix: [
    [0, 1],
    [1, 0],
  ],
  resolution: [312, 416],
  backlash: { x: 80, y: 80 },
};

/** Moves by pixels, and gives how far the sample really went. */
async function shiftBy(lab: Lab, pixels: object) {
  const before = lab.board.mechanics.sample;
  await lab.do('move', { pixels });
  const { x, y } = lab.board.mechanics.sample;
  return { x: x - before.x, y: y - before.y };
}

test('after a jog in x- and y-, a move by pixels goes from where the sample is', async () => {
  const lab = await makeLab();
  await lab.set({ cameraMapping, backlash: 98 });
  await lab.do('move', { x: -100, y: -100, backlash: false });
  await lab.deploy();

  expect(await shiftBy(lab, { x: 200, y: -30 })).toEqual({ x: 200, y: -30 });
});

test('it is exact after any jogs, with any correction, on an inverted axis too', async () => {
  const jogs = fc.array(fc.constantFrom(-100, -30, -10, 10, 30, 100), { maxLength: 8 });
  const offset = fc.integer({ min: -200, max: 200 });
  const backlash = fc.constantFrom(null, 98, -98);
  const trial = fc.record({ jogs, offset, backlash, isInverted: fc.boolean() });
  await fc.assert(
    fc.asyncProperty(trial, async ({ jogs, offset, backlash, isInverted }) => {
      const lab = await makeLab();
      await lab.set({ invert: { x: isInverted }, cameraMapping, backlash });
      for (const x of [500, ...jogs]) await lab.do('move', { x, backlash: false });

      const { x } = await shiftBy(lab, { x: offset, y: 0 });
      expect(x).toBeCloseTo(isInverted ? -offset : offset);
    }),
    { numRuns: 60 },
  );
});

test('the first move by pixels after the first mapping centres its spot', async () => {
  const setup = defocused(smallMicroscope(1, { format: 'png' }), 15);
  const { lab } = await makeCameraLab(setup);
  await lab.do('camera-mapping');

  const { x, y } = await shiftBy(lab, { x: 60, y: -30 });

  const [down, across] = trueMatrix(setup.optics);
  expect(Math.abs(x - (60 * across[0] - 30 * down[0]))).toBeLessThan(8);
  expect(Math.abs(y - (60 * across[1] - 30 * down[1]))).toBeLessThan(8);
});
