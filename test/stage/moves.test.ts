// SPDX-License-Identifier: Apache-2.0
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { FAMILY_NAMES } from '../../src/simulator/simulator';
import { at, failure } from '../support/board-rig';
import { makeLab } from '../support/lab';

const absolute = { form: { mode: 'absolute' } };

describe('moves', () => {
  test.each(FAMILY_NAMES)('%s goes where it is told, however far', async (firmware) => {
    const lab = await makeLab({ firmware });
    expect(await lab.do('move', { x: 40_000, y: -7, z: 3 })).toEqual(at(40_000, -7, 3));
    expect(await lab.do('move', { x: -40_000 }, absolute)).toEqual(at(-40_000, -7, 3));
    expect(lab.board.mechanics.motor).toEqual(at(-40_000, -7, 3));
    await lab.deploy();
    expect(lab.status).toMatchObject({ position: at(-40_000, -7, 3), positionTrusted: true });
  });

  test('omitted axes stay, and 0 is a place', async () => {
    const lab = await makeLab();
    await lab.do('move', [10, 20, 30]);
    expect(await lab.do('move', { z: 0 }, absolute)).toEqual(at(10, 20, 0));
  });

  test('text, Buffers and a bare number for an axis are read', async () => {
    const lab = await makeLab();
    await lab.do('move', '{"x": "12"}');
    await lab.do('move', Buffer.from('[1, 2, 3]'));
    expect(await lab.do('move', '-5', { form: { axis: 'z' } })).toEqual(at(13, 2, -2));
  });

  test("the payload's keys go over the form's", async () => {
    const lab = await makeLab();
    expect(await lab.do('move', { y: 2 }, { form: { x: '5', y: 100 } })).toEqual(at(5, 2));
  });

  test('a move of nothing sends nothing', async () => {
    const lab = await makeLab({ firmware: 'v0.4' });
    await lab.set({ backlash: 100 });
    await lab.do('move', [0, 0, 0]);
    await lab.do('move', [0, 0, 0], absolute);
    expect(lab.moves).toEqual([]);
  });

  test('old firmware gets long moves in pieces of maxMoveTime', async () => {
    const lab = await makeLab({ firmware: 'v0.4' });
    await lab.do('move', [2400, 30, 0]);
    expect(lab.moves).toEqual(['mr 800 10 0', 'mr 800 10 0', 'mr 800 10 0']);
  });

  test('micrometres round the target, so small moves do not drift', async () => {
    const lab = await makeLab();
    await expect(lab.do('move', { x: 1, units: 'um' })).rejects.toEqual(failure('NOT_CALIBRATED'));
    await lab.set({ stepSize: { x: 0.107, y: 0.107, z: 0.062 } });
    for (let move = 0; move < 107; move++) await lab.do('move', { x: 0.15, units: 'um' });
    expect(lab.status.position).toEqual(at(150));
    expect(await lab.do('position', { units: 'um' })).toEqual(at(16.05));
  });

  test('a place is absolute, and a misspelt one is suggested', async () => {
    const lab = await makeLab();
    await lab.set({ places: { 'well A1': { x: 50, y: 60 } } });
    await lab.do('move', [1, 1, 1]);
    expect(await lab.do('move', 'well A1', { form: { x: 9 } })).toEqual(at(50, 60, 1));
    await expect(lab.do('move', 'wel A1')).rejects.toEqual(failure('INVALID_INPUT', '"well A1"'));
    await expect(lab.do('move', 'constructor')).rejects.toEqual(failure('INVALID_INPUT'));
  });

  test('z backs away before x and y move, and approaches after', async () => {
    const lab = await makeLab();
    await lab.set({ zTowardSample: 1, backlash: 10 });
    await lab.do('move', [-100, 0, 50]);
    await lab.do('move', [100, 0, -50]);
    expect(lab.moves).toEqual([
      ...['mr -110 0 0', 'mr 10 0 0', 'mr 0 0 50'],
      ...['mr 0 0 -60', 'mr 0 0 10', 'mr 100 0 0'],
    ]);
  });

  test('the coils are released after releaseAfter at rest, and not before', async () => {
    const lab = await makeLab();
    await lab.set({ releaseAfter: 2 });
    await lab.do('move', { x: 5 });
    await lab.clock.advance(1500);
    await lab.do('move', { x: 1000 });
    await lab.clock.advance(1900);
    expect(lab.sent).not.toContain('release');
    await lab.clock.advance(200);
    expect(lab.sent).toContain('release');
  });

  test('a reading waits for settleTime after a move', async () => {
    const lab = await makeLab();
    await lab.set({ settleTime: 3 });
    await lab.do('move', { x: 5 });
    const stopped = lab.clock.now();
    await lab.do('light-sensor');
    expect(lab.clock.now() - stopped).toBeGreaterThan(3000);
  });
});

describe('backlash', () => {
  test.each([
    [100, [50, 0, 20], ['mr 50 0 20']],
    [100, [-50, 0, 0], ['mr -150 0 0', 'mr 100 0 0']],
    [
      [100, 100, 0],
      [200, -30, -5],
      ['mr 200 -130 -5', 'mr 0 100 0'],
    ],
    [
      [-40, 0, 25],
      [10, -10, -10],
      ['mr 50 -10 -35', 'mr -40 0 25'],
    ],
  ])('%j and a move of %j', async (backlash, move, lines) => {
    const lab = await makeLab({ firmware: 'v0.4' });
    await lab.set({ backlash });
    await lab.do('move', move);
    expect(lab.moves).toEqual(lines);
  });

  test('a z stack corrects its way down and its way back', async () => {
    const lab = await makeLab({ firmware: 'v0.4' });
    await lab.set({ backlash: 50 });
    await lab.do('scan', { z: [-100, 0, 100] });
    expect(lab.moves.map((line) => Number(line.split(' ')[3]))).toEqual([
      -150, 50, 100, 100, -150, 50,
    ]);
  });

  test.each([
    [100, ['mr 100 50 0']],
    [99, ['mr -1 50 0', 'mr 100 0 0']],
  ])('a turn of %d steps against a backlash of 100', async (x, lines) => {
    const lab = await makeLab({ firmware: 'v0.4' });
    await lab.do('move', { x: -30 });
    await lab.set({ backlash: 100 });
    await lab.do('move', { x, y: 50 });
    expect(lab.moves.slice(1)).toEqual(lines);
  });

  test("an inverted axis approaches in the user's direction, and remembers its slack", async () => {
    const lab = await makeLab({ firmware: 'v0.4' });
    await lab.set({ invert: { x: true }, backlash: 100 });
    await lab.do('move', { x: -50, backlash: false });
    await lab.do('move', { x: 20 });
    await lab.do('move', { x: 20 });
    expect(lab.moves).toEqual(['mr 50 0 0', 'mr 80 0 0', 'mr -100 0 0', 'mr -20 0 0']);
  });

  test('a plan may turn the correction off, also for its way back', async () => {
    const lab = await makeLab({ firmware: 'v0.4' });
    await lab.set({ backlash: 50 });
    await lab.do('scan', { z: [-100, 100], backlash: false });
    expect(lab.moves).toEqual(['mr 0 0 -100', 'mr 0 0 200', 'mr 0 0 -100']);
  });

  test('200 random moves each leave the sample exactly at the count', async () => {
    const lab = await makeLab({ firmware: 'v0.4', mechanics: { slack: 80 } });
    await lab.set({ backlash: 100 });
    const steps = fc.integer({ min: -300, max: 300 });
    const moves = fc.tuple(fc.tuple(steps, steps, steps), fc.integer({ min: 0, max: 4 }));
    for (const [move, die] of fc.sample(moves, { seed: 7, numRuns: 200 })) {
      // Now and then an uncorrected move leaves slack, for the corrected one to take up.
      if (die === 0) await lab.do('move', [-30, 20, -90], { form: { backlash: false } });
      const position = await lab.do('move', move);
      expect(lab.board.mechanics.sample).toEqual(position);
    }
    expect(lab.moves).not.toContain('mr 0 0 0');
  });

  test('without correction the slack shows, also after a restart', async () => {
    const lab = await makeLab({ mechanics: { slack: 80 } });
    await lab.do('move', { x: -200 });
    expect(lab.board.mechanics.sample.x).toBe(-120);
    await lab.deploy();
    await lab.set({ backlash: 100 });
    await lab.do('move', { x: 10 });
    expect(lab.board.mechanics.sample.x).toBe(-190);
  });
});

describe('bad input moves nothing', () => {
  const cycle: Record<string, unknown> = {};
  cycle.x = cycle;

  test.each([
    ['a timestamp', 1_798_000_000_000, {}, 'use the form'],
    ['a timestamp for an axis', 1_798_000_000_000, { form: { axis: 'x' } }, 'timestamp'],
    ['a retained message', { x: 1 }, { retained: true }, 'msg.retain'],
    ['NaN', { x: Number.NaN }, {}, 'msg.payload.x is NaN'],
    ['a fraction', { x: 1.5 }, {}, 'msg.payload.x is 1.5'],
    ['a fraction in the form', {}, { form: { y: 1.5 } }, "The form's y is 1.5"],
    ['an unknown key', { x: 1, unit: 'um' }, {}, 'Did you mean "units"?'],
    ['a wrong choice', { x: 1, mode: 'absolut' }, {}, 'Did you mean "absolute"?'],
    ['broken JSON', '{x: 1}', {}, 'not valid JSON'],
    ['an empty string', '', { form: { x: 5 } }, 'not a move'],
    ['blank text for an axis', { x: '' }, {}, 'must be a number'],
    ['null for an axis', { x: null }, {}, 'must be a number'],
    ['true for an axis', { x: true }, {}, 'must be a number'],
    ['null', null, { form: { x: 5 } }, 'not a move'],
    ['no axis', {}, {}, 'names no axis'],
    ['two numbers', [1, 2], {}, 'not a move'],
    ['a cycle', cycle, {}, 'contains itself'],
    ['a BigInt', { x: 1n }, {}, 'JSON cannot hold'],
    ['__proto__', '{"__proto__": {"x": 1}}', {}, '__proto__'],
  ])('%s', async (_, payload, request, text) => {
    const lab = await makeLab();
    await expect(lab.do('move', payload, request)).rejects.toEqual(failure('INVALID_INPUT', text));
    expect(lab.moves).toEqual([]);
  });

  test('no value at all makes a move fail without a code', async () => {
    const lab = await makeLab();
    for (const payload of fc.sample(
      fc.anything({ withBigInt: true, withDate: true, withMap: true }),
      { seed: 1, numRuns: 300 },
    )) {
      for (const action of ['move', 'scan', 'home', 'control', 'settings', 'query'] as const) {
        const code = await lab.do(action, payload).then(
          () => 'none',
          (error) => error.code,
        );
        expect(code, `${action} ${fc.stringify(payload)}`).toBeTypeOf('string');
      }
    }
  });
});

describe('limits and reach', () => {
  test('a target or an overshoot outside the limits is refused whole', async () => {
    const lab = await makeLab();
    await lab.set({ limits: { x: [-100, 100] }, backlash: 50 });
    await expect(lab.do('move', { x: 101 })).rejects.toEqual(failure('OUT_OF_LIMITS', 'x to 101'));
    await expect(lab.do('move', { x: -51, y: 5 })).rejects.toEqual(
      failure('OUT_OF_LIMITS', '-101 (the backlash overshoot'),
    );
    expect(lab.moves).toEqual([]);
    expect(await lab.do('move', { x: -50 })).toEqual(at(-50));
    expect(await lab.do('move', { x: 150 })).toEqual(at(100));
  });

  test('an end without a limit keeps the reach, and an error names the end it met', async () => {
    const lab = await makeLab();
    await lab.set({ limits: { x: [null, null], z: [null, 2000] } });
    expect(await lab.get('limits')).toEqual({ z: [null, 2000] });
    await expect(lab.do('move', { z: 2001 })).rejects.toEqual(
      failure('OUT_OF_LIMITS', 'outside limits (at most 2000)'),
    );
    await expect(lab.do('move', { z: -30_001 })).rejects.toEqual(
      failure('OUT_OF_LIMITS', 'outside maxReach (at least -30000)'),
    );
    expect(await lab.do('move', { z: -30_000 })).toEqual(at(0, 0, -30_000));
  });

  test('a limit at one end stays in place through a zero, an inversion and a deploy', async () => {
    const lab = await makeLab();
    await lab.set({ limits: { y: [100, null], z: [null, -100] } });
    await lab.do('move', { y: 500, z: -500 });
    await lab.do('control', 'zero');
    await lab.set({ invert: { z: true } });
    await lab.deploy();
    expect(await lab.get('limits')).toEqual({ y: [-400, null], z: [-400, null] });
    await expect(lab.do('move', { z: -401 })).rejects.toEqual(failure('OUT_OF_LIMITS', 'limits'));
  });

  test('a stage outside new limits may come back, but go no further', async () => {
    const lab = await makeLab();
    await lab.do('move', { x: 500 });
    await lab.set({ limits: { x: [0, 100] } });
    await expect(lab.do('move', { x: 1 })).rejects.toEqual(failure('OUT_OF_LIMITS'));
    expect(await lab.do('move', { x: -10 })).toEqual(at(490));
  });

  test('outside the limits, a correction that would turn outwards is refused whole', async () => {
    const lab = await makeLab();
    await lab.do('move', { x: 500 });
    await lab.set({ limits: { x: [0, 100] }, backlash: 50 });
    await expect(lab.do('move', { x: -10 })).rejects.toEqual(failure('OUT_OF_LIMITS'));
    expect(lab.moves).toEqual(['mr 500 0 0']);
  });

  test('a search for the ends of one axis keeps the others within their limits', async () => {
    const lab = await makeLab();
    await lab.set({ limits: { x: [0, 100], z: [0, 100] } });
    const options = { searching: ['x'] as const, signal: new AbortController().signal };
    const search = (x: number, z: number) =>
      lab.run(lab.microscope.stage.moveTo(at(x, 0, z), options));
    await expect(search(200, 101)).rejects.toEqual(failure('OUT_OF_LIMITS', 'z to 101'));
    await search(200, 100);
    expect(lab.moves).toEqual(['mr 200 0 100']);
  });

  test('limits that are narrowed in a long move end it at the next piece', async () => {
    const lab = await makeLab({ firmware: 'v0.4' });
    const move = lab.start('move', { x: 5000 });
    await lab.clock.advance(500);
    await lab.set({ limits: { x: [0, 2500] } });
    await expect(lab.run(move)).rejects.toEqual(failure('OUT_OF_LIMITS'));
    expect(lab.board.count.x).toBe(2000);
  });

  test('x = 500000 is refused by every route', async () => {
    const lab = await makeLab();
    await lab.set({ places: { far: { x: 500_000 } }, stepSize: 0.1 });
    const routes = [
      ['move', { x: 500_000 }],
      ['move', { x: 500_000, mode: 'absolute' }],
      ['move', { x: 50_000, units: 'um' }],
      ['move', 'far'],
      ['scan', [[500_000, 0, 0]]],
      ['scan', { x: { count: 2, step: 500_000 } }],
      ['scan', { points: 'x,y\n500000,0' }],
    ] as const;
    for (const [action, payload] of routes) {
      await expect(lab.do(action, payload)).rejects.toEqual(failure('OUT_OF_LIMITS', 'maxReach'));
    }
    await expect(lab.do('query', 'mr 500000 0 0')).rejects.toEqual(failure('INVALID_INPUT'));
    expect(lab.moves).toEqual([]);
  });

  test('reach counts from where the stage was first seen, over moves and restarts', async () => {
    const lab = await makeLab({ count: at(0, 0, 20_000), motor: at(0) });
    await lab.do('move', { z: 29_000 });
    await lab.deploy();
    await expect(lab.do('move', { z: 1001 })).rejects.toEqual(failure('OUT_OF_LIMITS', '50000'));
    await lab.do('control', 'zero');
    expect(await lab.do('move', { z: 1001 })).toEqual(at(0, 0, 1001));
  });

  test('an end with a switch has no reach, and one without keeps it', async () => {
    const lab = await makeLab({ firmware: 'v0.4', endstops: { min: true } });
    await expect(lab.do('move', { x: 50_000 })).rejects.toEqual(failure('OUT_OF_LIMITS'));
    await expect(lab.do('move', { x: -50_000 })).rejects.toEqual(failure('ENDSTOP'));
  });

  test('on an inverted axis, the switch guards the other end', async () => {
    const lab = await makeLab({ firmware: 'v0.4', endstops: { min: true } });
    await lab.set({ invert: { x: true } });
    await expect(lab.do('move', { x: -50_000 })).rejects.toEqual(failure('OUT_OF_LIMITS'));
    await expect(lab.do('move', { x: 50_000 })).rejects.toEqual(failure('ENDSTOP'));
  });
});

test('at limits that were measured, the advice is not to widen them', async () => {
  const lab = await makeLab();
  const span = { min: -1000, max: 1000, range: 2000 };
  await lab.set({ rangeOfMotion: { x: span, y: span }, limits: { x: [-900, 900], z: [0, 9] } });

  await expect(lab.do('move', { x: 950 })).rejects.toThrow(/was measured to end at 1000\.$/);
  await expect(lab.do('move', { z: 10 })).rejects.toThrow(/or widen the limits/);
});
