// SPDX-License-Identifier: Apache-2.0
import { describe, expect, test } from 'vitest';
import { at, failure } from '../support/board-rig';
import { makeLab } from '../support/lab';

const line = { x: { count: 4, step: 500 } };

describe('the queue', () => {
  test('runs moves, queries and changes of the gain one at a time, in order', async () => {
    const lab = await makeLab();
    lab.sent.length = 0;
    const requests = [
      lab.start('move', { x: 500 }),
      lab.start('settings', { action: 'set', value: { lightGain: 428 } }),
      lab.start('query', 'version'),
      lab.start('control', 'release-motors'),
      lab.start('move', { y: 5 }),
    ];
    expect(lab.status).toMatchObject({ state: 'busy', queued: 4, job: { action: 'move' } });
    await lab.run(Promise.all(requests));
    const wanted = ['mr 500 0 0', 'light_sensor_gain 428', 'version', 'release', 'mr 0 5 0'];
    expect(lab.sent.filter((sent) => wanted.includes(sent))).toEqual(wanted);
    expect(lab.status).toMatchObject({ state: 'idle', queued: 0, job: null });
  });

  test('two scans that overlap take every reading at its own place', async () => {
    const lab = await makeLab({ light: ({ x, y }) => 1 + x + y, mechanics: { slack: 0 } });
    const plans = [line, { y: [7, 70] }].map((plan) => lab.scan({ ...plan, measure: 'light' }));
    await lab.run(Promise.all(plans.map(({ result }) => result)));
    const values = plans.map(({ points }) => points.map(({ value }) => value));
    expect(values.flat()).toEqual([1, 501, 1001, 1501, 8, 71]);
  });

  test('a move gives up busyTimeout after its arrival, while a scan waits on', async () => {
    const lab = await makeLab();
    const lock = await lab.lock();
    const scan = lab.scan({ z: [5] });
    const arrival = lab.clock.now();
    await expect(lab.do('move', { x: 1 })).rejects.toEqual(failure('BUSY', 'waited 60 s'));
    expect(lab.clock.now() - arrival).toBeCloseTo(60_000);
    await lab.run(lock.release());
    await lab.run(scan.result);
    expect(lab.moves).toEqual(['mr 0 0 5', 'mr 0 0 -5']);
  });

  test('busyTimeout does not cut a move that has begun', async () => {
    const lab = await makeLab();
    await lab.set({ busyTimeout: 2 });
    void lab.start('move', { x: 1000 });
    expect(await lab.do('move', { x: 5000 })).toEqual(at(6000));
  });

  test('whenBusy "refuse" fails at once, and only when someone has the stage', async () => {
    const lab = await makeLab();
    const jog = { x: 100, whenBusy: 'refuse' };
    const first = lab.start('move', jog);
    await expect(lab.start('move', jog)).rejects.toEqual(failure('BUSY', 'busy with a move'));
    expect(await lab.run(first)).toEqual(at(100));
  });

  test('holds 1000 requests and refuses the next', async () => {
    const lab = await makeLab();
    for (let jog = 0; jog <= 1000; jog++) void lab.start('move', { x: 10 });
    await expect(lab.start('move', { x: 10 })).rejects.toEqual(failure('BUSY', '1000 requests'));
    expect(lab.status.queued).toBe(1000);
  });

  test('reads do not wait for an owner, and v1 gives the position in mid-move', async () => {
    const lab = await makeLab();
    void lab.start('move', { x: 20_000 });
    await lab.clock.advance(5000);
    expect((await lab.do('position')).x).toBeCloseTo(5000, -2);
    await lab.do('light-sensor');
    await lab.get('stepTime');
    expect(await lab.do('control', 'status')).toMatchObject({ state: 'busy' });
    expect(lab.board.moving).toBe(true);
  });

  test('a deaf board gives the last known values, and is sent nothing', async () => {
    const lab = await makeLab({ firmware: 'v0.4', endstops: { min: true } });
    void lab.start('move', { x: 20_000 });
    await lab.clock.advance(1500);
    const [sent, now] = [lab.sent.length, lab.clock.now()];
    expect(await lab.do('position')).toEqual(at(1000));
    expect(await lab.get('stepTime')).toBe(1000);
    expect(await lab.do('control', 'status')).toMatchObject({ endstops: at(0) });
    expect([lab.sent.length, lab.clock.now()]).toEqual([sent, now]);
  });
});

describe('events', () => {
  test('tell of each state, position, job and setting once', async () => {
    const lab = await makeLab();
    const { events } = lab.microscope;
    const heard = { state: [], position: [], job: [], setting: [] } as Record<string, unknown[]>;
    events.on('state', ({ state, positionTrusted }) => heard.state?.push([state, positionTrusted]));
    events.on('position', (position) => heard.position?.push(position));
    events.on('job', ({ status, error }) => heard.job?.push(error?.code ?? status));
    events.on('setting', (change) => heard.setting?.push(change));
    void lab.start('move', { x: 5 });
    await lab.do('move', { x: 500_000 }).catch(() => {});
    await lab.do('position');
    await lab.set({ busyTimeout: 9 });
    lab.board.faults.unplug();
    expect(heard).toMatchObject({
      state: ['busy', 'idle', 'disconnected'].map((state) => [state, true]),
      position: [at(5)],
      job: ['pending', 'running', 'completed', 'running', 'OUT_OF_LIMITS'],
      setting: [{ name: 'busyTimeout', value: 9 }],
    });
  });

  test('a listener that throws or changes its payload disturbs nothing', async () => {
    const lab = await makeLab();
    lab.microscope.events.on('position', (position) => {
      Object.assign(position, { x: 99 });
      throw new Error('oops');
    });
    expect(await lab.do('move', { x: 5 })).toEqual(at(5));
    expect(lab.warnings).toEqual([expect.stringContaining('oops')]);
  });
});
