// SPDX-License-Identifier: Apache-2.0
import { parseArgs } from 'node:util';
import { invalidInput, messageOf } from '../core/errors';
import { quote, suggest } from '../core/text';
import { FAMILY_NAMES } from '../simulator/families';
import {
  OPTION_NAMES,
  type ParsedSimulatorOptions,
  parseSimulatorOptions,
} from '../simulator/parse-options';
import { readTcpPort } from './tcp-port';

/** What `--help` prints. */
export const USAGE = `Usage: openflexure-simulator [options]

Serves one simulated Sangaboard on a loopback TCP port and on a pseudo-terminal.

The board:
  --firmware NAME  ${FAMILY_NAMES.join(', ')}
                   (default v1.0.4)
  --sensor NAME    TSL2591, ADS1115 or none (default TSL2591, if the firmware can have one)
  --endstops LIST  any of min, max and soft, with commas between (default none)
  --speed N        run N times as fast as a real board (default 1)
  --slack STEPS    the dead band in the gears (default 80)
  --geometry KIND  cartesian, or delta for a Delta Stage (default cartesian)
  --eeprom STATE   used, or blank as after flashing (default used)
  --reset WHEN     on-open, like an Arduino Nano, or never (default never)

Serving:
  --port N         the TCP port (default: any free one)
  --link PATH      make a link to the pseudo-terminal here, for an address that stays the same
  --no-pty         serve TCP only
  --verbose        print each command that the board takes
  -h, --help       print this text`;

/** What the simulator command was asked to do. */
export interface SimulatorArguments {
  board: ParsedSimulatorOptions;
  port: number;
  link: string | undefined;
  pty: boolean;
  verbose: boolean;
  help: boolean;
}

const FLAGS = {
  ...Object.fromEntries(OPTION_NAMES.map((name) => [name, { type: 'string' } as const])),
  port: { type: 'string' },
  link: { type: 'string' },
  'no-pty': { type: 'boolean' },
  verbose: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
} as const;

function readFlags(args: string[]): ReturnType<typeof parseArgs<{ options: typeof FLAGS }>> {
  const known = Object.keys(FLAGS).map((name) => `--${name}`);
  for (const token of parseArgs({ args, options: FLAGS, strict: false, tokens: true }).tokens) {
    if (token.kind !== 'option' || Object.hasOwn(FLAGS, token.name)) continue;
    const cure = suggest(`--${token.name}`, known);
    throw invalidInput(`There is no option ${quote(token.rawName)}. ${cure}`);
  }
  try {
    return parseArgs({ args, options: FLAGS });
  } catch (error) {
    throw invalidInput(`${messageOf(error)}\nSee --help for the options.`);
  }
}

/** Reads the command line, or throws an error that says how to correct it. */
export function readSimulatorArguments(args: string[]): SimulatorArguments {
  const { values } = readFlags(args);
  const { port, link, 'no-pty': noPty = false, verbose = false, help = false, ...board } = values;
  if (noPty && link !== undefined) {
    throw invalidInput('--link points at the pseudo-terminal, so it cannot go with --no-pty.');
  }
  const query = new URLSearchParams({ ...board }).toString();
  return {
    board: parseSimulatorOptions(query),
    port: readTcpPort('--port', port ?? '0'),
    link,
    pty: !noPty,
    verbose,
    help,
  };
}
