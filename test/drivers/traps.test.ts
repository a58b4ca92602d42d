// SPDX-License-Identifier: Apache-2.0
import { describe, expect, test } from 'vitest';
import { FAMILY_NAMES } from '../../src/simulator/simulator';
import { at, connected, failure, makeBoard, never } from '../support/board-rig';

const V1 = ['v1.0-beta', 'v1.0.4'] as const;

describe.each(FAMILY_NAMES)('%s', (firmware) => {
  test('"done" is taken for the end only where it is, and no move replaces another', async () => {
    const { driver, board, run } = await connected({ firmware, blockingMoves: true });
    const moves = [driver.moveBy(at(300), never()), driver.moveBy(at(0, 1, -1), never())];
    expect(await run(Promise.all(moves))).toEqual([at(300), at(300, 1, -1)]);
    expect([board.moving, board.mechanics.motor]).toEqual([false, at(300, 1, -1)]);
  });

  test('zero and release end promptly, whether or not they are acknowledged', async () => {
    const { driver, time, run, sent } = await connected({ firmware, count: at(1, 2, 3) });
    expect(await run(driver.zero())).toEqual(at(0));
    expect(await time(driver.motors!.release())).toBeLessThan(20);
    expect(sent).toContain('release');
  });

  test('a malformed, 16-bit or needless move is never sent', async () => {
    const { driver, move, moves } = await connected({ firmware });
    for (const x of [Number.NaN, 1.5, Infinity, 1e21, 32768, -32768, '5 6', undefined]) {
      await expect(move({ ...at(0), x: x as number })).rejects.toEqual(failure('INVALID_INPUT'));
    }
    expect(await move(at(-0))).toEqual(at(0));
    expect(await move(at(5), AbortSignal.abort())).toEqual(at(0));
    expect([moves(), driver.lost.aborted]).toEqual([[], false]);
  });

  test('the longest leg arrives, however long the silence', async () => {
    const { driver, move } = await connected({ firmware });
    const leg = at(driver.traits.longestLeg, -32767, -0);
    expect(await move(leg)).toEqual(at(32767, -32767));
  });

  test('a banner ends the connection, and the move that it cut short is not resent', async () => {
    const { driver, board, clock, move, moves } = await connected({ firmware });
    clock.after(100, () => board.faults.reset());
    await expect(move(at(1000))).rejects.toEqual(failure('NOT_CONNECTED', 'was reset'));
    await expect(move(at(1))).rejects.toBe(driver.lost.reason);
    expect(moves()).toEqual(['mr 1000 0 0']);
  });

  test('a blank EEPROM gives a count of -1, which is a place like any other', async () => {
    const { driver, run, move } = await connected({ firmware, eeprom: 'blank' });
    expect(await run(driver.position())).toEqual(at(-1, -1, -1));
    expect(await move(at(1, 2, 3))).toEqual(at(0, 1, 2));
  });
});

describe.each(V1)('%s', (firmware) => {
  test('the "stopped" left over from a halted move confuses no later one', async () => {
    const { clock, board, move } = await connected({ firmware });
    const stop = new AbortController();
    clock.after(100, () => stop.abort());
    const { x } = await move(at(5000), stop.signal);
    expect(x).toBeLessThan(110);
    for (const [y, total] of [
      [1, 1],
      [400, 401],
      [1, 402],
    ] as const) {
      expect([await move(at(0, y)), board.moving]).toEqual([at(x, total), false]);
    }
  });

  test.each(['stopped', 'false', 'done.'])('a stray "%s" does not end a move', async (line) => {
    const { board, clock, before, move } = await connected({ firmware });
    clock.after(20, () => board.faults.noise(`${line}\r\n`));
    clock.after(200, () => before('moving?', () => board.faults.noise(`${line}\r\n`)));
    expect(await move(at(1000))).toEqual(at(1000));
  });

  test('reads are answered during a move', async () => {
    const { driver, board, clock, run } = await connected({ firmware, light: () => 77 });
    const move = driver.moveBy(at(2000), never());
    await clock.advance(500);
    expect((await run(driver.position())).x).toBeGreaterThan(450);
    expect((await run(driver.lightSensor!.read())).intensity).toBe(77);
    expect(board.moving).toBe(true);
    expect(await run(move)).toEqual(at(2000));
  });

  test('stop goes out at once, ahead of the reads that wait', async () => {
    const { driver, board, clock, run, sent } = await connected({ firmware });
    const stop = new AbortController();
    const move = driver.moveBy(at(20000), stop.signal);
    await clock.advance(500);
    const reads = [driver.lightSensor!.read(), driver.position(), driver.lightSensor!.read()];
    await clock.advance(10);
    stop.abort();
    expect(sent.at(-1)).toBe('stop');
    await clock.advance(130);
    expect(board.moving).toBe(false);
    expect((await run(Promise.all([move, ...reads])))[0]).toEqual(board.count);
  });

  test('a stop that is lost on the wire is sent again', async () => {
    const { board, clock, move } = await connected({ firmware });
    const stop = new AbortController();
    clock.after(100, () => {
      board.faults.dropNextWrite();
      stop.abort();
    });
    expect((await move(at(20000), stop.signal)).x).toBeLessThan(120);
  });

  test('a move that is stopped while it waits behind a read is never sent', async () => {
    const { driver, clock, move, moves } = await connected({ firmware });
    await move(at(1));
    void driver.lightSensor!.read();
    const stop = new AbortController();
    clock.after(50, () => stop.abort());
    expect([await move(at(100), stop.signal), moves()]).toEqual([at(1), ['mr 1 0 0']]);
  });

  test('the end of a short move is heard of, not polled for', async () => {
    const { move, sent } = await connected({ firmware });
    await move(at(1));
    sent.length = 0;
    await move(at(10));
    expect(sent).toEqual(['mr 10 0 0', 'notify_on_stop', 'p?']);
  });

  test('a board that claims to move for ever is stopped and given up', async () => {
    const commands = { 'moving?': () => String(isStuck), notify_on_stop: () => undefined };
    let isStuck = false;
    const { driver, before, move, sent } = await connected({ firmware, commands });
    before('mr', () => {
      isStuck = true;
    });
    await expect(move(at(100))).rejects.toEqual(failure('TIMEOUT', 'never finished'));
    expect([sent.at(-1), driver.lost.aborted]).toEqual(['stop', true]);
  });
});

test('a classic board is sent nothing while it moves, however many reads wait', async () => {
  const { driver, clock, run, sent } = await connected({ firmware: 'v0.4' });
  const stop = new AbortController();
  const move = driver.moveBy(at(5000), stop.signal);
  await clock.advance(10);
  const reads = Array.from({ length: 30 }, () => driver.position());
  stop.abort();
  await clock.advance(4900);
  expect(sent).toEqual(['mr 5000 0 0']);
  expect(await run(Promise.all([move, ...reads]))).toEqual(Array(31).fill(at(5000)));
});

test('a stray "done." does not end a classic move', async () => {
  const { board, clock, move } = await connected({ firmware: 'v0.4' });
  clock.after(20, () => board.faults.noise('done.\r\n'));
  expect(await move(at(9000))).toEqual(at(9000));
});

test.each([
  ['v0.4', 40],
  ['clone', 40],
  ['v1.0-beta', 0],
] as const)('after a reset, %s gives its own count of %d', async (firmware, x) => {
  const { driver, move, connect, run } = await connected({ firmware, resetsOnOpen: true });
  await move(at(40));
  await driver.close();
  expect(await run((await connect()).position())).toEqual(at(x));
});

test('what the board already holds is not written again', async () => {
  const { driver, handshake, run, sent } = await connected({ firmware: 'v1.0-beta' });
  await run(driver.speed!.setStepTime(1000));
  expect([...handshake, ...sent].filter((line) => /^(blocking_moves|dt) /.test(line))).toEqual([]);
});

test.each([0, -5, 1.5, Number.NaN, 2 ** 31])('a step time of %d is refused', async (value) => {
  const { driver, run, sent } = await connected({ firmware: 'v0.4' });
  await expect(run(driver.speed!.setStepTime(value))).rejects.toEqual(failure('INVALID_INPUT'));
  expect(sent).toEqual([]);
});

test.each(['v0.3-early', 'v0.5.1', ...V1] as const)(
  '%s times moves by its speed',
  async (firmware) => {
    const { driver, run, move } = await connected({ firmware });
    await run(driver.speed!.setStepTime(50_000));
    await run(driver.speed!.setRampTime(9_000_000));
    expect(driver.timing).toEqual({ stepTime: 50_000, rampTime: 9_000_000 });
    expect(await move(at(400))).toEqual(at(400));
  },
);

test.each(['v0.4', 'v1.0-beta'] as const)(
  '%s with no speed limit is waited for',
  async (firmware) => {
    const { sendAsOther, connect, run } = makeBoard({ firmware });
    await sendAsOther('dt 0\n');
    const leg = at(30000, 30000, 20000);
    expect(await run((await connect()).moveBy(leg, never()))).toEqual(leg);
  },
);
