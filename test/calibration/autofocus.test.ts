// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { autofocus } from '../../src/calibration/autofocus';
import { simulatedRig } from './simulated-rig';
import { failure, smallMicroscope } from './small-microscope';
import { defocused, focusTrial } from './trials';

const heightsOf = ({ visited }: { visited: { z: number }[] }) => visited.map(({ z }) => z);

test.each([
  [1, -970],
  [2, 130],
  [3, 990],
])('microscope %i, %i steps out, is focused within 8 steps in 18 frames', async (seed, steps) => {
  const { error, frames } = await focusTrial({
    ...defocused(smallMicroscope(seed), steps),
    encoded: true,
  });
  expect(error).toBeLessThanOrEqual(8);
  expect(frames).toBeLessThanOrEqual(18);
});

test('a focus beyond the sweep is followed, with progress and a curve', async () => {
  const { rig, seen, focusError } = simulatedRig(defocused(smallMicroscope(4), -310));
  const { curve, position, sharpness } = await autofocus(rig, { range: 400, reach: 600 });
  expect(focusError()).toBeLessThanOrEqual(8);
  expect(curve).toContainEqual({ z: position.z, sharpness });
  expect(curve.map(({ z }) => z)).toEqual(curve.map(({ z }) => z).sort((a, b) => a - b));
  expect(seen.progress.at(-1)).toMatchObject({ done: seen.frames, total: seen.frames });
});

test('it never follows a focus past its reach', async () => {
  const { rig, seen } = simulatedRig(defocused(smallMicroscope(4), 560));
  await expect(autofocus(rig, { range: 400 })).rejects.toMatchObject(
    failure('NO_SAMPLE', /still getting sharper at z 400/),
  );
  expect(Math.max(...heightsOf(seen))).toBe(400);
});

test('an empty, dusty field is NO_SAMPLE', async () => {
  const { rig } = simulatedRig(smallMicroscope(5, { specimen: { kind: 'empty' }, dust: 15 }));
  await expect(autofocus(rig)).rejects.toMatchObject(failure('NO_SAMPLE', /looks empty/));
});

test('a stalled z is NO_SAMPLE, within a bounded travel', async () => {
  const setup = defocused(smallMicroscope(6), 20);
  const { rig, seen } = simulatedRig({ ...setup, tamper: (leg) => ({ ...leg, z: 0 }) });
  await expect(autofocus(rig)).rejects.toMatchObject(failure('NO_SAMPLE', /hardly changes/));
  expect(Math.max(...heightsOf(seen))).toBeLessThanOrEqual(2000);
});

test('near its limits the sweep shrinks, and leaves room for the overshoot', async () => {
  const setup = defocused(smallMicroscope(7), 40);
  const { rig, focusError } = simulatedRig({ ...setup, limits: { z: [-500, 300] } });
  await autofocus(rig);
  expect(focusError()).toBeLessThanOrEqual(8);
});

test.each([
  [[-900, 100], /still getting sharper at z 100/],
  [[-100, 100], /no room/],
] as const)('a focus outside limits of %j is OUT_OF_LIMITS', async ([min, max], message) => {
  const setup = defocused(smallMicroscope(7), 300);
  const { rig } = simulatedRig({ ...setup, limits: { z: [min, max] } });
  await expect(autofocus(rig)).rejects.toMatchObject(failure('OUT_OF_LIMITS', message));
});
