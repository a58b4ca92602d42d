// SPDX-License-Identifier: Apache-2.0
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { exactMotors, STOCK_DELTA, toSample } from '../../src/core/kinematics';
import { AXES, longestAxis, type Position, perAxis, subtract } from '../../src/core/position';
import { seededRandom } from '../../src/simulator/optics/random';
import { at, failure } from '../support/board-rig';
import { type Lab, type LabOptions, makeLab } from '../support/lab';

const LIMITS = { x: [-3000, 3000], y: [-3000, 3000], z: [-600, 600] };
const COARSE = { h: 70, a: 35, b: 47, angle: 30 };

async function deltaLab(
  settings: object = {},
  { shape = STOCK_DELTA, ...options }: LabOptions & { shape?: typeof COARSE } = {},
) {
  const lab = await makeLab({ mechanics: { delta: () => shape, ends: {} }, ...options });
  const { angle, ...lengths } = shape;
  const geometry = { geometry: 'delta', 'delta-lengths': lengths, 'delta-camera-angle': angle };
  await lab.set({ ...geometry, ...settings });
  return lab;
}

const goTo = (lab: Lab, target: Partial<Position>) =>
  lab.do('move', { ...target, mode: 'absolute' });
const missOf = (lab: Lab, target: Position) =>
  longestAxis(subtract(lab.board.mechanics.sample, target));

/** Gives where each move that was sent has put the motors, as the sample's position. */
function legEnds(lab: Lab, shape = STOCK_DELTA) {
  let motors = at(0);
  return lab.moves.map((line) => {
    const steps = line.split(' ').slice(1).map(Number);
    motors = perAxis((axis) => motors[axis] + steps[AXES.indexOf(axis)]!);
    return toSample(motors, shape);
  });
}

describe('the matrix', () => {
  test("is the stock server's", () => {
    const close = (x: number, y: number, z: number) =>
      perAxis((axis) => expect.closeTo({ x, y, z }[axis], 5));
    expect(exactMotors(at(1), STOCK_DELTA)).toEqual(close(0.69282, -0.69282, 0));
    expect(exactMotors(at(0, 1), STOCK_DELTA)).toEqual(close(-0.533333, -0.533333, 1.066667));
    expect(exactMotors(at(0, 0, 1), STOCK_DELTA)).toEqual(close(1, 1, 1));
    expect(exactMotors(at(1), { ...STOCK_DELTA, angle: 90 })).toEqual(
      close(-0.533333, -0.533333, 1.066667),
    );
  });

  test('is undone by its inverse, for any shape', () => {
    const [length, steps] = [
      fc.integer({ min: 10, max: 200 }),
      fc.integer({ min: -1e6, max: 1e6 }),
    ];
    const shapes = fc.record({
      h: length,
      a: length,
      b: length,
      angle: fc.integer({ min: -360, max: 360 }),
    });
    const property = fc.property(
      shapes,
      fc.record({ x: steps, y: steps, z: steps }),
      (shape, position) =>
        longestAxis(subtract(toSample(exactMotors(position, shape), shape), position)) < 1e-6,
    );
    fc.assert(property, { seed: 1 });
  });
});

describe('moves', () => {
  test.each([
    { firmware: 'v1.0.4', shape: STOCK_DELTA, zTowardSample: null },
    { firmware: 'v0.4', shape: STOCK_DELTA, zTowardSample: 1 },
    { firmware: 'v1.0.4', shape: COARSE, zTowardSample: 1 },
  ] as const)(
    '200 at random end within 2 steps, inside the limits: %j',
    async ({ zTowardSample, ...options }) => {
      const lab = await deltaLab({ limits: LIMITS, backlash: 100, zTowardSample }, options);
      const random = seededRandom(7, 0, 0);
      let target = at(0);
      for (let move = 0; move < 200; move++) {
        // Every other move is short, and so stays within the slack of 80 steps.
        const reach = move % 2 ? 40 : 6000;
        target = perAxis((axis) => {
          const [min, max] = axis === 'z' ? [-460, 600] : [-3000, 3000];
          return Math.max(min, Math.min(max, Math.round(target[axis] + random(-reach, reach)))) + 0;
        });
        expect(await goTo(lab, target)).toEqual(target);
        expect(missOf(lab, target)).toBeLessThan(2);
      }
      for (const axis of AXES) {
        const farthest = Math.max(...legEnds(lab, options.shape).map((end) => Math.abs(end[axis])));
        expect(Math.round(farthest)).toBeLessThanOrEqual(LIMITS[axis][1]! + 1);
      }
    },
  );

  test('sideways keep the height all the way, and one past the z limit is refused', async () => {
    const lab = await deltaLab({ limits: { z: [-600, 600] } }, { firmware: 'v0.4' });
    const move = lab.start('move', { x: 9000, y: 9000 });
    for (let look = 0; look < 100; look++) {
      await lab.clock.advance(137);
      expect(Math.abs(toSample(lab.board.mechanics.motor, STOCK_DELTA).z)).toBeLessThan(2);
    }
    expect(await lab.run(move)).toEqual(at(9000, 9000));
    const steps = lab.moves.flatMap((line) => line.split(' ').slice(1).map(Number));
    expect(Math.max(...steps.map(Math.abs))).toBeLessThanOrEqual(1000);
    await expect(lab.do('move', { z: 601 })).rejects.toEqual(failure('OUT_OF_LIMITS'));
  });

  test.each([
    { backlash: 100 },
    { backlash: -100 },
    { backlash: [100, -100, 0], invert: { x: true, z: true } },
    { backlash: 100, zTowardSample: -1 },
  ])('to just inside either z limit overshoot away from it: %j', async (settings) => {
    const lab = await deltaLab({ ...settings, limits: LIMITS });
    const signs = { x: 1, y: 1, ...('invert' in settings && { x: -1 }) };
    for (const z of [599, -599]) {
      for (const target of [at(500, -700, z), at(-500, 700, z)]) {
        expect(await goTo(lab, target)).toEqual(target);
        const { x, y } = lab.board.mechanics.sample;
        expect(Math.hypot(x * signs.x - target.x, y - target.y)).toBeLessThan(2);
      }
    }
    expect(Math.max(...legEnds(lab).map(({ z }) => Math.abs(z)))).toBeLessThan(600);
  });

  test.each([STOCK_DELTA, COARSE])(
    'of one step add up and read back, across a crash too: %j',
    async (shape) => {
      const lab = await deltaLab({ backlash: 100 }, { shape });
      for (let step = 1; step <= 90; step++) {
        const axis = AXES[step % 3]!;
        const before = lab.status.position!;
        const target = { ...before, [axis]: before[axis] + 1 };
        expect(await lab.do('move', { [axis]: 1 })).toEqual(target);
        if (step % 10 === 0) await lab.crash();
        expect(lab.status).toMatchObject({ position: target, positionTrusted: true });
      }
      expect(missOf(lab, at(30, 30, 30))).toBeLessThan(2);
    },
  );

  test('are refused at a step time that the board cannot keep', async () => {
    const lab = await deltaLab({ stepTime: 100 });
    await expect(lab.do('move', { x: 100 })).rejects.toEqual(failure('NOT_SUPPORTED', /stepTime/));
    expect(lab.moves).toEqual([]);
  });
});

test('a dry run gives the moves and the time of the motors, and the fastest route saves some', async () => {
  const lab = await deltaLab({ backlash: 100 }, { firmware: 'v0.4' });
  const random = seededRandom(2, 0, 0);
  const points = Array.from({ length: 15 }, () =>
    [0, 1].map(() => Math.round(random(-4000, 4000))),
  );
  const [planned, fastest] = [
    await lab.do('scan', { points, dryRun: true }),
    await lab.do('scan', { points, order: 'fastest', dryRun: true }),
  ];
  await lab.do('scan', { points });
  expect(planned.moves).toBe(lab.moves.length);
  expect(planned.motorSeconds / lab.board.mechanics.motorSeconds).toBeCloseTo(1, 2);
  expect(fastest.motorSeconds).toBeLessThan(0.7 * planned.motorSeconds);
});

test('homing is not supported, and switches do not lift the reach', async () => {
  const lab = await deltaLab({}, { firmware: 'v0.4', endstops: { min: true } });
  await expect(lab.do('home')).rejects.toEqual(failure('NOT_SUPPORTED', /Delta Stage/));
  await expect(lab.do('move', { x: -50_000 })).rejects.toEqual(failure('OUT_OF_LIMITS'));
  expect(lab.moves).toEqual([]);
});

describe('a change of the geometry', () => {
  const STORED = { limits: LIMITS, places: { well: at(1) }, backlash: 50, stepSize: 0.07 };

  test('sets limits, places and calibrations aside, and keeps the zero', async () => {
    const lab = await makeLab();
    await lab.do('move', [500, 0, 100]);
    await lab.do('control', 'zero');
    await lab.do('move', [300, 0, 0]);
    await lab.set({ ...STORED, zTowardSample: 1 });
    await lab.set({ geometry: 'delta' });
    expect(lab.warnings).toEqual([
      expect.stringMatching(/geometry has changed.*limits and places/),
    ]);
    const path = /in (\S+json)/.exec(lab.warnings[0]!)![1]!;
    expect(JSON.parse(lab.disk.text(path)!).values.limits).toEqual(LIMITS);
    await lab.deploy();
    expect(await lab.get()).toMatchObject({
      limits: {},
      backlash: null,
      stepSize: null,
      zTowardSample: 1,
    });
    expect(longestAxis(subtract(lab.status.position!, at(217, -94, 100)))).toBeLessThanOrEqual(1);
    expect(lab.warnings).toHaveLength(1);
  });

  test('keeps what is set with it, and is none if a cartesian stage gets new lengths', async () => {
    const lab = await makeLab();
    await lab.set({ ...STORED, 'delta-camera-angle': 10 });
    expect(lab.warnings).toEqual([]);
    await lab.set({ geometry: 'delta', limits: { z: [0, 5] } });
    expect([await lab.get('limits'), await lab.get('places')]).toEqual([{ z: [0, 5] }, {}]);
  });

  test('keeps an unfinished scan from being resumed', async () => {
    const lab = await makeLab();
    const { result } = lab.scan({ x: { count: 9, step: 900 } });
    await lab.clock.advance(2000);
    await lab.deploy();
    const { id } = await result.catch((error) => error.result);
    await lab.set({ geometry: 'delta' });
    await expect(lab.do('scan', { resume: id })).rejects.toEqual(failure('POSITION_LOST'));
  });

  test("is none for a user's own setting of that name", async () => {
    const lab = await makeLab({ declare: [{ name: 'geometry', type: 'string', default: 'flat' }] });
    await lab.set({ geometry: 'delta', limits: LIMITS });
    await lab.do('move', { x: 100 });
    expect([lab.moves, lab.warnings]).toEqual([['mr 100 0 0'], []]);
  });
});
