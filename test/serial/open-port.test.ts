// SPDX-License-Identifier: Apache-2.0
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { realClock } from '../../src/core/clock';
import { connectSangaboard } from '../../src/drivers/sangaboard/connect';
import { explainOpenFailure } from '../../src/serial/open-failures';
import { openPort } from '../../src/serial/open-port';
import { findProgram } from '../support/available';
import { at, failure, never } from '../support/board-rig';
import { FaultySimulator } from '../support/faulty-simulator';
import { servePty, serveTcp } from '../support/pty';

const deafListener = { data() {}, lost() {} };
const open = (address: string, baud = 115200) => openPort({ address, baud })(deafListener);

async function connect(address: string) {
  const open = openPort({ address, baud: 115200 });
  const driver = await connectSangaboard({ open, address, clock: realClock, signal: never() });
  onTestFinished(() => driver.close());
  return driver;
}

async function serve<T extends { close(): Promise<void> }>(
  on: (board: FaultySimulator) => Promise<T>,
) {
  const board = new FaultySimulator({ clock: realClock, firmware: 'v0.4', lightSensor: 'none' });
  const service = await on(board);
  onTestFinished(async () => {
    await service.close();
    board.dispose();
  });
  return { board, service };
}

test('says why a path cannot be opened', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'port-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const file = join(folder, 'file');
  writeFileSync(file, '');
  const refusal = (text: string) => failure('NOT_CONNECTED', text);
  await expect(open(join(folder, 'missing'))).rejects.toEqual(refusal('does not exist'));
  await expect(open(file)).rejects.toEqual(refusal('is not a serial device'));
  await expect(open(folder)).rejects.toEqual(refusal('is not a serial device'));
  await expect(open(file, 1200)).rejects.toEqual(refusal('bootloader'));
  await expect(open(file, Number.NaN)).rejects.toEqual(refusal('not a baud rate'));
  await expect(open('')).rejects.toEqual(refusal('could not be opened'));
});

test.each([
  ['Error: Permission denied, cannot open /dev/ttyACM0', 'dialout'],
  ['Opening COM4: Access denied', 'another program'],
  ['Opening COM4: File not found', 'does not exist'],
])('gives the cure for "%s"', (message, cure) => {
  expect(explainOpenFailure('port', new Error(message))).toEqual(failure('NOT_CONNECTED', cure));
});

describe.skipIf(!findProgram('socat'))('on a pseudo-terminal', () => {
  test('moves, holds the lock, and frees it', async () => {
    const { service } = await serve(servePty);
    const driver = await connect(service.path);
    expect(await driver.moveBy(at(10, -5, 2), never())).toEqual(at(10, -5, 2));
    await expect(open(service.path)).rejects.toEqual(
      failure('NOT_CONNECTED', 'OpenFlexure server'),
    );
    await Promise.all([driver.close(), driver.close()]);
    expect(await (await connect(service.path)).position()).toEqual(at(10, -5, 2));
  });

  test.runIf(process.platform === 'linux')(
    'leaks no descriptor over many connections',
    async () => {
      const { service } = await serve(servePty);
      const cycle = async () => (await open(service.path)).close();
      await cycle();
      const before = readdirSync('/proc/self/fd').length;
      for (let i = 0; i < 50; i++) await cycle();
      expect(readdirSync('/proc/self/fd').length).toBeLessThanOrEqual(before);
    },
  );

  test.each(['at rest', 'just after a reply', 'in a move'])(
    'notices an unplug %s',
    async (when) => {
      const { board, service } = await serve(servePty);
      const driver = await connect(service.path);
      const lost = once(driver.lost, 'abort');
      if (when === 'just after a reply') await driver.position();
      const move =
        when === 'in a move' && driver.moveBy(at(30000), never()).catch((error) => error);
      if (move) await vi.waitFor(() => expect(board.moving).toBe(true), 10_000);
      await service.unplug();
      await lost;
      expect(driver.lost.reason).toEqual(failure('NOT_CONNECTED', 'Check the cable'));
      if (move) expect(await move).toBe(driver.lost.reason);
      await driver.close();
      board.faults.reset();
      await service.plugIn();
      expect(await (await connect(service.path)).position()).toEqual(at(0));
    },
  );

  test('notices a path that vanishes while the device reports nothing', async () => {
    const { service } = await serve(servePty);
    const driver = await connect(service.path);
    rmSync(service.path);
    await once(driver.lost, 'abort');
    expect(driver.lost.reason).toEqual(failure('NOT_CONNECTED', 'the device is gone'));
  });
});

test('over TCP it moves, notices the server go, and says that it is gone', async () => {
  const { service } = await serve(serveTcp);
  const driver = await connect(service.address);
  expect(await driver.moveBy(at(3), never())).toEqual(at(3));
  await Promise.all([once(driver.lost, 'abort'), service.close()]);
  expect(driver.lost.reason).toEqual(failure('NOT_CONNECTED', service.address));
  await expect(open(service.address)).rejects.toEqual(failure('NOT_CONNECTED', 'ECONNREFUSED'));
});

test.each(['tcp://', 'tcp://127.0.0.1', 'tcp://127.0.0.1:99999'])('refuses %s', async (address) => {
  await expect(open(address)).rejects.toEqual(failure('NOT_CONNECTED', 'tcp://host:port'));
});
