// SPDX-License-Identifier: Apache-2.0
import { describe, expect, test } from 'vitest';
import { at, failure } from '../support/board-rig';
import { DATA, Lab, makeLab } from '../support/lab';

const LIMITS = { z: [-2000, 2000] };
const TO_1800 = { z: 1800, mode: 'absolute' };
const PLAN = { x: [10, 20, 30], repeat: { count: 2, every: 60 } };

async function makeGuardedLab() {
  const lab = await makeLab();
  await lab.set({ limits: LIMITS, backlash: 50 });
  await lab.do('move', TO_1800);
  return lab;
}

/** Closes the stage, lets something happen, and starts it again without waiting for it. */
async function restart<T>(lab: Lab, meanwhile: () => T) {
  await lab.run(lab.microscope.close());
  const outcome = meanwhile();
  lab.boot();
  return outcome;
}

const moveTo = (lab: Lab, folders: Lab['folders']) => restart(lab, () => (lab.folders = folders));
const under = (lab: Lab, folder: string) => lab.disk.paths().filter((it) => it.startsWith(folder));

describe('a data folder that is gone', () => {
  test('at the start moves nothing and makes nothing, until it is back', async () => {
    const lab = await makeGuardedLab();
    const mount = await restart(lab, () => {
      lab.board.faults.reset();
      return lab.disk.unmount('/data');
    });
    const moves = lab.moves.length;
    await expect(lab.do('move', TO_1800)).rejects.toEqual(failure('STORAGE', `${DATA} is gone`));
    await expect(lab.set({ backlash: 1 })).rejects.toEqual(failure('STORAGE'));
    expect(lab.status.problem).toContain('start-afresh');
    expect(under(lab, '/data')).toEqual([]);
    mount();
    await lab.clock.advance(1);
    await expect(lab.do('move', TO_1800)).rejects.toEqual(failure('POSITION_LOST'));
    expect(await lab.get('limits')).toEqual(LIMITS);
    expect(lab.moves).toHaveLength(moves);
  });

  test('while the stage runs moves nothing, and records again once it is back', async () => {
    const lab = await makeGuardedLab();
    const mount = lab.disk.unmount('/data');
    await expect(lab.do('move', { x: 5 })).rejects.toEqual(failure('STORAGE', 'is gone'));
    await lab.clock.advance(5000);
    expect(under(lab, '/data')).toEqual([]);
    mount();
    await lab.do('move', { x: 5 });
    await lab.crash();
    expect(lab.status).toMatchObject({ position: at(5, 0, 1800), positionTrusted: true });
  });

  test('is given up only by start-afresh, which says that the limits went with it', async () => {
    const lab = await makeGuardedLab();
    await expect(lab.do('control', 'start-afresh')).rejects.toEqual(failure('INVALID_INPUT'));
    const mount = await restart(lab, () => lab.disk.unmount('/data'));
    const retained = lab.do('control', 'start-afresh', { retained: true });
    await expect(retained).rejects.toEqual(failure('INVALID_INPUT', 'retain'));
    await lab.do('control', 'start-afresh');
    expect(lab.warnings.at(-1)).toContain('no limits');
    expect(await lab.do('move', { z: 500 })).toEqual(at(0, 0, 2300));

    // The old limits must not be mixed with the new position.
    mount();
    await expect(lab.do('move', { x: 5 })).rejects.toEqual(failure('STORAGE', 'Restart Flows'));
    await lab.deploy();
    expect(await lab.get('limits')).toEqual(LIMITS);
    expect(lab.status.positionTrusted).toBe(false);
  });

  test('is made anew with what a running stage still knows', async () => {
    const lab = await makeGuardedLab();
    lab.disk.unmount('/data');
    await lab.do('control', 'start-afresh');
    await restart(lab, () => lab.board.faults.reset());
    expect(await lab.get('limits')).toEqual(LIMITS);
    expect((await lab.connected()).status).toMatchObject({
      position: at(0, 0, 1800),
      positionTrusted: false,
    });
  });
});

describe('a new data folder', () => {
  test('gets the settings, the position and the unfinished scan, there and back', async () => {
    const lab = await makeGuardedLab();
    await lab.do('control', 'zero');
    lab.scan(PLAN);
    await lab.clock.advance(5000);
    await moveTo(lab, { dataDir: '/usb' });
    expect(await lab.get()).toMatchObject({
      limits: { z: [-3800, 200] },
      backlash: at(50, 50, 50),
    });
    await expect(lab.do('move', { z: 201 })).rejects.toEqual(failure('OUT_OF_LIMITS'));
    expect(await lab.do('scan', { resume: 'last' })).toMatchObject({ count: 6 });

    await lab.set({ limits: { z: [-100, 100] } });
    await lab.do('move', { z: 7 });
    await moveTo(lab, { dataDir: DATA });
    expect(await lab.get('limits')).toEqual({ z: [-100, 100] });
    expect((await lab.connected()).status).toMatchObject({
      position: at(0, 0, 7),
      positionTrusted: true,
    });
    expect(under(lab, `${DATA}/settings-set-aside`)).toHaveLength(1);
  });

  test('gets them whole, whenever the power is cut', async () => {
    for (let ms = 0; ms < 150; ms += 5) {
      const lab = await makeGuardedLab();
      await moveTo(lab, { dataDir: '/usb' });
      await lab.clock.advance(ms);
      await lab.crash({ powerCut: true });
      expect(await lab.get('limits')).toEqual(LIMITS);
      expect(lab.status).toMatchObject({ position: at(0, 0, 1800), positionTrusted: true });
    }
  });

  test('keeps settings of its own, with a warning', async () => {
    const lab = await makeGuardedLab();
    lab.disk.put('/other/settings.json', '{"version": 1, "values": {"limits": {"x": [0, 9]}}}');
    await moveTo(lab, { dataDir: '/other' });
    expect(await lab.get('limits')).toEqual({ x: [0, 9] });
    expect(lab.warnings).toEqual([expect.stringContaining('has its own settings')]);
  });

  test.each(['/new', DATA])('at %s waits for the old one, if that is gone', async (dataDir) => {
    const lab = await makeGuardedLab();
    await moveTo(lab, { dataDir: '/usb' });
    await lab.set({ limits: { z: [0, 1900] } });
    const mount = await restart(lab, () => lab.disk.unmount('/usb'));
    await moveTo(lab, { dataDir });
    await expect(lab.do('move', { x: 5 })).rejects.toEqual(failure('STORAGE', '/usb is gone'));
    mount();
    expect(await lab.get('limits')).toEqual({ z: [0, 1900] });
  });
});

describe('a scans folder', () => {
  test('takes new scans alone, and the old ones can still be listed and resumed', async () => {
    const lab = await makeGuardedLab();
    lab.scan(PLAN);
    await lab.clock.advance(5000);
    await moveTo(lab, { dataDir: DATA, scansDir: '/usb/scans' });
    expect((await lab.do('scan', { resume: 'last' })).folder).toMatch(/^\/data\/stage\/scans\//);
    expect((await lab.do('scan', { x: [1] })).folder).toMatch(/^\/usb\/scans\/\d/);
    expect(await lab.get('limits')).toEqual(LIMITS);
    await moveTo(lab, { dataDir: DATA });
    const names = (await lab.run(lab.microscope.scans.list())).map(({ name }) => name);
    expect(names.filter((name) => /^\d/.test(name))).toHaveLength(2);
  });

  test('that is gone fails scans before they move, and nothing else', async () => {
    const lab = await makeGuardedLab();
    await moveTo(lab, { dataDir: DATA, scansDir: '/usb/scans' });
    await lab.do('scan', { x: [1] });
    const mount = await restart(lab, () => lab.disk.unmount('/usb'));
    const moves = lab.moves.length;
    for (const plan of [{ x: [1] }, { resume: 'last' }]) {
      await expect(lab.do('scan', plan)).rejects.toEqual(failure('STORAGE', 'scans folder'));
    }
    expect([lab.moves.length, under(lab, '/usb')]).toEqual([moves, []]);
    await lab.do('move', { x: 100 });
    expect(lab.status.problem).toContain('/usb/scans is gone');
    mount();
    await lab.clock.advance(5000);
    expect(lab.status.problem).toBeNull();
    expect(await lab.do('scan', { x: [1] })).toMatchObject({ count: 1 });
  });
});

describe('an unknown key in settings.json', () => {
  async function edited(values: object, beside = {}) {
    const lab = await makeLab();
    const text = JSON.stringify({ version: 1, values, ...beside });
    await restart(lab, () => lab.disk.put(`${DATA}/settings.json`, text));
    return lab.connected();
  }

  test.each([
    ['limit', LIMITS],
    ['Limits', LIMITS],
    ['limtis', LIMITS],
    ['z_limits', [0, 2000]],
    ['travelLimits', LIMITS],
    ['max_reach', 2000],
    ['reach', 2000],
    ['zTowardsSample', 1],
    ['inverted', true],
  ])('%s moves nothing until it is mended', async (key, value) => {
    const lab = await edited({ [key]: value });
    expect(lab.warnings).toEqual([expect.stringContaining(`"${key}"`)]);
    for (const [action, input] of [['move', { z: 1 }] as const, ['scan', { z: [1] }] as const]) {
      await expect(lab.do(action, input)).rejects.toEqual(failure('STORAGE', `"${key}"`));
    }
    expect([lab.moves, lab.warnings.length]).toEqual([[], 1]);
    expect(lab.status.problem).toContain(`"${key}"`);
    lab.disk.put(
      `${DATA}/settings.json`,
      JSON.stringify({ version: 1, values: { limits: LIMITS } }),
    );
    await expect(lab.do('move', { z: 2001 })).rejects.toEqual(failure('OUT_OF_LIMITS'));
    expect(await lab.do('move', { z: 2000 })).toEqual(at(0, 0, 2000));
  });

  test('that is the limits beside "values" moves nothing', async () => {
    const lab = await edited({}, { limits: LIMITS });
    await expect(lab.do('move', { z: 1 })).rejects.toEqual(failure('STORAGE', 'Move it into'));
  });

  test('that is like no guard is only named', async () => {
    const lab = await edited({ backlsh: 5, lights: true, tempLimit: 37 }, { note: 'mine' });
    expect(lab.warnings).toEqual([
      expect.stringContaining('"note", "backlsh", "lights", "tempLimit"'),
    ]);
    expect(await lab.do('move', { z: 1 })).toEqual(at(0, 0, 1));
  });
});
