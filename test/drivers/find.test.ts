// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { findSangaboard } from '../../src/drivers/sangaboard/find';
import type { PortInfo } from '../../src/serial/list-ports';
import { explainOpenFailure } from '../../src/serial/open-failures';
import { failure, never } from '../support/board-rig';
import { FaultySimulator } from '../support/faulty-simulator';
import { VirtualClock } from '../support/virtual-clock';

type Device = PortInfo & { is?: 'silent' | 'held' };

function makeComputer(devices: Device[]) {
  const clock = new VirtualClock();
  const opened: string[] = [];
  const boards = new Map(devices.map(({ path }) => [path, new FaultySimulator({ clock })]));
  const open = ({ address }: { address: string }): FaultySimulator['open'] => {
    const board = boards.get(address)!;
    const { is } = devices.find(({ path }) => path === address)!;
    opened.push(address);
    if (is === 'silent') board.faults.mute();
    const held = explainOpenFailure(address, new Error('Cannot lock port'));
    return is === 'held' ? () => Promise.reject(held) : board.open;
  };
  const probed = new Map();
  const find = (claimed: string[] = []) =>
    clock.run(
      findSangaboard({
        baud: 115200,
        clock,
        signal: never(),
        isClaimed: (path) => claimed.includes(path),
        list: () => Promise.resolve(devices),
        open,
        probed,
      }),
    );
  return { find, opened };
}

const nano = { path: 'nano', usbId: '1a86:7523' };
const leonardo = { path: 'leonardo', usbId: 'f055:5ab0', stablePath: 'by-id/leonardo' };

test('probes only ports that could be a board, and takes the one that answers', async () => {
  const { find, opened } = makeComputer([
    { path: 'uart' },
    { path: 'modem', usbId: '12d1:1506' },
    { ...nano, is: 'silent' },
    { path: 'pump', usbId: '0403:6001', is: 'held' },
    { path: 'pico', usbId: '2e8a:000a' },
  ]);
  expect((await find()).address).toBe('pico');
  expect(opened).toEqual(['nano', 'pump', 'pico']);
});

test('names several boards, frees them, and leaves a claimed one alone', async () => {
  const { find, opened } = makeComputer([nano, leonardo]);
  await expect(find()).rejects.toThrow(/several Sangaboards: nano .*by-id\/leonardo/);
  opened.length = 0;
  expect((await find(['by-id/leonardo'])).address).toBe('nano');
  expect((await find(['nano'])).address).toBe('leonardo');
  expect(opened).toEqual(['nano', 'leonardo']);
});

test('counts a Sangaboard that another program holds', async () => {
  const held = { ...leonardo, is: 'held' } as const;
  await expect(makeComputer([nano, held]).find()).rejects.toThrow('several');
  await expect(makeComputer([held]).find()).rejects.toEqual(failure('NOT_CONNECTED', 'http://'));
});

test("never guesses the Pi's UART, but names it", async () => {
  const { find, opened } = makeComputer([{ path: 'uart' }]);
  await expect(find()).rejects.toEqual(failure('NOT_CONNECTED', '/dev/serial0'));
  expect(opened).toEqual([]);
});

test('leaves another Arduino alone after two tries, until it has been unplugged', async () => {
  const devices: Device[] = [{ ...nano, is: 'silent' }];
  const { find, opened } = makeComputer(devices);
  for (let search = 0; search < 4; search++) await find().catch(() => {});
  await expect(find()).rejects.toEqual(failure('NOT_CONNECTED', 'is left alone'));
  expect(opened).toEqual(['nano', 'nano']);
  const unplugged = devices.splice(0);
  await find().catch(() => {});
  devices.push(...unplugged);
  await find().catch(() => {});
  expect(opened).toHaveLength(3);
});

test('never gives up on a Sangaboard, and does not reopen several to refuse them', async () => {
  const silent = makeComputer([{ ...leonardo, is: 'silent' }]);
  const several = makeComputer([nano, leonardo]);
  for (let search = 0; search < 3; search++) {
    await expect(silent.find()).rejects.toEqual(failure('NOT_CONNECTED', 'silent'));
    await expect(several.find()).rejects.toEqual(failure('NOT_CONNECTED', 'several'));
  }
  expect([silent.opened.length, several.opened.length]).toEqual([3, 2]);
});
