// SPDX-License-Identifier: Apache-2.0
import { ORIGIN, perAxis } from '../core/position';
import type { Cable } from './cable';
import { DEFAULT_STEP_TIME, type Hardware } from './firmware/board';
import { Eeprom } from './firmware/eeprom';
import { Mechanics } from './mechanics';
import { type Build, resolveBuild, type SimulatorOptions } from './options';
import { specimenLight } from './specimen';

// Close enough together that homing, with its 16-bit fault, finds either end from the other.
const SWITCH_DISTANCE = 10_000;

function prepareEeprom(options: SimulatorOptions, { family }: Build): Eeprom {
  const eeprom = new Eeprom(options.eepromByteMs);
  if (options.eeprom === 'blank') return eeprom;
  // v1 firmware stores its count only when it is zeroed.
  eeprom.writePosition('count', family.commandSet === 'v1' ? ORIGIN : (options.count ?? ORIGIN));
  eeprom.writePosition('maxima', options.endstops?.maxima ?? perAxis(() => 2 * SWITCH_DISTANCE));
  eeprom.write('stepTime', DEFAULT_STEP_TIME);
  eeprom.write('rampTime', 0);
  eeprom.write('blocking', Number(options.blockingMoves ?? false));
  eeprom.writes = 0;
  return eeprom;
}

/** Puts together the parts of a board that outlive a reset. */
export function buildHardware(options: SimulatorOptions, cable: Cable): Hardware {
  const { clock, light = specimenLight, readingMs, endstops } = options;
  const build = resolveBuild(options);
  return {
    clock,
    build,
    cable,
    eeprom: prepareEeprom(options, build),
    mechanics: new Mechanics(clock, {
      ...options.mechanics,
      motor: options.motor ?? options.count,
    }),
    sensor: { plugged: true, pinned: undefined, readingMs, light },
    switches: {
      minAt: endstops?.minAt ?? perAxis(() => -SWITCH_DISTANCE),
      maxAt: endstops?.maxAt ?? perAxis(() => SWITCH_DISTANCE),
    },
  };
}
