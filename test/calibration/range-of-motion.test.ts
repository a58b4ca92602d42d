// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { forWidth } from '../../src/calibration/mapping-matrix';
import { measureRangeOfMotion } from '../../src/calibration/range-of-motion';
import { recentre } from '../../src/calibration/recentre';
import type { Position } from '../../src/core/position';
import { simulatedRig } from './simulated-rig';
import { failure, smallMicroscope } from './small-microscope';
import { losingSteps, rangeTrial, recentreTrial } from './trials';

function expectSound(trial: Awaited<ReturnType<typeof rangeTrial>>) {
  expect(trial.error).toBeLessThan(0.05);
  expect(trial.pastEnd).toBeLessThan(0.75);
  expect(trial.limitsOutside).toBeLessThan(0);
  expect(trial.endedAt).toMatchObject({ x: 0, y: 0 });
  for (const axis of ['x', 'y'] as const) {
    expect(Math.abs(trial.found.lostSteps[axis] - trial.trulyLost[axis])).toBeLessThan(35);
  }
}

test('hard and soft ends are found past old limits, with a mapping of another width', async () => {
  const setup = smallMicroscope(1, { rotation: 42 });
  const { trueMapping } = simulatedRig(setup);
  const trial = await rangeTrial(
    { ...setup, limits: { x: [-1000, 1000], y: [-1000, 1000] } },
    { ...trueMapping, ...forWidth(trueMapping, 832) },
  );
  expectSound(trial);
  expect(trial.found.lostSteps).toEqual({ x: 0, y: 0 });
  expect(trial.focusError).toBeLessThan(15);
});

test('steps lost at the ends and on the way are reported, and allowed for', async () => {
  const tamper = (leg: Position, from: Position) =>
    from.x < 2000 && from.x + leg.x >= 2000 ? { ...leg, x: leg.x - 200 } : leg;
  const trial = await rangeTrial({ ...losingSteps(smallMicroscope(2)), tamper });
  expectSound(trial);
  expect(Math.abs(trial.found.lostSteps.y)).toBeGreaterThan(100);
});

test('a stage without an end is stopped within maxTravel', async () => {
  const { rig, seen, trueMapping } = simulatedRig({
    ...smallMicroscope(3),
    mechanics: { ends: {} },
  });
  await expect(measureRangeOfMotion(rig, trueMapping, { maxTravel: 3000 })).rejects.toMatchObject(
    failure('OUT_OF_LIMITS', /x\+ within maxTravel/),
  );
  expect(Math.max(...seen.visited.map(({ x }) => x))).toBeLessThanOrEqual(3000);
});

test.each([10, 20])(
  'a camera turned by %i° since its mapping is PARASITIC_MOTION',
  async (turn) => {
    const { trueMapping } = simulatedRig(smallMicroscope(4, { rotation: 0 }));
    const { rig } = simulatedRig(smallMicroscope(4, { rotation: turn }));
    await expect(measureRangeOfMotion(rig, trueMapping)).rejects.toMatchObject(
      failure('PARASITIC_MOTION', /sideways/),
    );
  },
);

test.each([0.5, 1.3])('an objective changed by %f times is NOT_CALIBRATED', async (power) => {
  const setup = smallMicroscope(5);
  const { trueMapping } = simulatedRig(setup);
  const { width, height } = setup.optics.field;
  const field = { width: width / power, height: height / power };
  const { rig } = simulatedRig(smallMicroscope(5, { field }));
  await expect(measureRangeOfMotion(rig, trueMapping)).rejects.toMatchObject(
    failure('NOT_CALIBRATED', /mapping again/),
  );
});

test('the edge of the sample is NO_SAMPLE, and not an end', async () => {
  const specimen = { kind: 'patch', centre: { x: 0, y: 0 }, radius: 2500 } as const;
  const setup = { ...smallMicroscope(6, { specimen }), mechanics: { ends: {} } };
  const { rig, trueMapping } = simulatedRig(setup);
  await expect(measureRangeOfMotion(rig, trueMapping)).rejects.toMatchObject({ code: 'NO_SAMPLE' });
});

const arcAt = (apex: { x: number; y: number }, curvature: number) => {
  const offset = -curvature * (apex.x ** 2 + apex.y ** 2);
  const focus = { apex, curvature, offset, tilt: { x: 0, y: 0 } };
  return { ...smallMicroscope(7, { focus }), mechanics: { ends: {} } };
};

test('recentring turns round, and stops at the top of the arc in focus', async () => {
  const { error, focusError } = await recentreTrial(arcAt({ x: -4000, y: 2500 }, -2e-6));
  expect(error).toBeLessThan(0.1);
  expect(focusError).toBeLessThanOrEqual(8);
});

test('recentring does not go to a top that lies just beyond maxTravel', async () => {
  const { rig, seen, trueMapping } = simulatedRig(arcAt({ x: 19_900, y: 0 }, -2e-6));
  const outcome = await recentre(rig, trueMapping, { maxTravel: 19_200 }).catch((error) => error);
  expect(Math.max(...seen.visited.map(({ x }) => x))).toBeLessThanOrEqual(19_200);
  expect(outcome).toMatchObject(failure('OUT_OF_LIMITS', /top of the arc lies near x/));
});

test('recentring refuses a flat focus, and keeps within its limits', async () => {
  const setup = { ...arcAt({ x: 0, y: 0 }, 0), limits: { x: [-8000, 5000] as [number, number] } };
  const { rig, trueMapping } = simulatedRig(setup);
  await expect(recentre(rig, trueMapping)).rejects.toMatchObject(
    failure('NO_SAMPLE', /no clear arc along x/),
  );
});
