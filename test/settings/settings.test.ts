// SPDX-License-Identifier: Apache-2.0
import { describe, expect, test } from 'vitest';
import { BUILT_IN_SETTINGS } from '../../src/settings/built-in';
import { at, failure } from '../support/board-rig';
import { type Lab, makeLab } from '../support/lab';

const writes = (lab: Lab) =>
  lab.sent.filter((line) => /^(dt|ramp_time|max|led_\w+|light_sensor_gain) /.test(line));

function changesOf(lab: Lab) {
  const changes: unknown[] = [];
  lab.microscope.events.on('setting', (change) => changes.push(change));
  return changes;
}

describe('a wrong value changes nothing', () => {
  const cycle: Record<string, unknown> = {};
  cycle.a = cycle;

  test.each([
    [{ backlash: 'much' }, 'INVALID_INPUT', 'backlash is "much"'],
    [{ illumination: 1.5 }, 'INVALID_INPUT', 'illumination is 1.5, but must be at most 1'],
    [{ rampTime: -1 }, 'INVALID_INPUT', 'rampTime is -1'],
    [{ limits: { x: [5, 1] } }, 'INVALID_INPUT', 'limits is'],
    [{ backlsh: 1 }, 'INVALID_INPUT', 'Did you mean "backlash"?'],
    [{ toString: 1 }, 'INVALID_INPUT', 'no setting called "toString"'],
    [JSON.parse('{"__proto__": 1}'), 'INVALID_INPUT', '__proto__'],
    [{ places: JSON.parse('{"__proto__": {"x": 1}}') }, 'INVALID_INPUT', 'places.__proto__'],
    [{ places: cycle }, 'INVALID_INPUT', 'places'],
    [{ busyTimeout: 1n }, 'INVALID_INPUT', 'busyTimeout is 1n'],
    [{ lightGain: 3 }, 'INVALID_INPUT', 'lightGain cannot be 3'],
    [{ illumination: { pwm: [0, 0, 1] } }, 'INVALID_INPUT', '2 PWM outputs'],
    [{ firmware: 'v2' }, 'READ_ONLY', 'firmware'],
    [{ maxima: at(1, 1, 1) }, 'NOT_SUPPORTED', 'maxima'],
  ])('%o', async (wrong, code, text) => {
    const lab = await makeLab();
    const [before, changes, sent] = [await lab.get(), changesOf(lab), writes(lab).length];
    await expect(lab.set({ stepTime: 900, maxMoveTime: 2, ...wrong })).rejects.toEqual(
      failure(code, text),
    );
    expect(await lab.get()).toEqual(before);
    expect([changes, writes(lab).length]).toEqual([[], sent]);
  });

  test('a retained message may read, but not write', async () => {
    const lab = await makeLab();
    await expect(lab.set({ backlash: 5 }, { retained: true })).rejects.toEqual(
      failure('INVALID_INPUT', 'retain'),
    );
    expect(await lab.do('settings', { setting: 'backlash' }, { retained: true })).toBeNull();
  });
});

describe('values', () => {
  test.each([
    ['backlash', '12', at(12, 12, 12)],
    ['backlash', { z: -5 }, at(0, 0, -5)],
    ['maxReach', { z: 5 }, at(45_000, 45_000, 5)],
    ['limits', '{"x": ["-1", 2], "y": null}', { x: [-1, 2] }],
    ['places', { a: [1, 2, 3] }, { a: at(1, 2, 3) }],
    ['invert', { y: 'true' }, { x: false, y: true, z: false }],
    ['illumination', { pwm: [0.5] }, { cc: expect.closeTo(0.32, 1), pwm: [0.5] }],
  ])('%s takes %j', async (setting, value, kept) => {
    const lab = await makeLab();
    expect(await lab.do('settings', { action: 'set', setting, value })).toEqual(kept);
  });

  test('each change is announced once, with the old and the new value', async () => {
    const lab = await makeLab();
    const changes = changesOf(lab);
    await lab.set({ stepTime: 800, busyTimeout: 5, maxMoveTime: 1 });
    await lab.set({ stepTime: 800 });
    await lab.get();
    expect(changes).toEqual([
      { name: 'busyTimeout', old: 60, value: 5 },
      { name: 'stepTime', old: 1000, value: 800 },
    ]);
  });

  test('what get gives, set takes on another machine', async () => {
    const [first, second] = [await makeLab(), await makeLab()];
    const mapping = {
      matrix: [
        [0, -4],
        [4, 0],
      ],
      resolution: [624, 832],
    };
    await first.set({
      invert: { x: true },
      limits: { x: [-5, 9] },
      cameraMapping: mapping,
      lightGain: 428,
      illumination: 0.5,
    });
    const backup = JSON.stringify(await first.get());
    expect(await second.set(backup)).toEqual(JSON.parse(backup));
    expect(backup).not.toContain('firmware');
  });

  test('a result is a copy, which a flow may change', async () => {
    const lab = await makeLab();
    (await lab.set({ limits: { x: [0, 1] } })).limits.x[1] = 99;
    (await lab.get('limits')).x[1] = 99;
    expect(await lab.get('limits')).toEqual({ x: [0, 1] });
  });

  test('reset takes one setting, some or all, and keeps a copy of all', async () => {
    const lab = await makeLab();
    const defaults = await lab.get();
    await lab.set({ backlash: 5, lightGain: 1, stepTime: 500, limits: { x: [0, 1] } });
    expect(await lab.do('settings', { action: 'reset', setting: 'lightGain' })).toBe(25);
    expect(await lab.do('settings', { action: 'reset', value: ['backlash'] })).toMatchObject({
      backlash: null,
      stepTime: 500,
    });
    expect(await lab.do('settings', { action: 'reset' })).toEqual({
      ...defaults,
      illumination: 0.32,
    });
    const aside = lab.disk.paths().find((path) => path.includes('set-aside')) ?? '';
    expect(JSON.parse(lab.disk.text(aside) ?? '').values.limits).toEqual({ x: [0, 1] });
    await lab.deploy();
    expect(await lab.get('limits')).toEqual({});
  });

  test('describe lists every declaration, and what this board has', async () => {
    const lab = await makeLab({ firmware: 'v0.4' });
    const described = await lab.do('settings', { action: 'describe' });
    expect(Object.keys(described)).toEqual(Object.keys(BUILT_IN_SETTINGS));
    expect(described.stepTime).toMatchObject({
      unit: 'µs',
      home: 'board',
      default: 1000,
      available: true,
    });
    expect(described.illumination.available).toBe(false);
    expect(described.lightGains.readOnly).toBe(true);
  });

  test('inverting an axis keeps limits, places and the lens physically in place', async () => {
    const lab = await makeLab({ count: at(10, 0, 0) });
    const cameraMapping = {
      matrix: [
        [1, -4],
        [4, 2],
      ],
      resolution: [6, 8],
    };
    await lab.set({
      limits: { x: [-5, 100] },
      places: { a: { x: 50, y: 1 } },
      zTowardSample: 1,
      cameraMapping,
    });
    expect(await lab.set({ invert: { x: true, z: true } })).toMatchObject({
      limits: { x: [-100, 5] },
      zTowardSample: -1,
      cameraMapping: {
        matrix: [
          [-1, -4],
          [-4, 2],
        ],
      },
    });
    expect(await lab.do('move', 'a')).toEqual(at(-50, 1));
    expect(lab.moves).toEqual(['mr 40 1 0']);
  });

  test('host settings need no board', async () => {
    const lab = await makeLab();
    lab.board.faults.unplug();
    expect(await lab.set({ backlash: 1, invert: true })).toMatchObject({ backlash: at(1, 1, 1) });
    expect(await lab.get()).toMatchObject({ backlash: at(1, 1, 1) });
    await expect(lab.set({ stepTime: 5, backlash: 2 })).rejects.toEqual(failure('NOT_CONNECTED'));
    expect(await lab.get('backlash')).toEqual(at(1, 1, 1));
  });
});

describe('on the board', () => {
  test('step time and ramp time set the length of a move', async () => {
    const lab = await makeLab();
    await lab.set({ stepTime: 3000, rampTime: 500_000 });
    await lab.do('move', { x: 1000 });
    expect(lab.board.mechanics.motorSeconds).toBeCloseTo(3.5, 1);
  });

  test('writing back what was read sends nothing, so the lamp does not dim', async () => {
    for (const options of [
      {},
      { firmware: 'v0.4', eeprom: 'blank', endstops: { min: true } },
    ] as const) {
      const lab = await makeLab(options);
      const sent = writes(lab).length;
      for (let round = 0; round < 3; round++) await lab.set(await lab.get());
      await lab.deploy();
      await lab.set(await lab.get());
      expect(
        writes(lab)
          .slice(sent)
          .filter((line) => !line.includes('gain')),
      ).toEqual([]);
    }
  });

  test('the gain and the lamp are sent again after a reset', async () => {
    const lab = await makeLab();
    await lab.set({ lightGain: 428, illumination: { cc: 0.8, pwm: [0.25] } });
    const [changes, sent] = [changesOf(lab), lab.sent.length];
    lab.board.faults.reset();
    await lab.clock.advance(5000);
    expect(lab.board.lampLevel).toBe(0.8);
    expect(lab.sent.slice(sent)).toContain('led_pwm 0 0.25');
    expect(await lab.do('light-sensor')).toMatchObject({ gain: 428 });
    expect(changes).toEqual([]);
  });

  test.each(['v0.4', 'v1.0-beta'] as const)(
    'a reconnection to %s costs no EEPROM write',
    async (firmware) => {
      const lab = await makeLab({ firmware });
      await lab.set({ stepTime: 700, rampTime: 10 });
      const sent = lab.sent.length;
      lab.board.faults.reset();
      await lab.clock.advance(5000);
      expect(lab.sent.slice(sent).filter((line) => /^(dt|ramp_time) /.test(line))).toEqual([]);
      expect(await lab.get('stepTime')).toBe(700);
    },
  );

  test('a change that another program made is found, and reported once', async () => {
    const lab = await makeLab({ firmware: 'v0.4' });
    await lab.set({ stepTime: 700 });
    const changes = changesOf(lab);
    lab.board.faults.unplug();
    lab.board.faults.plugIn();
    const other = await lab.board.open({ data() {}, lost() {} });
    other.write(Buffer.from('dt 0\n'));
    await lab.clock.advance(50);
    await other.close();
    expect(await lab.get('stepTime')).toBe(0);
    await lab.set(await lab.get());
    expect(changes).toEqual([{ name: 'stepTime', old: 700, value: 0 }]);
    await lab.deploy();
    expect(lab.warnings.join()).not.toContain('damaged');
  });

  test('the gain waits for a scan, while get and switching the lamp off do not', async () => {
    const lab = await makeLab();
    const { result } = lab.scan({ x: [5000] });
    const gain = lab.start('settings', { action: 'set', value: { lightGain: 1 } });
    await lab.set({ illumination: 0 });
    expect(await lab.get('lightGain')).toBe(25);
    expect(lab.status).toMatchObject({ state: 'busy', queued: 1 });
    await lab.run(Promise.all([result, gain]));
    expect(await lab.get('lightGain')).toBe(1);
  });

  test('while old firmware moves, get gives the last values at once', async () => {
    const lab = await makeLab({ firmware: 'v0.4' });
    void lab.start('move', { x: 900 });
    await lab.clock.advance(200);
    const asked = lab.clock.now();
    expect(await lab.get()).toMatchObject({ stepTime: 1000 });
    expect(lab.clock.now()).toBe(asked);
  });
});
