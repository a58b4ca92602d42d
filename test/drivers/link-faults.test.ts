// SPDX-License-Identifier: Apache-2.0
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { FAMILY_NAMES } from '../../src/simulator/simulator';
import { at, connected, failure, never } from '../support/board-rig';

describe.each(['v0.4', 'v1.0.4', 'clone'] as const)('%s', (firmware) => {
  test.each([0, 400, 990, 1010])('going mute %d ms into a rest is noticed in 3 s', async (ms) => {
    const { driver, board, clock } = await connected({ firmware });
    await clock.advance(ms);
    board.faults.mute();
    await clock.advance(3000);
    expect(driver.lost.reason).toEqual(failure('TIMEOUT', 'stopped answering'));
    expect(clock.pendingTimers).toBe(0);
  });

  test('at rest it is asked once a second, and one lost answer is forgiven', async () => {
    const { driver, board, clock, sent } = await connected({ firmware });
    board.faults.dropNextReply();
    await clock.advance(20_000);
    expect(driver.lost.aborted).toBe(false);
    expect(sent.length).toBeLessThanOrEqual(21);
  });

  test.each([
    ['unplug', 'NOT_CONNECTED'],
    ['mute', 'TIMEOUT'],
    ['reset', 'NOT_CONNECTED'],
    ['close', 'NOT_CONNECTED'],
  ] as const)('on %s every call fails alike, and the port is free', async (fault, code) => {
    const { driver, board, clock, run, moves, sent, connect } = await connected({ firmware });
    clock.after(50, () => (fault === 'close' ? void driver.close() : board.faults[fault]()));
    const calls = [driver.moveBy(at(500), never()), driver.moveBy(at(7), never()), driver.zero()];
    const outcomes = await run(Promise.allSettled(calls));
    expect(driver.lost.reason).toEqual(failure(code));
    for (const outcome of outcomes) expect(outcome).toHaveProperty('reason', driver.lost.reason);
    const count = sent.length;
    await expect(run(driver.position())).rejects.toBe(driver.lost.reason);
    await expect(run(driver.waitUntilStill(never()))).rejects.toBe(driver.lost.reason);
    await clock.advance(5000);
    expect([moves(), sent.length]).toEqual([['mr 500 0 0'], count]);
    board.faults.plugIn();
    board.faults.unmute();
    await connect();
  });

  test('a move whose line or reply is lost is not resent: its count is read', async () => {
    const { board, before, move, moves } = await connected({ firmware });
    before('mr', () => board.faults.dropNextReply());
    expect(await move(at(30))).toEqual(at(30));
    board.faults.dropNextWrite();
    expect(await move(at(40))).toEqual(at(30));
    expect(moves()).toEqual(['mr 30 0 0', 'mr 40 0 0']);
  });

  test('half of a stale line, cut anywhere, changes no reply', async () => {
    const { driver, board, clock, run, move } = await connected({ firmware });
    const stale = '-12 34 56\r';
    for (let cut = 1; cut <= stale.length; cut++) {
      await move(at(1));
      await run(driver.motors!.release());
      await move(at(1));
      board.faults.noise(`\0${stale.slice(0, cut)}`);
      await clock.advance(5);
      expect(await run(driver.position())).toEqual(at(2 * cut));
    }
  });

  test('a banner is noticed when a query starts in the middle of it', async () => {
    const banner = 'Sangaboard Firmware v0.5.1\r\n';
    for (let cut = 1; cut < banner.length; cut++) {
      const { driver, board, clock, run } = await connected({ firmware });
      board.faults.noise(banner.slice(0, cut));
      await clock.advance(5);
      board.faults.noise(banner.slice(cut));
      await expect(run(driver.position())).rejects.toEqual(failure('NOT_CONNECTED', 'reset'));
    }
  });

  test('an endless line costs no more than a second try', async () => {
    const { driver, board, run } = await connected({ firmware, count: at(1, 2, 3), byteMs: 0.001 });
    board.faults.noise('7'.repeat(100_000));
    expect(await run(driver.position())).toEqual(at(1, 2, 3));
  });
});

test('half a line before a reading does not lengthen the number', async () => {
  const { driver, board, clock, run } = await connected({ firmware: 'v0.4', light: () => 234 });
  board.faults.noise('1');
  await clock.advance(5);
  expect((await run(driver.lightSensor!.read())).intensity).toBe(234);
});

test('a stray line that passes for one reply shifts no later one', async () => {
  const endstops = { min: true, maxima: at(9000, 8000, 7000) };
  const { driver, board, run } = await connected({ firmware: 'v0.4', endstops });
  board.faults.noise('1 1 1\r\n');
  const asked = [driver.position(), driver.endstops!.maxima(), driver.endstops!.state()];
  expect((await run(Promise.all(asked))).slice(1)).toEqual([endstops.maxima, at(0)]);
});

test('a read that a live board never answers fails, and keeps the connection', async () => {
  const reply: string[] = [];
  const commands = { 'light_sensor_intensity?': () => reply };
  const { driver, run } = await connected({ commands });
  await expect(run(driver.lightSensor!.read())).rejects.toEqual(failure('TIMEOUT'));
  reply.push('12ab');
  await expect(run(driver.lightSensor!.read())).rejects.toEqual(failure('BAD_REPLY', '"12ab"'));
  expect(await run(driver.position())).toEqual(at(0));
});

test('a move whose count cannot be read ends the connection', async () => {
  let reply = '0 0 0';
  const { driver, move } = await connected({ firmware: 'v0.4', commands: { 'p?': () => reply } });
  reply = '5 0';
  await expect(move(at(5))).rejects.toEqual(failure('BAD_REPLY'));
  expect(driver.lost.reason).toEqual(failure('BAD_REPLY', '"5 0"'));
});

test('under lost, late, split and stray lines, every answer is right or an error', async () => {
  const fault = fc.constantFrom('none', 'reply', 'write', 'late', 'noise');
  const noise = fc.constantFrom('done.\r\n', 'stopped\r\n', '\0\0', '\xff\r\n', 'Err', '\r\n');
  const step = fc.record({ fault, noise, ms: fc.nat(2500), x: fc.integer({ min: 1, max: 400 }) });
  const world = fc.record({
    firmware: fc.constantFrom(...FAMILY_NAMES),
    split: fc.constantFrom(undefined, 1, 2, 3, 5, 7),
    steps: fc.array(step, { minLength: 1, maxLength: 5 }),
  });
  const property = fc.asyncProperty(world, async ({ firmware, split, steps }) => {
    const { driver, board, clock, run, moves } = await connected({ firmware });
    const { faults } = board;
    faults.fragment(split);
    for (const [index, { fault, noise, ms, x }] of steps.entries()) {
      clock.after(ms % 20, () => {
        if (fault === 'reply') faults.dropNextReply();
        if (fault === 'write') faults.dropNextWrite();
        if (fault === 'late') faults.delayNextReply(ms);
        if (fault === 'noise') faults.noise(noise);
      });
      faults.pinLight(1000 + index);
      try {
        expect(await run(driver.moveBy(at(x), never()))).toEqual(board.count);
        const read = async () => driver.lightSensor?.read();
        const reads = [driver.position(), read(), driver.position()] as const;
        const [first, light, second] = await run(Promise.all(reads));
        expect([first, second]).toEqual([board.count, board.count]);
        if (light) expect(light.intensity).toBe(1000 + index);
      } catch (error) {
        expect(error).toEqual(failure('TIMEOUT'));
        expect(steps.filter((each) => each.fault !== 'none').length).toBeGreaterThan(1);
        return;
      }
      expect(moves()).toHaveLength(index + 1);
    }
  });
  await fc.assert(property, { seed: 3, numRuns: 100 });
});
