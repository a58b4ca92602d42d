// SPDX-License-Identifier: Apache-2.0
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { TerminalRequest } from '../../src/drivers/driver';
import { FAMILY_NAMES, type SimulatorOptions } from '../../src/simulator/simulator';
import { at, connected, failure } from '../support/board-rig';

async function withTerminal(options: Omit<SimulatorOptions, 'clock'>) {
  const rig = await connected(options);
  const terminal = rig.driver.terminal!;
  const send = (line: string, request: Partial<TerminalRequest> = {}, stop?: AbortSignal) =>
    rig.run(
      terminal.send({ line, expect: 'line', echoed: false, timeoutMs: 500, ...request }, stop),
    );
  const isRefused = (line: string) => {
    try {
      terminal.check(line);
      return false;
    } catch (error) {
      expect(error).toEqual(failure('INVALID_INPUT'));
      return true;
    }
  };
  return { ...rig, send, isRefused };
}

const untilEnd = { expect: { until: (line: string) => line === '--END--' } };

describe.each(FAMILY_NAMES)('%s', (firmware) => {
  test('refuses what is not one harmless line, and passes reads', async () => {
    const { isRefused, send, sent } = await withTerminal({ firmware });
    const refused = [
      ...['mr 1 2 3', 'mrz 5', 'move_rel 1 2 3', 'home_min', 'home_max 7', 'zero', 'release'],
      ...['stop', 'blocking_moves true', 'notify_on_stop', 'dt 5', 'min_step_delay 5', 'dt'],
      ...['ramp_time 5', 'max 1 2 3', 'light_sensor_gain 1', 'led_cc 1', 'led_pwm 0 1'],
      ...['test_mode on', '', ' ', 'p?\nzero', 'p?\r', 'p?\0', 'a\tb', 'µ', 'a'.repeat(63)],
    ];
    const passed = ['p?', 'dt?', 'ramp_time?', 'max_p?', 'light_sensor_gain?', 'a'.repeat(62)];
    expect(refused.filter((line) => !isRefused(line))).toEqual([]);
    expect([...passed, 'led_cc?', 'blocking_moves?', 'moving?'].filter(isRefused)).toEqual([]);
    await expect(send('dt 5')).rejects.toEqual(failure('INVALID_INPUT', '"stepTime"'));
    expect(sent).toEqual([]);
  });

  test('gives the replies that look like a sentinel or a reset', async () => {
    const { send, driver, clock } = await withTerminal({ firmware, count: at(1, 2, 3) });
    expect(await send('p?')).toEqual(['1 2 3']);
    expect(await send('dt?')).toEqual([firmware === 'clone' ? '0' : 'minimum step delay 1000']);
    const [version] = await send('version');
    expect(version).toMatch(firmware.startsWith('v0.3') ? /^Type 'help'/ : driver.firmware);
    if (firmware !== 'clone') {
      const last = firmware === 'v0.3-early' ? /^Type 'help'/ : '--END--';
      expect((await send('help', untilEnd)).at(-1)).toMatch(last);
      expect(await send('help')).toHaveLength(1);
    }
    expect(await send('p?')).toEqual(['1 2 3']);
    await clock.advance(2000);
    expect(driver.lost.aborted).toBe(false);
  });

  test('no line that passes the check moves the stage or changes the board', async () => {
    const { isRefused, send, sent, board, driver, run } = await withTerminal({
      firmware,
      count: at(1, 2, 3),
    });
    const line = fc
      .tuple(
        fc.constantFrom('', '', ' '),
        fc.constantFrom('mr', 'MR', 'mrx', 'Mry', 'zero', 'ZERO', 'dt', 'ramp_time', 'move_rel'),
        fc.constantFrom('', '?', 's', '5', '_x'),
        fc.constantFrom('', ' ', ' 5', ' 5 6 7', '  5'),
      )
      .map((parts) => parts.join(''));
    for (const text of fc.sample(line, { seed: 1, numRuns: 150 })) {
      if (!isRefused(text)) await send(text, { expect: 'none' });
    }
    // These are the user's lines, which the firmware does not know.
    expect(sent.splice(0).length).toBeGreaterThan(0);
    expect([board.eepromWrites, await run(driver.position())]).toEqual([0, at(1, 2, 3)]);
  });
});

test.each([
  ['v0.4', ['zeros', 'test_mode?', 'home_minimum'], ['stop_pump', 'mrna 1', 'MR 1 2 3', ' zero']],
  ['v1.0-beta', ['stop_pump', 'mrna 1', 'test_mode?', 'light_sensor_gain_values?'], ['ZERO']],
  ['v1.0-beta', [`heat ${'1'.repeat(20)}`], [`heat ${'1'.repeat(19)}`]],
  ['v1.0.4', ['stop_pump', ' ZERO'], ['led_channels?']],
  ['clone', [' MRY 3', 'Zero '], ['zeros']],
] as const)('%s refuses %j and passes %j', async (firmware, refused, passed) => {
  const { isRefused } = await withTerminal({ firmware });
  expect([...refused, ...passed].filter(isRefused)).toEqual(refused);
});

describe.each(['v0.4', 'v1.0.4'] as const)('custom firmware on %s', (firmware) => {
  const commands = {
    'temp?': { reply: () => '21.5', echo: true },
    beep: () => undefined,
    triple: () => ['7 8 9', '7 8 9', '7 8 9'],
    flood: () => Array<string>(3000).fill('x'),
  };

  test('may echo, stay silent, or not know the command', async () => {
    const { send } = await withTerminal({ firmware, commands });
    expect(await send('temp?', { echoed: true })).toEqual(['21.5']);
    expect(await send('beep', { expect: 'none' })).toEqual([]);
    expect(await send('bogus', untilEnd)).toEqual([expect.stringMatching(/help|not recognised/)]);
  });

  test('has its unread, late and endless replies kept from the next request', async () => {
    const { send, board, before, driver, run } = await withTerminal({ firmware, commands });
    const expectOwnAnswer = async () => expect(await run(driver.position())).toEqual(at(0));
    expect(await send('triple')).toEqual(['7 8 9']);
    await expectOwnAnswer();
    await send('triple', { expect: 'none' });
    await expectOwnAnswer();
    before('triple', () => board.faults.delayNextReply(4000));
    await expect(send('triple')).rejects.toEqual(failure('TIMEOUT', '"triple"'));
    await expectOwnAnswer();
    const flood = send('flood', { ...untilEnd, timeoutMs: 5000 });
    await expect(flood).rejects.toEqual(failure('BAD_REPLY', '2000 lines'));
    await expectOwnAnswer();
  });

  test('can be stopped while it is waited for', async () => {
    const { send, clock, driver, time } = await withTerminal({ firmware, commands });
    const stop = new AbortController();
    clock.after(100, () => stop.abort(new Error('stopped')));
    await expect(send('beep', { timeoutMs: 60_000 }, stop.signal)).rejects.toThrow('stopped');
    expect(await time(driver.position())).toBeLessThan(20);
  });
});
