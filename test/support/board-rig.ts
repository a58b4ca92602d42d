// SPDX-License-Identifier: Apache-2.0
import { expect, onTestFinished } from 'vitest';
import { connectSangaboard } from '../../src/drivers/sangaboard/connect';
import type { SimulatorOptions } from '../../src/simulator/simulator';
import { FaultySimulator } from './faulty-simulator';
import { VirtualClock } from './virtual-clock';
import { whyWarned } from './warned-lines';

type Options = Omit<SimulatorOptions, 'clock'>;

export const never = () => new AbortController().signal;

export const at = (x: number, y = 0, z = 0) => ({ x, y, z });

/** Matches a `StageError` by its code and part of its text. */
export const failure = (code: string, text: string | RegExp = '') =>
  expect.objectContaining({
    code,
    message: typeof text === 'string' ? expect.stringContaining(text) : expect.stringMatching(text),
  });

/** A simulated board on a virtual clock; the test fails if the board is sent a harmful line. */
export function makeBoard(options: Options = {}) {
  const clock = new VirtualClock();
  const board = new FaultySimulator({ clock, ...options });
  const sent: string[] = [];
  const open: FaultySimulator['open'] = async (listener) => {
    const stream = await board.open(listener);
    const write = (bytes: Buffer) => {
      sent.push(bytes.toString('latin1').replace(/\n$/, ''));
      stream.write(bytes);
    };
    return { write, close: () => stream.close() };
  };
  onTestFinished(() => {
    expect(sent.filter((line) => whyWarned(line, options.firmware ?? 'v1.0.4'))).toEqual([]);
  });
  const run = <T>(promise: Promise<T>) => clock.run(promise, 3 * 3600_000);
  return {
    clock,
    board,
    open,
    sent,
    run,
    moves: () => sent.filter((line) => line.startsWith('mr')),
    connect: (signal = never()) => run(connectSangaboard({ open, address: 'sim', clock, signal })),
    /** Sends lines as another program would, which then closes the port. */
    sendAsOther: async (text: string) => {
      const stream = await board.open({ data() {}, lost() {} });
      stream.write(Buffer.from(text));
      await clock.advance(50);
      await stream.close();
    },
    /** Runs `fault` once, just before the board runs the next line that starts so. */
    before: (start: string, fault: () => void) => {
      const stop = board.onLine((line) => {
        if (!line.startsWith(start)) return;
        stop();
        fault();
      });
    },
    /** Gives how many virtual milliseconds a promise takes. */
    time: async (promise: Promise<unknown>) => {
      const start = clock.now();
      await run(promise);
      return clock.now() - start;
    },
  };
}

/** The same with a driver connected, and `sent` empty. */
export async function connected(options: Options = {}) {
  const rig = makeBoard(options);
  const driver = await rig.connect();
  const handshake = rig.sent.splice(0);
  const move = (leg: ReturnType<typeof at>, stop = never()) => rig.run(driver.moveBy(leg, stop));
  return { ...rig, driver, handshake, move };
}
