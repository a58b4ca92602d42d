// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { mapCamera } from '../../src/calibration/camera-mapping';
import { correctionFor } from '../../src/calibration/dead-band';
import { ORIGIN, type Position } from '../../src/core/position';
import { type RigSetup, simulatedRig } from './simulated-rig';
import { failure, smallMicroscope } from './small-microscope';
import { defocused, mappingTrial } from './trials';

const rigOf = (setup: RigSetup) => simulatedRig(defocused(setup, 0));

test.each([
  [1, 90, false],
  [2, 217, true],
])('microscope %i, turned by %i°, maps closely', async (seed, rotation, mirrored) => {
  const trial = await mappingTrial(smallMicroscope(seed, { rotation, mirrored }));
  expect(trial.error).toBeLessThan(0.005);
  expect(trial.backlashError).toBeLessThanOrEqual(5);
  expect(trial.mapping.resolution).toEqual([192, 256]);
  expect(trial.endedAt).toEqual(ORIGIN);
});

test('the correction exceeds a dead band that was measured 5 steps short', () => {
  for (const truth of [5, 80, 300]) expect(correctionFor(truth - 5)).toBeGreaterThan(truth);
});

test.each([
  [{ kind: 'empty' }, /looks empty/],
  [{ kind: 'grid', pitch: 300 }, /several ways/],
] as const)('%j is NO_SAMPLE before anything moves', async (specimen, message) => {
  const { rig, seen } = rigOf(smallMicroscope(3, { specimen, dust: 0 }));
  await expect(mapCamera(rig)).rejects.toMatchObject(failure('NO_SAMPLE', message));
  expect(seen.visited).toEqual([ORIGIN]);
});

test('dust, which one frame cannot tell from a few cells, is NO_SAMPLE as it stays put', async () => {
  const { rig } = rigOf(smallMicroscope(3, { specimen: { kind: 'empty' } }));
  await expect(mapCamera(rig)).rejects.toMatchObject(failure('NO_SAMPLE', /not only dust/));
});

test('a dead motor is given up after 4096 steps', async () => {
  const { rig } = rigOf({ ...smallMicroscope(4), tamper: () => ORIGIN });
  await expect(mapCamera(rig)).rejects.toMatchObject(failure('NO_SAMPLE', /does not follow y/));
  expect(rig.position().y).toBe(4096);
});

test('an axis that sticks and slips gives no mapping', async () => {
  let legs = 0;
  const tamper = (leg: Position) => ({ ...leg, y: leg.y * (legs++ % 7 < 3 ? 0.3 : 1.3) });
  const { rig } = rigOf({ ...smallMicroscope(4), tamper });
  await expect(mapCamera(rig)).rejects.toMatchObject(failure('NO_SAMPLE', /unevenly|disagree/));
});

test('an end within the last, long move gives no mapping', async () => {
  const ends = { y: { max: { at: 1100, kind: 'hard' as const } } };
  const { rig } = rigOf({ ...smallMicroscope(4), mechanics: { slack: 100, ends } });
  await expect(mapCamera(rig)).rejects.toMatchObject(failure('NO_SAMPLE', /disagree/));
});

test('axes that move the image the same way are PARASITIC_MOTION', async () => {
  const tamper = (leg: Position) => ({ ...leg, y: leg.y + leg.x });
  const { rig } = rigOf({ ...smallMicroscope(4), mechanics: { slack: 0, ends: {} }, tamper });
  await expect(mapCamera(rig)).rejects.toMatchObject(failure('PARASITIC_MOTION', /4\d° apart/));
});
