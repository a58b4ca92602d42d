// SPDX-License-Identifier: Apache-2.0
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { AXES, longestAxis, ORIGIN } from '../../src/core/position';
import { MoveProfile } from '../../src/simulator/firmware/move-profile';
import { FAMILY_NAMES, specimenLight } from '../../src/simulator/simulator';
import { BRIGHTEST_SPOT } from '../../src/simulator/specimen';
import { onBench } from '../support/simulator-bench';

describe.each(FAMILY_NAMES)('%s', (firmware) => {
  it('moves on from the count and the motor steps it was given, then holds no timer', async () => {
    const start = { count: { x: 5, y: 6, z: 7 }, motor: { x: 100, y: 0, z: 0 } };
    const { ask, clock, simulator } = await onBench({ firmware, ...start });
    expect(clock.pendingTimers).toBe(0);
    await ask('mr 30000 -20 0', 100);
    expect([simulator.moving, clock.pendingTimers]).toEqual([true, 1]);
    await clock.advance(70_000);
    expect(await ask('p?', 10)).toContain('30005 -14 7');
    expect(simulator.mechanics.motor).toEqual({ x: 30_100, y: -20, z: 0 });
    expect([simulator.moving, clock.pendingTimers]).toEqual([false, 0]);
  });

  it('takes any bytes without throwing, and answers after a reset', async () => {
    const words = 'mr mrx dt ramp_time max home_min home_max stop led_cc constructor'.split(' ');
    const word = fc.oneof(fc.constantFrom(...words), fc.integer().map(String), fc.string());
    const line = fc.array(word, { maxLength: 4 }).map((each) => each.join(' '));
    const lines = fc.array(fc.tuple(fc.constantFrom(...words), line), { maxLength: 5 });
    const hasEnds = ['v0.4', 'v0.5.1', 'v1.0-beta', 'v1.0.4'].includes(firmware);
    const property = fc.asyncProperty(lines, async (sent) => {
      const { ask, faults, listen } = await onBench({ firmware, endstops: { min: hasEnds } });
      for (const [name, rest] of sent) await ask(`${name} ${rest}`, 300);
      faults.reset();
      await listen(100);
      expect((await ask('p?', 50))[0]).toMatch(/^-?\d+ -?\d+ -?\d+$/);
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });
});

describe('traps that no recording shows', () => {
  it.each([
    ['v0.3-early', 'mr 40000 0 0', -25_536],
    ['clone', 'mr 40000 0 0', -25_536],
    ['v1.0-beta', 'mrx 40000', -25_536],
    ['v1.0-beta', 'mr 40000 0 0', 40_000],
  ] as const)('on %s, %s moves x by %d', async (firmware, line, x) => {
    const { ask, simulator } = await onBench({ firmware });
    await ask(line);
    expect(simulator.mechanics.motor.x).toBe(x);
  });

  it("wraps the clone's count but not its motor", async () => {
    const { ask, simulator } = await onBench({
      firmware: 'clone',
      count: { ...ORIGIN, x: 32_767 },
    });
    await ask('mrx 2');
    expect([await ask('p?'), simulator.mechanics.motor.x]).toEqual([['-32767 0 0'], 32_769]);
  });

  it('drives z far on a classic move with a missing argument', async () => {
    const { ask, simulator } = await onBench({ firmware: 'v0.4' });
    expect(await ask('mr 5 6')).toEqual(['Error: command is mr <int> <int> <int>', 'done.']);
    expect(simulator.mechanics.motor.z).toBeGreaterThan(100_000);
  });

  it.each(['mr 5 6', 'dt', `mrx ${'1'.repeat(20)}`])('hangs v1 on "%s"', async (line) => {
    const { ask } = await onBench();
    expect([await ask(line), await ask('p?')]).toEqual([[], []]);
  });

  it('writes the EEPROM on each classic move, and on no v1 move', async () => {
    const [classic, v1] = [await onBench({ firmware: 'v0.4' }), await onBench()];
    for (const line of ['mrx 1', 'mrx 1', 'mrx 256', 'mrx 0', 'dt 1000']) {
      await classic.ask(line);
      await v1.ask(line);
    }
    expect([classic.simulator.eepromWrites, v1.simulator.eepromWrites]).toEqual([3, 0]);
  });

  it('drives through a switch while over 32767 steps are left', async () => {
    const { ask, simulator } = await onBench({ firmware: 'v0.4', endstops: { min: true } });
    expect(await ask('mrx -60000')).toEqual(['done']);
    expect([simulator.count.x, simulator.mechanics.motor.x]).toEqual([0, -(60_000 - 32_768)]);
  });

  it('homes to both of its default switches', async () => {
    const endstops = { min: true, max: true };
    const { ask, simulator } = await onBench({ firmware: 'v0.5.1', endstops });
    expect(await ask('home_min')).toEqual(['done.']);
    expect(simulator.count).toEqual({ x: 3500, y: 3500, z: 3500 });
    expect(simulator.mechanics.motor).toEqual({ x: -6500, y: -6500, z: -6500 });
    expect(await ask('home_max', 2_000_000)).toEqual(['done.']);
    expect(await ask('max_p?')).toEqual(['20000 20000 20000']);
    expect(simulator.mechanics.motor).toEqual({ x: 10_000, y: 10_000, z: 10_000 });
  });

  it('never ends homing towards a dead switch', async () => {
    const endstops = { min: true, minAt: { x: -Infinity, y: 0, z: 0 } };
    const { ask, simulator } = await onBench({ firmware: 'v0.4', endstops });
    expect([await ask('home_min 1', 86_400_000), simulator.moving]).toEqual([[], true]);
  });

  it('floods the line on v1 until the endstop is free again', async () => {
    const endstops = { min: true, minAt: { x: -50, y: -50, z: -50 } };
    const { ask, listen, clock } = await onBench({ firmware: 'v1.0-beta', endstops });
    expect(await ask('mr -200 0 0', 300)).toContain('Endstop hit:-1');
    expect(new Set(await listen(1000))).toEqual(new Set(['-1']));
    await ask('mr 100 0 0', 200);
    expect([await listen(1000), clock.pendingTimers]).toEqual([[], 0]);
  });

  it('chatters through homing on v1', async () => {
    const { ask } = await onBench({ firmware: 'v1.0-beta', endstops: { min: true } });
    const lines = await ask('home_min 1');
    expect(lines.filter((line) => line === 'done.')).toHaveLength(4);
    expect(lines).toContain('Endstop hit:-1');
  });

  it('loses the stored blocking mode to max on v1', async () => {
    const { ask, faults, listen } = await onBench({ blockingMoves: true, endstops: { min: true } });
    expect(await ask('max 1 2 3')).toEqual([]);
    expect(await ask('blocking_moves?')).toEqual(['blocking_moves true']);
    faults.reset();
    await listen(100);
    expect(await ask('blocking_moves?')).toEqual(['blocking_moves false']);
  });
});

describe('v1.0.4', () => {
  it('names its board, sensor and lamp', async () => {
    const { ask } = await onBench();
    expect(await ask('version\nboard\nlist_modules\nled_channels?')).toEqual([
      'Sangaboard Firmware v1.0.4',
      'Sangaboard v0.5.5',
      'Light Sensor: TSL2591',
      '--END--',
      'CC:1 PWM:2',
    ]);
  });

  it('dims a lamp whose level is read and written back', async () => {
    const { ask, simulator } = await onBench();
    const levels = [simulator.lampLevel];
    while (levels.length < 3) {
      await ask(`led_cc ${(await ask('led_cc?'))[0].replace('CC LED:', '')}`);
      levels.push(simulator.lampLevel);
    }
    expect(levels).toEqual([0.32, 0.31, 0.3]);
    expect(await ask('led_cc 1\nled_cc?')).toEqual(['done.', 'CC LED:1.00']);
  });
});

describe('light', () => {
  const READ = 'light_sensor_intensity?';

  it('is read where the sample is, not where the count says', async () => {
    const { ask } = await onBench();
    await ask('mr -500 300 0');
    expect(await ask(READ)).toEqual([`${specimenLight({ x: -420, y: 300, z: 0 })}`]);
  });

  it.each([
    ['TSL2591', 'light_sensor_gain 1', '200'],
    ['TSL2591', 'light_sensor_gain 428', '37888'],
    ['TSL2591', 'led_cc 0.16', '2500'],
    ['ADS1115', 'light_sensor_gain 0', '3333'],
    ['ADS1115', 'light_sensor_gain 16', '32767'],
  ] as const)('of 5000 reads on a %s after %s as %s', async (lightSensor, line, reading) => {
    const { ask } = await onBench({ lightSensor, light: () => 5000 });
    await ask(line);
    expect(await ask(READ)).toEqual([reading]);
  });

  it('takes no time when the wire and the sensor are told to take none', async () => {
    const { ask } = await onBench({ byteMs: 0, readingMs: 0, light: () => 7 });
    expect(await ask(READ, 0)).toEqual(['7']);
  });

  it('has one brightest spot, and neighbours near the origin all differ', () => {
    const steps = Array.from({ length: 61 }, (_, index) => (index - 30) * 100);
    const plane = steps.flatMap((x) => steps.map((y) => ({ x, y, z: BRIGHTEST_SPOT.z })));
    const brightest = plane.reduce((a, b) => (specimenLight(b) > specimenLight(a) ? b : a));
    expect(brightest).toEqual(BRIGHTEST_SPOT);
    for (const z of [50, 250]) {
      expect(specimenLight({ ...brightest, z })).toBeLessThan(specimenLight(brightest));
    }
    const near = [-100, 0, 100];
    const cube = near.flatMap((x) => near.flatMap((y) => near.map((z) => ({ x, y, z }))));
    expect(new Set(cube.map(specimenLight)).size).toBe(27);
  });
});

it('runs custom commands ahead of its own, longest prefix first', async () => {
  const { ask } = await onBench({
    commands: {
      pump: () => undefined,
      'pump?': () => ['1', '2'],
      say: { echo: true, reply: (line) => line.toUpperCase() },
    },
  });
  expect(await ask('pump 3\npump?\nsay hi')).toEqual(['1', '2', 'say hi', 'SAY HI']);
});

it('never steps backwards, and takes no longer than the settings and the processor allow', () => {
  const steps = fc.integer({ min: -3000, max: 3000 });
  const pace = fc.record({
    stepMs: fc.nat(2000).map((microseconds) => microseconds / 1000),
    rampMs: fc.oneof(fc.constant(0), fc.nat(500)),
    switchesRead: fc.nat(3),
  });
  const property = fc.property(fc.record({ x: steps, y: steps, z: steps }), pace, (to, speed) => {
    const profile = new MoveProfile(to, speed);
    const slowest = Math.max(speed.stepMs, 0.29 + 0.122 * speed.switchesRead);
    expect(profile.durationMs).toBeLessThanOrEqual(longestAxis(to) * slowest + speed.rampMs + 1);
    for (const axis of AXES) {
      const made = Array.from({ length: 51 }, (_, part) =>
        Math.abs(profile.stepsAfter(profile.durationMs * (part / 50))[axis]),
      );
      expect(made).toEqual(made.toSorted((a, b) => a - b));
      expect(made.at(-1)).toBe(Math.abs(to[axis]));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
