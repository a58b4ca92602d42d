// SPDX-License-Identifier: Apache-2.0

import { fasterClock } from '../../src/core/clock';
import { Simulator, type SimulatorOptions } from '../../src/simulator/simulator';
import { servePty } from '../../test/support/pty';
import { startChildServer } from './child-server';

type Options = Omit<SimulatorOptions, 'clock'> & { speed?: number };

/** A board whose wire, sensor and EEPROM take no time, so that only its motors do. */
export const MOTORS_ONLY = { byteMs: 0, readingMs: 0, eepromByteMs: 0 };

/** Serves a simulated board on a pseudo-terminal from a process of its own. */
export async function startBoard(
  options: Options,
): Promise<{ path: string; close(): Promise<void> }> {
  const { address: path, close } = await startChildServer<string>(__filename, options);
  return { path, close };
}

async function serve({ speed = 1, ...options }: Options): Promise<void> {
  const pty = await servePty(new Simulator({ clock: fasterClock(speed), ...options }));
  process.on('disconnect', () => void pty.close().then(() => process.exit()));
  process.send?.(pty.path);
}

if (require.main === module) void serve(JSON.parse(process.argv[2] ?? '{}'));
