// SPDX-License-Identifier: Apache-2.0
import { describe, expect, test } from 'vitest';
import { at, failure } from '../support/board-rig';
import { type Lab, makeLab } from '../support/lab';
import { FLAT, slideLab } from './slides';

const FILTERS = [{ name: 'one' }, { name: 'two', set: { illumination: 0.64 } }];

/** Runs a scan whose flow takes 2 s to turn a filter wheel. */
function withWheel(lab: Lab, plan: object, act: (request: any) => unknown = () => {}) {
  const wheel = { filter: 'none', heard: [] as string[] };
  const turn = async (request: any) => {
    const problem = await act(request);
    wheel.filter = request.channel?.name;
    await lab.returnToken(
      request.token,
      'ignored',
      typeof problem === 'string' ? problem : undefined,
    );
  };
  const before = {
    prepare: (request: any) => {
      wheel.heard.push(`prepare ${request.scan.index}`);
      wheel.filter = 'turning';
      lab.clock.after(2000, () => void turn(request));
    },
    rest: () => void wheel.heard.push('rest'),
  };
  const outlet = { before, point: () => {}, endedEarly: () => {} };
  return { wheel, result: lab.start('scan', { waitBefore: true, ...plan }, { outlet } as object) };
}

describe('waitBefore', () => {
  test('every frame, also for focusing, is taken through the filter of its point', async () => {
    const { lab, camera, misses } = await slideLab({ focus: { ...FLAT, offset: 120 } });
    const plan = {
      measure: 'camera',
      x: { count: 2 },
      overlap: 0.3,
      focus: 'tile',
      channels: FILTERS,
    };
    const { wheel, result } = withWheel(lab, plan);
    const seen: string[] = [];
    const frame = camera.frame.bind(camera);
    camera.frame = (request: any) => {
      seen.push(`${request.quality} ${wheel.filter}`);
      return frame(request);
    };
    const { points } = await lab.run(result);
    const stills = seen.filter((it) => it.startsWith('still')).map((it) => it.slice(6));
    expect(stills).toEqual(['none', 'one', 'two', 'one', 'two']);
    expect(new Set(seen.filter((it) => it.startsWith('preview')))).toEqual(
      new Set(['preview one']),
    );
    expect(wheel.heard).toEqual([0, 1, 2, 3].map((it) => `prepare ${it}`).concat('rest'));
    expect(points.map((it: any) => it.value)).toEqual(points.map((it: any) => it.tile));
    expect(Math.max(...misses())).toBeLessThan(15);
  });

  test('the trial frame, which is taken in the dark, does not fix the exposure', async () => {
    const { lab, camera } = await slideLab();
    const meterings: unknown[] = [];
    const frame = camera.frame.bind(camera);
    camera.frame = (request: any) => {
      meterings.push(request.meterings);
      return frame(request);
    };
    await lab.run(withWheel(lab, { measure: 'camera', x: [0, 900] }).result);
    expect(meterings.map((it) => it === meterings[1])).toEqual([false, true, true]);
  });

  test('it asks at the point, with the channel set, and goes back after a move of the flow', async () => {
    const lab = await makeLab();
    const asked: unknown[] = [];
    const measuredAt: unknown[] = [];
    lab.onSend = (line) => line.includes('intensity') && measuredAt.push(lab.board.count);
    const plan = { measure: 'light', x: [100], channels: FILTERS };
    const { result } = withWheel(lab, plan, ({ position, channel, token }) => {
      asked.push([position, channel, lab.board.count, Math.round(lab.board.lampLevel * 100)]);
      return lab.start('move', { y: 70 }, { token });
    });
    await lab.run(result);
    expect(asked).toEqual([
      [at(100), { name: 'one', set: {} }, at(100), 32],
      [at(100), FILTERS[1], at(100), 64],
    ]);
    expect(new Set(measuredAt.map((it) => JSON.stringify(it)))).toEqual(
      new Set([JSON.stringify(at(100))]),
    );
  });

  test('settling counts from continue, or else from the change of channel', async () => {
    const lab = await makeLab();
    await lab.set({ settleTime: 5 });
    const gapOf = ({ points }: any) => Math.floor(points[1].elapsed - points[0].elapsed);
    expect(gapOf(await lab.run(withWheel(lab, { channels: FILTERS }).result))).toBe(7);
    expect(gapOf(await lab.do('scan', { channels: FILTERS }))).toBe(5);
  });

  test('rest comes between rounds, in a pause, and after a stop', async () => {
    const lab = await makeLab();
    const { wheel, result } = withWheel(lab, { x: [0, 10], repeat: { count: 2, every: 60 } });
    await lab.clock.advance(1000);
    await lab.do('control', 'pause');
    await lab.clock.advance(5000);
    await lab.do('control', 'resume');
    await lab.clock.advance(55_000);
    await lab.do('control', 'stop');
    await expect(lab.run(result)).rejects.toEqual(failure('STOPPED'));
    expect(wheel.heard).toEqual([0, 1, 2].flatMap((it) => [`prepare ${it}`, 'rest']));
  });

  test.each(['skip', 'retry'])(
    'with %s, a flow that fails costs its point, unfocused',
    async (onError) => {
      const { lab, exposures } = await slideLab({ focus: FLAT });
      const plan = { measure: 'camera', x: [0, 900], focus: 'tile', onError };
      let framesBefore = 0;
      const { wheel, result } = withWheel(lab, plan, ({ scan }) => {
        framesBefore = exposures.length;
        return scan.index === 0 && 'It is stuck.';
      });
      const { points, warnings } = await lab.run(result);
      expect(points).toMatchObject([
        { error: expect.stringContaining('stuck') },
        { flags: ['focused'] },
      ]);
      expect([framesBefore, wheel.heard.length]).toEqual([1, 3]);
      expect(warnings).toContainEqual(expect.stringMatching(/^1 of 2 points failed.*stuck/));
    },
  );

  test('a failure can end the scan, and a flow that never answers always does', async () => {
    const lab = await makeLab();
    const failing = withWheel(lab, { x: [5], onError: 'fail' }, () => 'It is stuck.');
    await expect(lab.run(failing.result)).rejects.toEqual(failure('POINT_FAILED', 'stuck'));
    const late = withWheel(lab, { x: [5], onError: 'retry', timeout: 1 });
    await expect(lab.run(late.result)).rejects.toEqual(failure('TIMEOUT', 'continue'));
    expect([late.wheel.heard.at(-1), lab.board.count]).toEqual(['rest', at(0)]);
  });

  test('it needs its output, also for a resume', async () => {
    const lab = await makeLab();
    const refused = lab.scan({ x: [5], waitBefore: true }).result;
    await expect(lab.run(refused)).rejects.toEqual(failure('INVALID_INPUT', 'ticked'));
    expect(lab.moves).toEqual([]);
    withWheel(lab, { x: [5, 10, 15] });
    await lab.clock.advance(3000);
    await lab.deploy();
    const resume = { resume: 'last' };
    await expect(lab.do('scan', resume)).rejects.toEqual(
      failure('INVALID_INPUT', 'with waitBefore'),
    );
    expect(await lab.run(withWheel(lab, resume).result)).toMatchObject({ count: 3 });
  });
});

describe('a channel', () => {
  const channels = [{ name: 'a' }, { name: 'b', zOffset: 40, every: 3 }];

  test('with every is in each nth round, and the points are numbered without gaps', async () => {
    const lab = await makeLab();
    const plan = { x: [0, 10], channels, repeat: { count: 5, every: 10 } };
    expect(await lab.do('scan', { ...plan, dryRun: true })).toMatchObject({
      count: 14,
      bounds: { z: [0, 40] },
    });
    lab.scan(plan);
    await lab.clock.advance(15_000);
    await lab.crash({ downMs: 100 });
    const { points, total } = await lab.do('scan', { resume: 'last' });
    expect(points.map((it: any) => `${it.round}${it.channel}${it.position.z}`).join(' ')).toBe(
      '0a0 0b40 0a0 0b40 1a0 1a0 2a0 2a0 3a0 3b40 3a0 3b40 4a0 4a0',
    );
    expect(points.map((it: any) => it.index)).toEqual([...Array(total).keys()]);
  });

  test('with zOffset is that far from the focus, round after round', async () => {
    const { scan, defocusAt } = await slideLab({ focus: { ...FLAT, offset: 150 } });
    const offsets = [-30, 60];
    const plan = {
      focus: 'site',
      repeat: { count: 2 },
      channels: offsets.map((zOffset) => ({ zOffset })),
    };
    const { points } = await scan(plan);
    const errors = points.map((it: any) =>
      Math.abs(defocusAt(it.position) - offsets[it.index % 2]),
    );
    expect(errors.map((error: number) => error < 12)).toEqual([true, true, true, true]);
  });

  test.each([
    [{ channels }, 'INVALID_INPUT', 'no rounds'],
    [{ channels: [{ every: 2 }], repeat: { count: 3 } }, 'INVALID_INPUT', 'every round'],
    [{ channels: [{ zOffset: 0.5 }] }, 'INVALID_INPUT', 'channels[0].zOffset'],
    [{ channels: [{ zOffset: 900 }] }, 'OUT_OF_LIMITS', '900'],
  ])('in %j is refused before anything moves', async (plan, code, text) => {
    const lab = await makeLab();
    await lab.set({ limits: { z: [-500, 500] } });
    await expect(lab.do('scan', plan)).rejects.toEqual(failure(code, text));
    expect(lab.moves).toEqual([]);
  });
});
