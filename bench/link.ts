// SPDX-License-Identifier: Apache-2.0
// Measures the driver alone: its cost for each move, how fast v1 stops, and its load at rest.
import { setTimeout as delay } from 'node:timers/promises';
import { realClock } from '../src/core/clock';
import { connectSangaboard } from '../src/drivers/sangaboard/connect';
import { openPort } from '../src/serial/open-port';
import { type Family, Simulator } from '../src/simulator/simulator';
import { servePty } from '../test/support/pty';
import { VirtualClock } from '../test/support/virtual-clock';

const signal = new AbortController().signal;
const MOVES = 100;
const STOPS = 20;
const REST_MS = 20_000;

async function measureWireTime(firmware: Family): Promise<void> {
  const clock = new VirtualClock();
  const { open } = new Simulator({ clock, firmware });
  const driver = await clock.run(connectSangaboard({ open, address: firmware, clock, signal }));
  const connectMs = clock.now();
  for (let i = 0; i < MOVES; i++) await clock.run(driver.moveBy({ x: 10, y: 0, z: 0 }, signal));
  const moveMs = (clock.now() - connectMs) / MOVES;
  console.log(
    `${firmware}: connects in ${connectMs.toFixed(0)} ms; a 10-step move with its read-back ` +
      `takes ${moveMs.toFixed(1)} ms (simulated time)`,
  );
}

async function measureOnPty(): Promise<void> {
  const board = new Simulator({ clock: realClock });
  const pty = await servePty(board);
  const open = openPort({ address: pty.path, baud: 115200 });
  const driver = await connectSangaboard({ open, address: pty.path, clock: realClock, signal });
  let slowest = 0;
  for (let i = 0; i < STOPS; i++) {
    const stop = new AbortController();
    const move = driver.moveBy({ x: 20_000, y: 0, z: 0 }, stop.signal);
    await delay(100 + 13 * i);
    const start = realClock.now();
    stop.abort();
    await move;
    slowest = Math.max(slowest, realClock.now() - start);
  }
  console.log(`v1.0.4 on a pty: the slowest of ${STOPS} stops took ${slowest.toFixed(0)} ms`);
  const before = process.cpuUsage();
  await delay(REST_MS);
  const { user, system } = process.cpuUsage(before);
  const percent = (user + system) / (REST_MS * 10);
  console.log(`At rest: ${percent.toFixed(2)}% of a core, the simulated board included`);
  await driver.close();
  await pty.close();
}

async function main(): Promise<void> {
  for (const family of ['v0.4', 'v1.0.4', 'clone'] as const) await measureWireTime(family);
  await measureOnPty();
}

void main();
