// SPDX-License-Identifier: Apache-2.0
import { describe, expect, test } from 'vitest';
import { longestAxis, subtract } from '../../src/core/position';
import { DATA } from '../support/lab';
import { type CutLab, type CutLabOptions, cutLab } from './power-cut-trials';

const ROW = { x: { count: 3, step: 2600 } };

/** Starts a scan, and lets it run until some time into a move that follows so many points. */
async function scanUntil(
  rig: CutLab,
  plan: object,
  { points = 1, move = /^mr/, ms = 900, request = {} } = {},
) {
  const { lab } = rig;
  let taken = 0;
  const reached = new Promise<void>((resolve) => {
    lab.onSend = (line) => {
      if (taken >= points && move.test(line)) resolve();
    };
  });
  const frames = rig.exposures;
  const push = frames.push.bind(frames);
  // The first frame is the scan's trial.
  frames.push = (...args) => (taken = push(...args) - 1);
  const { result } = lab.scan({ measure: 'camera', ...plan }, undefined, request);
  await lab.run(Promise.race([reached, result]));
  lab.onSend = undefined;
  await lab.clock.advance(ms);
  return { result };
}

async function lostIn(
  plan: object,
  { at, ...options }: Partial<CutLabOptions> & { at?: Parameters<typeof scanUntil>[2] } = {},
) {
  const rig = await cutLab({ seed: 3, ...options });
  await scanUntil(rig, plan, at);
  await rig.cut();
  expect(rig.lab.status.positionTrusted).toBe(false);
  return rig;
}

async function expectFound(rig: CutLab, ...resumeWith: Parameters<CutLab['resume']>) {
  const { failure, result } = await rig.resume(...resumeWith);
  expect(failure).toBeUndefined();
  expect(rig.error()).toBeLessThanOrEqual(10);
  expect(rig.trespass()).toBe(0);
  return { result };
}

async function expectStillLost(rig: CutLab, why: RegExp) {
  const start = rig.truePosition();
  const { failure } = await rig.resume();
  expect(failure).toMatchObject({ code: 'POSITION_LOST', message: expect.stringMatching(why) });
  expect(rig.lab.status.positionTrusted).toBe(false);
  expect(rig.truePosition()).toEqual(start);
  expect(rig.trespass()).toBe(0);
}

describe('after a power cut in a move', () => {
  test.each(['v1.0.4', 'v0.5.1'] as const)(
    'a scan on %s is found and completed',
    async (firmware) => {
      const rig = await lostIn(ROW, { firmware, at: { ms: 1500 } });
      const { lab } = rig;
      const bounds = lab.microscope.stage.bounds();
      expect(rig.error()).toBeGreaterThan(500);
      await expect(lab.do('scan', { resume: 'last' })).rejects.toMatchObject({
        code: 'POSITION_LOST',
      });

      const { result } = await expectFound(rig);
      expect(await lab.run(result)).toMatchObject({ status: 'completed', count: 3 });
      expect(lab.microscope.stage.bounds()).toEqual(bounds);
    },
  );

  test('without a correction, the sample is where an uncut scan would have had it', async () => {
    const plan = { x: { count: 2, step: 2600 }, y: { count: 2, step: -2000 } };
    const options = { settings: { backlash: null, invert: { x: true, z: true } } };
    const uncut = await cutLab({ seed: 3, ...options });
    await uncut.lab.do('scan', { measure: 'camera', ...plan });
    const rig = await lostIn(plan, { ...options, at: { points: 3, ms: 2000 } });

    await rig.lab.run((await expectFound(rig)).result);
    const [got, wanted] = [rig, uncut].map(({ exposures }) => exposures.at(-1)!.sample);
    expect(longestAxis(subtract(got, wanted))).toBeLessThanOrEqual(10);
  });

  test.each([null, 1, -1])('z is found in a focus sweep, with zTowardSample %s', async (toward) => {
    const at = { points: 1, move: /^mr 0 0 \d/, ms: 70 };
    const rig = await lostIn(
      { ...ROW, focus: 'tile' },
      { at, settings: { zTowardSample: toward } },
    );
    expect(rig.error()).toBeGreaterThan(30);
    await expectFound(rig);
  });

  test('z stays where it is if the scan has been no further than this move', async () => {
    const at = { points: 1, move: /^mr 0 0 \d/, ms: 70 };
    const rig = await lostIn({ z: [0, 100] }, { at });
    await expectStillLost(rig, /z may not move|height of z/);
  });

  test('before the first picture, the view at the start serves', async () => {
    const rig = await lostIn({ x: [3000, 6000] }, { at: { points: 0, ms: 2000 } });
    expect(rig.error()).toBeGreaterThan(1000);
    await expectFound(rig);
  });

  test('a dark sample is lit by the channel, and the lamp is put back', async () => {
    const channels = [{ name: 'bright', set: { illumination: 0.32 } }];
    const rig = await lostIn({ ...ROW, channels }, { settings: { illumination: 0 } });
    await rig.lab.do('control', 'find-position');
    expect([rig.lab.status.positionTrusted, rig.lab.board.lampLevel]).toEqual([true, 0]);
    expect(rig.error()).toBeLessThanOrEqual(10);
  });

  test('with waitBefore, the flow is asked for its light', async () => {
    const rig = await cutLab({ seed: 3, settings: { illumination: 0 } });
    const { lab } = rig;
    const heard: string[] = [];
    const before = {
      prepare: async ({ token }: any) => {
        heard.push('prepare');
        await lab.start('settings', { action: 'set', value: { illumination: 0.32 } }, { token });
        await lab.returnToken(token);
      },
      rest: () => void heard.push('rest'),
    };
    const request = { outlet: { before, point: () => {}, endedEarly: () => {} } } as object;
    await scanUntil(rig, { ...ROW, waitBefore: true }, { request });
    await rig.cut();
    await lab.set({ illumination: 0 });
    heard.length = 0;

    await expectFound(rig, request, { waitBefore: true });
    expect(heard).toEqual(['prepare', 'rest']);
  });
});

describe('the position stays lost, and the stage goes back', () => {
  test('on an empty slide', async () => {
    const rig = await lostIn(ROW, { optics: { specimen: { kind: 'empty' }, dust: 15 } });
    await expectStillLost(rig, /not found again/);
  });

  test('on a slide that repeats', async () => {
    const rig = await lostIn(ROW, { optics: { specimen: { kind: 'grid', pitch: 700 } } });
    await expectStillLost(rig, /several/);
  });

  test('on another slide, however often it is tried, and within the limits', async () => {
    const rig = await lostIn(ROW, { settings: { limits: { x: [-1500, 6000] } } });
    rig.attach({ seed: 99 });
    for (let attempt = 0; attempt < 3; attempt++) await expectStillLost(rig, /does not match/);
  });

  test('without a move, if a move that was not synced may have followed the scan', async () => {
    const rig = await cutLab({ seed: 3 });
    const { lab } = rig;
    const { result } = await scanUntil(rig, { ...ROW, returnToStart: false });
    await lab.do('control', 'stop');
    const { id } = (await lab.run(result).catch((error) => error)).result;
    await lab.do('move', { x: 10 });
    await lab.do('move', { z: 2000 });
    await rig.cut();
    const moves = lab.moves.length;

    await expect(lab.do('control', { command: 'find-position', id })).rejects.toThrow(/on record/);
    expect(lab.moves).toHaveLength(moves);
  });
});

describe('a search', () => {
  const searching = async () => {
    const rig = await lostIn(ROW, { at: { ms: 2000 } });
    const start = rig.truePosition();
    const search = rig.lab.start('control', 'find-position');
    await rig.lab.clock.advance(700);
    expect(rig.truePosition()).not.toEqual(start);
    return { rig, start, search };
  };

  test('that a second power cut ends can be made again', async () => {
    const { rig } = await searching();
    await rig.cut();
    await expectFound(rig);
  });

  test('that is stopped moves no further, and can be made again', async () => {
    const { rig, search } = await searching();
    const moves = rig.lab.moves.length;
    await rig.lab.do('control', 'stop');
    await expect(search).rejects.toMatchObject({ code: 'STOPPED' });
    expect([rig.lab.moves.length, rig.lab.status.positionTrusted]).toEqual([moves, false]);
    await expectFound(rig);
  });

  test('that is cancelled goes back', async () => {
    const { rig, start, search } = await searching();
    await rig.lab.do('control', 'cancel');
    await expect(rig.lab.run(search)).rejects.toMatchObject({ code: 'STOPPED' });
    expect([rig.truePosition(), rig.lab.status.positionTrusted]).toEqual([start, false]);
  });

  test('mends a time-lapse that a reset of the board has paused', async () => {
    const rig = await cutLab({ seed: 3 });
    const { lab } = rig;
    const plan = { x: [0, 9000], repeat: { count: 2, every: 200 }, onError: 'retry' };
    const { result } = await scanUntil(rig, plan, { ms: 5000 });
    lab.board.faults.reset();
    await lab.clock.advance(20_000);
    expect(lab.status).toMatchObject({ state: 'paused', positionTrusted: false });

    await lab.do('control', 'find-position');
    expect(rig.error()).toBeLessThanOrEqual(10);
    await lab.do('control', 'resume');
    expect(await lab.run(result)).toMatchObject({ status: 'completed' });
  });

  test('does nothing on a trusted position, and refuses an unknown scan', async () => {
    const { lab } = await cutLab({ seed: 3 });
    const [moves, track] = [lab.moves.length, lab.microscope.stage.tracker.track];
    await lab.do('control', 'find-position');
    await lab.do('scan', { resume: 'last', findPosition: true });
    const unknown = lab.do('control', { command: 'find-position', id: 'nothing' });
    await expect(unknown).rejects.toMatchObject({ code: 'INVALID_INPUT' });
    expect([lab.moves.length, lab.microscope.stage.tracker.track]).toEqual([moves, track]);
  });
});

test('each move of a picture scan is on the disk before it is sent, and no other scan waits so', async () => {
  const { lab } = await cutLab({ seed: 3 });
  const isSynced: boolean[] = [];
  const path = `${DATA}/last-move.json`;
  lab.onSend = (line) => {
    if (line.startsWith('mr')) isSynced.push(lab.disk.syncedText(path) === lab.disk.text(path));
  };
  await lab.do('scan', { ...ROW, z: [0, 250], measure: 'camera' });
  expect(new Set(isSynced.splice(0))).toEqual(new Set([true]));
  await lab.do('scan', { x: { count: 20, step: 50 }, measure: 'light' });
  expect(isSynced.filter(Boolean)).toHaveLength(1);
});
