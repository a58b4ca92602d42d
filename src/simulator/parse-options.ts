// SPDX-License-Identifier: Apache-2.0
import { notConfigured, StageError } from '../core/errors';
import { STOCK_DELTA } from '../core/kinematics';
import { quote, suggest } from '../core/text';
import { FAMILY_NAMES } from './families';
import { resolveBuild, type SimulatorOptions } from './options';

/** Options read from text: those of a `Simulator`, and how much faster its clock should run. */
export type ParsedSimulatorOptions = Omit<SimulatorOptions, 'clock'> & { speed: number };

type OptionParser = (value: string, name: string) => Partial<ParsedSimulatorOptions>;

function invalidOption(name: string, value: string, cure: string): StageError {
  const problem = `The simulator's option "${name}" cannot be ${quote(value)}.`;
  return notConfigured(`${problem} ${cure}`);
}

function oneOf<T extends string>(choices: readonly T[], value: string, name: string): T {
  const choice = choices.find((each) => each.toLowerCase() === value.trim().toLowerCase());
  if (choice === undefined) throw invalidOption(name, value, `Use one of: ${choices.join(', ')}.`);
  return choice;
}

function between([min, max]: [number, number], value: string, name: string): number {
  const number = value.trim() === '' ? Number.NaN : Number(value);
  if (number >= min && number <= max) return number;
  throw invalidOption(name, value, `Give a number from ${min} to ${max}.`);
}

function readEndstops(value: string, name: string): Partial<ParsedSimulatorOptions> {
  const ends = value.split(',').map((end) => oneOf(['min', 'max', 'soft', 'none'], end, name));
  return {
    endstops: { min: ends.includes('min'), max: ends.includes('max'), soft: ends.includes('soft') },
  };
}

const PARSERS = {
  firmware: (value, name) => ({ firmware: oneOf(FAMILY_NAMES, value, name) }),
  sensor: (value, name) => ({ lightSensor: oneOf(['TSL2591', 'ADS1115', 'none'], value, name) }),
  endstops: readEndstops,
  speed: (value, name) => ({ speed: between([0.1, 1_000_000], value, name) }),
  slack: (value, name) => ({ mechanics: { slack: between([0, 10_000], value, name) } }),
  runout: (value, name) => ({ mechanics: { runout: between([0, 500], value, name) } }),
  geometry: (value, name) => {
    const isDelta = oneOf(['cartesian', 'delta'], value, name) === 'delta';
    return { mechanics: { delta: () => (isDelta ? STOCK_DELTA : undefined) } };
  },
  eeprom: (value, name) => ({ eeprom: oneOf(['used', 'blank'], value, name) }),
  reset: (value, name) => ({ resetsOnOpen: oneOf(['on-open', 'never'], value, name) !== 'never' }),
} satisfies Record<string, OptionParser>;

/** The options that a port's text and the command both take. */
export const OPTION_NAMES = Object.keys(PARSERS) as readonly (keyof typeof PARSERS)[];

/** Reads what follows the `?` of a port such as `simulator?firmware=v0.4&speed=10`. */
export function parseSimulatorOptions(query: string): ParsedSimulatorOptions {
  const options: ParsedSimulatorOptions = { speed: 1 };
  const given = new URLSearchParams(query.trim().replace(/^simulator(\?|$)/, ''));
  for (const [key, value] of given) {
    const name = OPTION_NAMES.find((each) => each === key);
    if (name === undefined) {
      const cure = suggest(key, OPTION_NAMES);
      throw notConfigured(`The simulator has no option ${quote(key)}. ${cure}`);
    }
    if (given.getAll(name).length > 1) {
      throw invalidOption(name, given.getAll(name).join(' and '), 'Give it only once.');
    }
    const { mechanics, ...others }: Partial<ParsedSimulatorOptions> = PARSERS[name](value, name);
    Object.assign(
      options,
      others,
      mechanics && { mechanics: { ...options.mechanics, ...mechanics } },
    );
  }
  resolveBuild(options);
  return options;
}
