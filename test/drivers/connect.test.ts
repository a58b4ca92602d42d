// SPDX-License-Identifier: Apache-2.0
import { describe, expect, test } from 'vitest';
import { connectSangaboard } from '../../src/drivers/sangaboard/connect';
import { at, connected, failure, makeBoard, never } from '../support/board-rig';

describe.each([
  ['v0.3-early', 'OpenFlexure Motor Board v0.3', undefined, true],
  ['v0.3', 'OpenFlexure Motor Board v0.3', undefined, true],
  ['v0.4', 'OpenFlexure Motor Board v0.4', undefined, true],
  ['v0.5.1', 'Sangaboard Firmware v0.5.1', 'Sangaboard v0.2', true],
  ['v1.0-beta', 'Sangaboard Firmware v1.0-beta', undefined, false],
  ['v1.0.4', 'Sangaboard Firmware v1.0.4', 'Sangaboard v0.5.5', false],
  ['clone', 'Sangaboard Firmware v0.5', 'Sangaboard v0.2', true],
] as const)('%s', (firmware, banner, boardName, deafWhileMoving) => {
  const identity = { firmware: banner, board: boardName, traits: { deafWhileMoving } };

  test('is recognised at once, and connecting neither moves it nor wears its EEPROM', async () => {
    const { driver, clock, board, run } = await connected({ firmware, count: at(5, -6, 7) });
    expect(driver).toMatchObject(identity);
    expect(driver.traits.countRange).toBe(firmware === 'clone' ? 65536 : undefined);
    expect(driver.timing).toEqual({ stepTime: firmware === 'clone' ? 2000 : 1000, rampTime: 0 });
    expect(clock.now()).toBeLessThan(200);
    expect(await run(driver.position())).toEqual(at(5, -6, 7));
    expect([board.eepromWrites, board.mechanics.motorSeconds]).toEqual([0, 0]);
  });

  test.each([{ resetsOnOpen: true }, { bannerOnFirstOpen: true }])('with %o', async (kind) => {
    const { driver, clock, move } = await connected({ firmware, ...kind });
    await clock.advance(3000);
    expect(driver).toMatchObject(identity);
    expect(await move(at(10, -20, 30))).toEqual(at(10, -20, 30));
  });

  test('is recognised after half a stale line in each direction', async () => {
    const { board, connect, sendAsOther } = makeBoard({ firmware });
    await sendAsOther('vers');
    board.faults.noise('1 2 3\r\n\0\0minimum st');
    expect(await connect()).toMatchObject(identity);
  });

  test('is recognised while it finishes a move, which the next does not replace', async () => {
    const { connect, sendAsOther, run } = makeBoard({ firmware });
    await sendAsOther('mr 2000 0 0\n');
    const driver = await connect();
    expect(driver).toMatchObject(identity);
    expect(await run(driver.moveBy(at(0, 5), never()))).toEqual(at(2000, 5));
  });
});

test('one garbled "version" does not make v1 pass for v0.3', async () => {
  const { board, before, connect } = makeBoard({ firmware: 'v1.0-beta' });
  before('version', () => {
    board.faults.dropNextReply();
    board.faults.noise("Type 'help' for a list of commands.\r\n");
  });
  expect((await connect()).firmware).toBe('Sangaboard Firmware v1.0-beta');
});

test('a stray "0" does not make v1 pass for the clone', async () => {
  const { board, before, connect } = makeBoard();
  before('dt?', () => board.faults.noise('0\r\n'));
  expect((await connect()).traits.deafWhileMoving).toBe(false);
});

test('a move from before the connection can be waited for or stopped on v1', async () => {
  const { board, clock, connect, sendAsOther, run } = makeBoard();
  await sendAsOther('mr 20000 0 0\n');
  const driver = await connect();
  const stop = new AbortController();
  clock.after(5000, () => stop.abort());
  await run(driver.waitUntilStill(stop.signal));
  expect(board.moving).toBe(false);
  expect(board.count.x).toBeGreaterThan(5000);
  expect(board.count.x).toBeLessThan(5400);
});

test('a silent device is given up on, freed, and sent no more than its buffer holds', async () => {
  const { board, clock, connect, sent } = makeBoard();
  board.faults.mute();
  await expect(connect()).rejects.toEqual(failure('NOT_CONNECTED', 'it was silent'));
  expect(sent.join('\n').length).toBeLessThan(63);
  expect(clock.pendingTimers).toBe(0);
  board.faults.unmute();
  await connect();
});

test('another kind of device is quoted', async () => {
  const { board, connect } = makeBoard();
  board.faults.mute();
  board.faults.noise('Marlin 2.1\r\n');
  await expect(connect()).rejects.toEqual(failure('NOT_CONNECTED', '"Marlin 2.1"'));
});

test.each([0, 2, 9, 30, 60])('giving up after %d ms frees the port', async (ms) => {
  const { clock, connect } = makeBoard();
  const giveUp = new AbortController();
  clock.after(ms, () => giveUp.abort(new Error('deployed')));
  await expect(connect(giveUp.signal)).rejects.toThrow('deployed');
  await connect();
});

test('a port that opens only after giving up is closed again', async () => {
  const { board, clock, connect, run } = makeBoard();
  const open: typeof board.open = (listener) =>
    new Promise((resolve) => clock.after(100, () => resolve(board.open(listener))));
  const giveUp = new AbortController();
  const attempt = connectSangaboard({ open, address: 'sim', clock, signal: giveUp.signal });
  giveUp.abort(new Error('deployed'));
  await expect(run(attempt)).rejects.toThrow('deployed');
  await clock.advance(200);
  await connect();
});

test('the signal has no hold on a driver that was made', async () => {
  const { connect, run } = makeBoard();
  const giveUp = new AbortController();
  const driver = await connect(giveUp.signal);
  giveUp.abort();
  expect(await run(driver.position())).toEqual(at(0));
});
