// SPDX-License-Identifier: Apache-2.0
import { describe, expect, test } from 'vitest';
import { at, connected, failure, makeBoard, never } from '../support/board-rig';

describe.each(['v0.3', 'v0.4', 'v0.5.1', 'v1.0-beta', 'v1.0.4'] as const)('%s', (firmware) => {
  test.each([
    [
      'TSL2591',
      25,
      0.1,
      [
        [0, false],
        [37887, false],
        [37888, true],
      ],
    ],
    [
      'ADS1115',
      1,
      undefined,
      [
        [-200, false],
        [32766, false],
        [32767, true],
        [-32768, true],
      ],
    ],
  ] as const)('reads a %s and sets each gain', async (model, gain, integrationTime, readings) => {
    const { driver, board, run } = await connected({ firmware, lightSensor: model });
    const sensor = driver.lightSensor!;
    expect(driver.modules.lightSensor).toBe(model);
    for (const [intensity, saturated] of readings) {
      board.faults.pinLight(intensity);
      expect(await run(sensor.read())).toEqual({ intensity, gain, integrationTime, saturated });
    }
    for (const each of sensor.gains) {
      const calls = Promise.all([sensor.setGain(each), sensor.read(), sensor.gain()]);
      expect(await run(calls)).toMatchObject([undefined, { gain: each }, each]);
    }
    await expect(run(sensor.setGain(3))).rejects.toEqual(failure('INVALID_INPUT', 'Use one of'));
  });

  test('has no sensor when built without one', async () => {
    const { driver } = await connected({ firmware, lightSensor: 'none' });
    expect([driver.lightSensor, driver.modules.lightSensor]).toEqual([undefined, undefined]);
  });

  test.each([true, false])(
    'has no sensor when unplugged (warning seen: %s)',
    async (resetsOnOpen) => {
      const { board, clock, connect } = makeBoard({ firmware, resetsOnOpen });
      board.faults.unplugSensor();
      board.faults.reset();
      await clock.advance(3000);
      const driver = await connect();
      expect([driver.lightSensor, driver.modules.lightSensor]).toEqual([undefined, undefined]);
      board.faults.reset();
      await clock.advance(2000);
      expect(driver.lost.reason).toEqual(failure('NOT_CONNECTED', 'was reset'));
    },
  );
});

describe.each(['v0.4', 'v0.5.1'] as const)('the endstops of %s', (firmware) => {
  test.each([
    { min: true, max: false, soft: false },
    { min: true, max: false, soft: true },
    { min: false, max: true, soft: true },
    { min: true, max: true, soft: true },
  ])('are listed for %o', async (endstops) => {
    const { driver } = await connected({ firmware, endstops });
    expect(driver.modules).toEqual({ lightSensor: 'TSL2591', endstops });
  });

  test('cut a move short in silence, which the count shows', async () => {
    const endstops = { min: true, minAt: at(-100, -9000, -9000) };
    const { driver, move, run } = await connected({ firmware, endstops });
    expect(await move(at(-400))).toEqual(at(0));
    expect(await run(driver.endstops!.state())).toEqual(at(-1));
  });

  test.each([
    [['x'], 1, at(3500)],
    [['z'], 4, at(0, 0, 3500)],
    [['x', 'y', 'z', 'z'], 7, at(3500, 3500, 3500)],
  ] as const)('home %j with mask %d', async (axes, mask, count) => {
    const { driver, run, sent } = await connected({ firmware, endstops: { min: true } });
    expect(await run(driver.endstops!.home('min', axes, never()))).toEqual(count);
    expect(sent).toContain(`home_min ${mask}`);
  });

  test('home to the maximum, which takes minutes', async () => {
    const { driver, run, time } = await connected({ firmware, endstops: { min: true, max: true } });
    expect(await time(driver.endstops!.home('max', ['y'], never()))).toBeGreaterThan(400_000);
    expect(await run(driver.endstops!.maxima())).toEqual(at(20000, 10000, 20000));
  });

  test('time out when a switch is dead', async () => {
    const endstops = { min: true, minAt: at(-Infinity, -Infinity, -Infinity) };
    const { driver, run } = await connected({ firmware, endstops });
    const homing = run(driver.endstops!.home('min', ['x'], never()));
    await expect(homing).rejects.toEqual(failure('TIMEOUT', 'Cut its power'));
    expect(driver.lost.reason).toEqual(failure('TIMEOUT', 'Cut its power'));
  });

  test('refuse a homing that cannot work, and send none after a stop', async () => {
    const options = { firmware, endstops: { min: true, soft: true }, eeprom: 'blank' } as const;
    const { driver, run, sent } = await connected(options);
    const endstops = driver.endstops!;
    const home = (end: 'min' | 'max', stop = never()) => run(endstops.home(end, ['x'], stop));
    await expect(home('max')).rejects.toEqual(failure('NOT_SUPPORTED'));
    await expect(home('min')).rejects.toEqual(failure('NOT_CALIBRATED', '"maxima"'));
    await expect(run(endstops.checkCanHome('min', []))).rejects.toEqual(failure('INVALID_INPUT'));
    await run(endstops.setMaxima(at(9000, 8000, 7000)));
    expect(await home('min', AbortSignal.abort())).toBeUndefined();
    expect(sent.filter((line) => line.startsWith('home'))).toEqual([]);
    expect(await home('min')).toEqual(at(3500, -1, -1));
  });

  test('home through the lines of test mode, which a new connection turns off', async () => {
    const { driver, board, run, connect } = await connected({ firmware, endstops: { min: true } });
    await run(driver.endstops!.setTestMode({ on: true }));
    expect(driver.endstops!.testMode()).toBe(true);
    expect(await run(driver.endstops!.home('min', ['x'], never()))).toEqual(board.count);
    expect(board.count.x).not.toBe(3500);
    await driver.close();
    const endstops = (await connect()).endstops!;
    expect(endstops.testMode()).toBe(false);
    expect(await run(endstops.home('min', ['x'], never()))).toEqual(at(3500));
  });
});

test('the endstop flood of v1.0-beta ends the move, and passes for no reading', async () => {
  const endstops = { min: true, minAt: at(-100, -9000, -9000) };
  const { driver, board, move, run, sent } = await connected({ firmware: 'v1.0-beta', endstops });
  board.faults.pinLight(500);
  expect([driver.endstops, driver.modules.endstops]).toEqual([undefined, undefined]);
  expect((await run(driver.lightSensor!.read())).intensity).toBe(500);
  const count = await move(at(-4000));
  expect([count, board.moving]).toEqual([board.count, false]);
  expect(board.mechanics.motor.x).toBeGreaterThan(-150);
  expect(sent).toContain('stop');
  board.faults.noise('1\r\n'.repeat(50));
  board.faults.fragment(3);
  board.onLine(() => board.faults.noise('1\r\n'));
  await expect(run(driver.lightSensor!.read())).rejects.toEqual(failure('BAD_REPLY', 'endstop'));
  expect(await run(driver.position())).toEqual(board.count);
});

test('the lamp of v1.0.4 takes only levels and channels that it has', async () => {
  const { driver, board, run, sent } = await connected();
  const lamp = driver.lamp!;
  expect(driver.modules.illumination).toEqual({ cc: 1, pwm: 2 });
  await run(lamp.setLevel(0.5));
  expect(board.lampLevel).toBeCloseTo(0.5, 1);
  expect(await run(lamp.level())).toBeCloseTo(0.5, 1);
  await run(lamp.setPwm(1, 1e-7));
  expect(sent).toContain('led_pwm 1 0');
  for (const call of [
    () => lamp.setLevel(32),
    () => lamp.setLevel(Number.NaN),
    () => lamp.setPwm(2, 1),
  ]) {
    await expect(run(call())).rejects.toEqual(failure('INVALID_INPUT'));
  }
  expect((await connected({ firmware: 'v1.0-beta' })).driver.lamp).toBeUndefined();
});
