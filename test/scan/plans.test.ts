// SPDX-License-Identifier: Apache-2.0
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { tilesInOrder } from '../../src/scan/plan/tile-order';
import { at, failure } from '../support/board-rig';
import { type Lab, makeLab } from '../support/lab';

async function visited(lab: Lab, plan: unknown) {
  const { points, result } = lab.scan(plan);
  await lab.run(result);
  return points.map(({ position: { x, y, z } }) => `${x} ${y} ${z}`);
}

const two = { count: 2, step: 10 };

describe('where a plan goes, from 100 200 300', () => {
  test.each([
    ['a snake', { x: two, y: two }, '100 200 300|110 200 300|110 210 300|100 210 300'],
    [
      'a raster',
      { x: two, y: two, order: 'raster' },
      '100 200 300|110 200 300|100 210 300|110 210 300',
    ],
    [
      'a stack in a line',
      { x: two, z: [-5, 5] },
      '100 200 295|100 200 305|110 200 295|110 200 305',
    ],
    [
      'a centred axis',
      { y: { count: 3, step: 7 }, centred: true },
      '100 193 300|100 200 300|100 207 300',
    ],
    ['a bare list', [[1, 2, 3], { x: -1 }], '101 202 303|99 200 300'],
    ['absolute points', { points: [[0, 0], { z: 0 }], absolute: true }, '0 0 300|100 200 0'],
    [
      'the first point here',
      {
        points: [
          [50, 50],
          [60, 40],
        ],
        origin: 'first',
      },
      '100 200 300|110 190 300',
    ],
    ['a place among offsets', { points: ['door', [1, 0, 0]] }, '7 8 300|101 200 300'],
    [
      'a region',
      { region: { from: [0, 0], to: [-25, 0] }, x: { step: 10 } },
      '100 200 300|90 200 300|80 200 300',
    ],
    [
      'a region of places',
      { region: { from: 'door', to: 'wall' }, y: { step: 10 } },
      '7 8 300|7 18 300',
    ],
    [
      'micrometres',
      { x: { count: 4, step: 0.25 }, units: 'um' },
      '100 200 300|103 200 300|105 200 300|108 200 300',
    ],
    ['a position file', 'name;x (mm);y (mm)\nA;0,001;0,002\n', '110 220 300'],
    ['a UTF-16 file', { points: Buffer.from('\uFEFFx\ty\r\n1\t2\r\n', 'utf16le') }, '101 202 300'],
  ])('%s', async (_, plan, expected) => {
    const lab = await makeLab({ count: at(100, 200, 300) });
    await lab.set({ stepSize: 0.1, places: { door: { x: 7, y: 8 }, wall: { x: 7, y: 20 } } });
    expect((await visited(lab, plan)).join('|')).toBe(expected);
    expect(lab.board.count).toEqual(at(100, 200, 300));
  });

  test('without returnToStart it stays at the last point', async () => {
    const lab = await makeLab();
    await visited(lab, { x: two, returnToStart: false });
    expect(lab.board.count).toEqual(at(10));
  });

  test('a spiral takes every tile of any grid once, from the middle outwards', () => {
    const size = fc.integer({ min: 1, max: 12 });
    const property = fc.property(size, size, (columns, rows) => {
      const tiles = [...tilesInOrder('spiral', columns, rows)];
      expect(tiles.map(String).sort()).toEqual(
        [...tilesInOrder('raster', columns, rows)].map(String).sort(),
      );
      expect(tiles[0]).toEqual([(columns - 1) >> 1, (rows - 1) >> 1]);
    });
    fc.assert(property, { seed: 3 });
    expect([...tilesInOrder('spiral', 3, 3)].join(' ')).toBe('1,1 2,1 2,2 1,2 0,2 0,1 0,0 1,0 2,0');
  });

  test('a timestamp, true, {} or a position runs the form', async () => {
    const lab = await makeLab();
    for (const trigger of [1_798_000_000_000, true, {}, at(1, 2, 3), '2030-01-01T00:00:00.000Z']) {
      expect(await lab.do('scan', trigger, { form: { x: two } })).toMatchObject({ count: 2 });
    }
  });
});

describe('a wrong plan moves nothing and saves nothing', () => {
  const huge = { count: 100_000, step: 0 };

  test.each([
    [{}, 'empty plan'],
    ['', 'not a plan'],
    [{ name: 'only' }, 'empty plan'],
    [[], 'at least 1'],
    [[1, 2, 3], 'a position or a stack'],
    [{ x: huge, y: huge }, '10000000000 points'],
    [
      { region: { from: [0, 0], to: [2000, 2000] }, x: { step: 1 }, y: { step: 1 } },
      '4004001 points',
    ],
    [{ x: { count: 2.5, step: 1 } }, 'msg.payload.x.count is 2.5'],
    [{ x: { count: 2, step: 0.5 } }, 'msg.payload.x.step is 0.5'],
    [{ x: { count: 2 } }, 'needs both'],
    [{ x: { cuont: 2, step: 1 } }, 'Did you mean "count"?'],
    [
      {
        points: [
          [0, 0, 0],
          [1, 'a', 0],
        ],
      },
      'msg.payload.points[1][1] is "a"',
    ],
    [{ points: ['nowhere'] }, 'not the name of a place'],
    [{ x: two, absolute: true }, 'absolute would have no effect'],
    [{ z: two, order: 'spiral' }, 'order would have no effect'],
    [{ x: [1, 2], centred: true }, 'centred would have no effect'],
    [{ x: two, goToBest: true }, 'measures nothing'],
    [{ x: two, focus: 'tile' }, 'focus would have no effect'],
    [{ x: two, resume: 'last' }, 'keeps its own plan'],
    [{ resume: '../../etc' }, 'no such saved scan'],
    [{ channels: [{ set: { limits: {} } }] }, 'cannot differ between channels'],
    [{ channels: [{ set: { illumination: 2 } }] }, 'channels[0].set.illumination is 2'],
    [{ channels: [{ set: { lightGain: 3 } }] }, '1, 25, 428, 9876'],
  ])('%j', async (plan, text) => {
    const lab = await makeLab();
    await expect(lab.do('scan', plan)).rejects.toEqual(failure('INVALID_INPUT', text));
    expect(lab.moves).toEqual([]);
    expect(lab.disk.paths().filter((path) => path.includes('scans'))).toEqual([]);
  });

  test('the last point, an overshoot and the way back are all checked first', async () => {
    const lab = await makeLab();
    await lab.set({ limits: { x: [-10, 100] }, backlash: 20 });
    const refused = (plan: object, text: string) =>
      expect(lab.do('scan', plan)).rejects.toEqual(failure('OUT_OF_LIMITS', text));
    await refused({ x: { count: 12, step: 10 } }, 'Point 11');
    await refused({ x: [50, 5], returnToStart: false }, 'overshoot');
    await refused({ x: [50] }, 'The way back');
    expect(lab.moves).toEqual([]);
  });

  test('a board without a sensor says how to get one', async () => {
    const lab = await makeLab({ lightSensor: 'none' });
    await expect(lab.do('scan', { x: two, measure: 'light' })).rejects.toEqual(
      failure('NOT_SUPPORTED', 'TSL2591'),
    );
  });

  test("the manual's example, with its defaults spelt out, is accepted", async () => {
    const lab = await makeLab();
    const defaults = { absolute: false, order: 'snake', centred: false, focus: 'none' };
    expect(await lab.do('scan', { z: two, ...defaults, dryRun: true })).toMatchObject({ total: 2 });
  });
});

describe('a dry run', () => {
  const plans = [
    { x: { count: 5, step: 800 }, y: { count: 4, step: 600 }, z: [-50, 0, 50] },
    {
      points: [
        [2500, 0],
        [-900, 400],
      ],
      x: two,
      repeat: { count: 3 },
      order: 'raster',
    },
    { x: { count: 4, step: 300 }, y: { count: 4, step: 300 }, order: 'spiral', backlash: false },
  ];

  test.each(['v0.4', 'v1.0.4', 'clone'] as const)(
    'foretells the moves and time of %s',
    async (firmware) => {
      for (const plan of plans) {
        const lab = await makeLab({ firmware });
        await lab.set({
          backlash: 100,
          ...(firmware === 'v0.4' && { stepTime: 1500, rampTime: 20_000 }),
        });
        const planned = await lab.do('scan', { ...plan, dryRun: true });
        expect(lab.moves).toEqual([]);
        const { count } = await lab.do('scan', plan);
        expect(planned).toMatchObject({
          status: 'planned',
          count,
          total: count,
          moves: lab.moves.length,
        });
        expect(planned.seconds / lab.board.mechanics.motorSeconds).toBeCloseTo(1, 1);
      }
    },
  );

  test('gives the bounds, and warns of EEPROM wear and of rounds that cannot keep up', async () => {
    const lab = await makeLab({ firmware: 'v0.4' });
    const axis = { count: 100, step: 10 };
    const plan = { x: axis, y: axis, repeat: { count: 2, every: 60 }, dryRun: true };
    expect(await lab.do('scan', plan, { retained: true })).toMatchObject({
      bounds: { x: [0, 990], y: [0, 990], z: [0, 0] },
      warnings: [
        expect.stringContaining('20% of its rated life'),
        expect.stringContaining('late or missed'),
      ],
    });
  });
});

describe('the fastest order', () => {
  const coordinate = fc.integer({ min: -5000, max: 5000 });
  const points = fc.sample(fc.tuple(fc.noBias(coordinate), fc.noBias(coordinate)), {
    seed: 5,
    numRuns: 25,
  });

  test('visits every point once, under its own number, in less time', async () => {
    const lab = await makeLab();
    await lab.set({ backlash: 100 });
    const given = await lab.do('scan', { points, dryRun: true });
    const result = await lab.do('scan', { points, order: 'fastest' });
    const bySite = result.points.toSorted((a: any, b: any) => a.site - b.site);
    expect(bySite.map(({ position }: any) => [position.x, position.y])).toEqual(points);
    expect(lab.board.mechanics.motorSeconds).toBeLessThan(given.seconds / 2);
  });

  test.each([[undefined], [points.slice(0, 4)]])(
    'is no slower than a snake on a grid at %j',
    async (sites) => {
      const lab = await makeLab();
      await lab.set({ backlash: 300 });
      const plan = {
        points: sites,
        x: { count: 5, step: 100 },
        y: { count: 4, step: 100 },
        z: two,
        dryRun: true,
      };
      const [snake, fastest] = [
        await lab.do('scan', plan),
        await lab.do('scan', { ...plan, order: 'fastest' }),
      ];
      expect(fastest.seconds).toBeLessThan(snake.seconds);
      const sorted = ({ path }: any) => path.map((point: object) => JSON.stringify(point)).sort();
      expect(sorted(fastest)).toEqual(sorted(snake));
    },
  );
});
