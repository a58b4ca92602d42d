// SPDX-License-Identifier: Apache-2.0
import { describe, expect, test } from 'vitest';
import { at, failure } from '../support/board-rig';
import { DATA, type Lab, makeLab } from '../support/lab';

const FILE = `${DATA}/settings.json`;
const LIMITS = { x: [-1, 1] };
const saved = (lab: Lab) => JSON.parse(lab.disk.text(FILE) ?? '');

async function restartedWith(content: string | undefined, { copy = true } = {}) {
  const lab = await makeLab();
  await lab.set({ limits: LIMITS });
  lab.disk.put(FILE, content);
  if (!copy) lab.disk.put(`${FILE}.bak`, content);
  await lab.deploy();
  return lab;
}

test('a power cut at any moment leaves the confirmed value, or the one being set', async () => {
  const seen = new Set();
  for (let ms = 0; ms < 40; ms += 2) {
    const lab = await makeLab();
    await lab.set({ busyTimeout: 1, maxMoveTime: 1 });
    let isConfirmed = false;
    void lab
      .start('settings', { action: 'set', value: { busyTimeout: 2, maxMoveTime: 2 } })
      .then(() => (isConfirmed = true));
    await lab.clock.advance(ms);
    await lab.crash({ powerCut: true });
    const { busyTimeout, maxMoveTime } = await lab.get();
    expect(isConfirmed ? [2] : [1, 2]).toContain(busyTimeout);
    expect(maxMoveTime).toBe(busyTimeout);
    expect(lab.warnings).toEqual([]);
    seen.add(`${isConfirmed} ${busyTimeout}`);
  }
  expect([...seen]).toEqual(['false 1', 'false 2', 'true 2']);
});

describe('a bad file is set aside, and the last good copy is used', () => {
  test.each([
    '',
    '{"version": 1, "values": {"lim',
    '\0\0\0\0',
    '[]',
    '{"values": {}}',
    '{"version": 1, "values": {"limits": {"x": [5, 1]}}}',
  ])('%j', async (content) => {
    const lab = await restartedWith(content);
    expect(await lab.get('limits')).toEqual(LIMITS);
    expect(lab.warnings).toEqual([
      expect.stringMatching(/settings.json is damaged.*last good copy/s),
    ]);
    const aside = lab.disk.paths().find((path) => path.includes('damaged')) ?? '';
    expect(lab.disk.text(aside)).toBe(content);
    expect(saved(lab).values).toEqual({ limits: LIMITS });
  });

  test('a missing file too', async () => {
    expect(await (await restartedWith(undefined)).get('limits')).toEqual(LIMITS);
  });

  test('with no good copy it starts on the defaults, and says so', async () => {
    const lab = await restartedWith('', { copy: false });
    expect(await lab.get('limits')).toEqual({});
    expect(lab.warnings.join()).toContain('no good copy');
  });
});

test('an edit by hand is honoured, however an editor saved it', async () => {
  const text = '{\r\n "version": 1, "values": {"backlash": 7}}';
  for (const content of [text, `\uFEFF${text}`, Buffer.from(`\uFEFF${text}`, 'utf16le')]) {
    const lab = await restartedWith(content as string);
    expect(await lab.get()).toMatchObject({ backlash: at(7, 7, 7), limits: {} });
    expect(lab.warnings).toEqual([]);
  }
});

test('unknown keys, and an edit made while it runs, survive a set', async () => {
  const lab = await makeLab();
  lab.disk.put(FILE, '{"version": 1, "note": "mine", "values": {"future": [1], "backlash": 7}}');
  await lab.set({ busyTimeout: 5 });
  expect(saved(lab)).toEqual({
    version: 1,
    note: 'mine',
    values: { future: [1], backlash: 7, busyTimeout: 5 },
  });
});

test('a newer file is used as far as understood, and never written', async () => {
  const content = '{"version": 2, "values": {"limits": {"y": [0, 5]}, "backlash": "new form"}}';
  const lab = await restartedWith(content);
  expect(await lab.get()).toMatchObject({ limits: { y: [0, 5] }, backlash: null });
  await expect(lab.set({ backlash: 1 })).rejects.toEqual(failure('STORAGE', 'newer version'));
  expect(lab.disk.text(FILE)).toBe(content);
});

test('a full disk is STORAGE, and the old values stand, on the board too', async () => {
  const lab = await makeLab();
  await lab.set({ backlash: 1 });
  lab.disk.fullFor = /./;
  await expect(lab.set({ backlash: 2, lightGain: 1 })).rejects.toEqual(
    failure('STORAGE', 'disk is full'),
  );
  expect(await lab.get()).toMatchObject({ backlash: at(1, 1, 1), lightGain: 25 });
  expect(saved(lab).values).toEqual({ backlash: at(1, 1, 1) });
  expect(lab.disk.paths().filter((path) => path.endsWith('.tmp'))).toEqual([]);
});

test('a confirmed value outlasts an earlier edit by hand, even if it was in force', async () => {
  const lab = await makeLab();
  await lab.set({ limits: LIMITS });
  lab.disk.put(FILE, '{"version": 1, "values": {"limits": {"x": [-9, 9]}, "busyTimeout": 5}}');
  await lab.set({ limits: LIMITS });
  await lab.do('settings', { action: 'reset', setting: 'busyTimeout' });
  await lab.deploy();
  expect(await lab.get()).toMatchObject({ limits: LIMITS, busyTimeout: 60 });
});

test('a reset that is sent values by name drops nothing', async () => {
  const lab = await makeLab();
  await lab.set({ limits: LIMITS });
  const reset = lab.do('settings', { action: 'reset', value: { backlash: true } });
  await expect(reset).rejects.toMatchObject({ code: 'INVALID_INPUT' });
  expect(await lab.get('limits')).toEqual(LIMITS);
});
