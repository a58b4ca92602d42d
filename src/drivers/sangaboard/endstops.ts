// SPDX-License-Identifier: Apache-2.0
import { invalidInput, StageError } from '../../core/errors';
import { AXES, type Axis, samePosition } from '../../core/position';
import type { Link } from '../../serial/link';
import type { Endstops, Modules, Timing } from '../driver';
import { MAX_INTEGER, notApplied, sendCommand, threeIntegers } from './commands';
import { runDeafMove } from './deaf-motion';
import { loseLinkOnFailure, moveTimeoutMs } from './motion';
import { QUERIES } from './replies';

type SwitchEnd = 'min' | 'max';

/** Which switches the firmware was built for. */
export type Switches = NonNullable<Modules['endstops']>;

// The firmware seeks once for each axis, backs off, and creeps in again.
const HOMING = {
  min: { seekSteps: 100_000, backOffSteps: 3500, creepMs: 4 },
  max: { seekSteps: 150_000, backOffSteps: 3000, creepMs: 150 },
};

// It tells which end to watch from the steps left, cut to 16 bits. So it sees a min switch only
// from step 1,697 to 34,464 of its seek, and a max switch only for the first 18,928.
const RUN_UP = { min: 2500, max: 0 };

const DEAD_SWITCH = 'Cut its power: with a dead switch, homing never ends. Then test each switch.';

function homingTimeoutMs(end: SwitchEnd, axisCount: number, timing: Timing): number {
  const { seekSteps, backOffSteps, creepMs } = HOMING[end];
  const seeking = AXES.length * moveTimeoutMs(seekSteps, timing);
  const backingOff = 3 * moveTimeoutMs(backOffSteps, timing);
  const creeping = moveTimeoutMs(backOffSteps, { ...timing, stepTime: creepMs * 1000 });
  return seeking + backingOff + axisCount * 2 * creeping;
}

function maskOf(axes: readonly Axis[]): number {
  return AXES.reduce((mask, axis, bit) => (axes.includes(axis) ? mask + 2 ** bit : mask), 0);
}

async function checkCanHome(
  link: Link,
  switches: Switches,
  { end, axes }: { end: SwitchEnd; axes: readonly Axis[] },
): Promise<void> {
  if (maskOf(axes) === 0) throw invalidInput('No axis was given to home. Name x, y or z.');
  if (!switches[end]) {
    throw new StageError(
      'NOT_SUPPORTED',
      `This board has no ${end} endstops. Home to the other end, or fit the switches and build ` +
        'the firmware with them.',
    );
  }
  if (!switches.soft || switches.max) return;
  const maxima = await link.ask(QUERIES.maxima);
  const { backOffSteps } = HOMING.min;
  const blocked = axes.find((axis) => maxima[axis] <= backOffSteps);
  if (blocked === undefined) return;
  throw new StageError(
    'NOT_CALIBRATED',
    `The board's soft maximum for ${blocked} is ${maxima[blocked]}, which would keep homing ` +
      `from backing off the switch. Set "maxima" to each axis's travel (over ${backOffSteps}).`,
  );
}

/** Opens the endstops of classic firmware, with test mode off. */
export async function openEndstops(
  link: Link,
  { switches, timing }: { switches: Switches; timing: () => Timing },
): Promise<Endstops> {
  let isTestMode = false;
  const setTestMode = async ({ on }: { on: boolean }): Promise<void> => {
    const line = `test_mode ${on ? 'on' : 'off'}`;
    const lines = await sendCommand(link, line);
    if (!lines.some((reply) => reply.endsWith(line))) throw notApplied(line, lines.join(' '));
    isTestMode = on;
  };
  // An earlier connection may have left it on, and it cannot be read.
  await link.collect('test_mode off');
  return {
    runUp: RUN_UP,
    state: () => link.ask(QUERIES.endstops),
    maxima: () => link.ask(QUERIES.maxima),
    async setMaxima(maxima) {
      // -1 is what a blank EEPROM holds, so what was read can be written back.
      const bounds = { name: 'The maximum', min: -1, max: MAX_INTEGER };
      const line = `max ${threeIntegers(maxima, bounds)}`;
      await sendCommand(link, line);
      const found = await link.ask(QUERIES.maxima);
      if (!samePosition(found, maxima)) throw notApplied(line, found);
    },
    testMode: () => isTestMode,
    setTestMode,
    checkCanHome: (end, axes) => checkCanHome(link, switches, { end, axes }),
    async home(end, axes, stop) {
      await checkCanHome(link, switches, { end, axes });
      const line = `home_${end} ${maskOf(axes)}`;
      const timeoutMs = homingTimeoutMs(end, axes.length, timing());
      return loseLinkOnFailure(
        link,
        runDeafMove(link, { line, timeoutMs, cure: DEAD_SWITCH }, stop),
      );
    },
  };
}
