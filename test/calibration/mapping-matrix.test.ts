// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import {
  fieldInSteps,
  forWidth,
  type Geometry,
  pixelsToSteps,
  shiftToSteps,
  stepsToPixels,
} from '../../src/calibration/mapping-matrix';

const aligned: Geometry = {
  matrix: [
    [0, -4],
    [4, 0],
  ],
  resolution: [624, 832],
};

test('a spot right of and below the centre is centred as the OpenFlexure tools would', () => {
  expect(pixelsToSteps(aligned, { x: 100, y: 50 })).toEqual({ x: 400, y: -200 });
  expect(shiftToSteps(aligned, { dx: -100, dy: -50 })).toEqual({ x: 400, y: -200 });
});

test('steps and pixels convert both ways for a skewed, mirrored camera', () => {
  const skewed: Geometry = {
    ...aligned,
    matrix: [
      [1.5, 3.5],
      [4.2, -1],
    ],
  };
  const back = stepsToPixels(skewed, pixelsToSteps(skewed, { x: 31, y: -77 }));
  expect(back.x).toBeCloseTo(31);
  expect(back.y).toBeCloseTo(-77);
});

test('a frame twice as wide has half the steps a pixel, and the same field', () => {
  const doubled = forWidth(aligned, 1664);
  expect(doubled).toEqual({
    matrix: [
      [0, -2],
      [2, 0],
    ],
    resolution: [1248, 1664],
  });
  expect(fieldInSteps(doubled)).toEqual({ x: 3328, y: 2496 });
});

test('the field follows the stage axes when the camera is turned', () => {
  expect(
    fieldInSteps({
      ...aligned,
      matrix: [
        [4, 0],
        [0, 4],
      ],
    }),
  ).toEqual({ x: 2496, y: 3328 });
});
