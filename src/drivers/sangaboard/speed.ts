// SPDX-License-Identifier: Apache-2.0
import type { Link } from '../../serial/link';
import type { Speed, Timing } from '../driver';
import { integer, MAX_INTEGER, notApplied, sendCommand } from './commands';
import { QUERIES } from './replies';

const SETTINGS = {
  // A step time of 0 removes the speed limit, and stays through a reset.
  stepTime: { command: 'dt', min: 1 },
  rampTime: { command: 'ramp_time', min: 0 },
};

/** Reads the board's speed, and keeps `timing` up to date with each later read and write. */
export async function openSpeed(link: Link): Promise<{ speed: Speed; timing: () => Timing }> {
  let timing: Timing = { stepTime: 0, rampTime: 0 };
  const read = async (name: keyof Timing): Promise<number> => {
    const value = await link.ask(QUERIES[name]);
    timing = { ...timing, [name]: Math.max(0, value) };
    return value;
  };
  const write = async (name: keyof Timing, value: number): Promise<void> => {
    const { command, min } = SETTINGS[name];
    const line = `${command} ${integer(value, { name, min, max: MAX_INTEGER })}`;
    if ((await read(name)) === value) return;
    await sendCommand(link, line);
    const found = await read(name);
    if (found !== value) throw notApplied(line, found);
  };
  await read('stepTime');
  await read('rampTime');
  return {
    timing: () => timing,
    speed: {
      stepTime: () => read('stepTime'),
      setStepTime: (microseconds) => write('stepTime', microseconds),
      rampTime: () => read('rampTime'),
      setRampTime: (microseconds) => write('rampTime', microseconds),
    },
  };
}
