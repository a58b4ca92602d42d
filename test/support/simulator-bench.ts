// SPDX-License-Identifier: Apache-2.0
import type { SimulatorOptions } from '../../src/simulator/simulator';
import { FaultySimulator } from './faulty-simulator';
import { VirtualClock } from './virtual-clock';

/** Opens a simulator on a virtual clock, with a client that keeps what it hears. */
export async function onBench(options: Partial<SimulatorOptions> = {}) {
  const clock = new VirtualClock();
  const simulator = new FaultySimulator({ clock, ...options });
  const chunks: string[] = [];
  const losses: Error[] = [];
  const listener = {
    data: (chunk: Buffer) => void chunks.push(chunk.toString('latin1')),
    lost: (reason: Error) => void losses.push(reason),
  };
  let stream = await simulator.open(listener);
  const listen = async (ms: number) => {
    await clock.advance(ms);
    return chunks.splice(0).join('').split('\r\n').slice(0, -1);
  };
  return {
    clock,
    simulator,
    faults: simulator.faults,
    chunks,
    losses,
    listen,
    write: (text: string) => stream.write(Buffer.from(text, 'latin1')),
    /** Sends a line, and gives the lines heard within `ms`. */
    ask: (line: string, ms = 1_000_000) => {
      stream.write(Buffer.from(`${line}\n`, 'latin1'));
      return listen(ms);
    },
    reopen: async () => {
      await stream.close();
      stream = await simulator.open(listener);
    },
  };
}
