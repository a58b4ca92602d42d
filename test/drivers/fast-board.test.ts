// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { fasterClock } from '../../src/core/clock';
import { connectSangaboard } from '../../src/drivers/sangaboard/connect';
import { at, connected, failure, never } from '../support/board-rig';
import { FaultySimulator } from '../support/faulty-simulator';
import { VirtualClock } from '../support/virtual-clock';

test('a sped-up board that is home before a stop reaches it is not taken for a reset', async () => {
  const clock = new VirtualClock();
  const board = new FaultySimulator({ clock: fasterClock(1e6, clock) });
  const connecting = connectSangaboard({
    open: board.open,
    address: 'sim',
    clock,
    signal: never(),
  });
  const driver = await clock.run(connecting);
  await clock.run(driver.moveBy(at(500), never()));
  const stop = new AbortController();
  board.onLine((line) => line.startsWith('mr') && clock.after(1, () => stop.abort()));
  board.faults.delayNextReply(5e6);

  expect(await clock.run(driver.moveBy(at(-500), stop.signal))).toEqual(at(0));
  expect(driver.lost.aborted).toBe(false);
});

test('a board in real time that is home a few milliseconds too early was reset', async () => {
  const { board, clock, driver, run } = await connected({ count: at(25) });
  const stop = new AbortController();
  board.onLine((line) => {
    if (!line.startsWith('mr')) return;
    clock.after(2, () => {
      board.faults.dropNextReply();
      board.faults.reset();
      clock.after(1, () => stop.abort());
    });
  });

  await expect(run(driver.moveBy(at(-25), stop.signal))).rejects.toEqual(
    failure('NOT_CONNECTED', 'may have been reset'),
  );
});
