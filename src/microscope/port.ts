// SPDX-License-Identifier: Apache-2.0
import { type Clock, fasterClock } from '../core/clock';
import { add, type Position } from '../core/position';
import type { Driver } from '../drivers/driver';
import { connectSangaboard } from '../drivers/sangaboard/connect';
import { findSangaboard, type ProbedPorts } from '../drivers/sangaboard/find';
import { connectServer } from '../drivers/server/connect';
import { ServerQueues } from '../drivers/server/queue';
import { openPort } from '../serial/open-port';
import { parseSimulatorOptions, Simulator } from '../simulator/simulator';
import type { Track } from '../stage/track';

/** The speed of a Sangaboard's serial port. */
export const DEFAULT_BAUD = 115_200;

/** How a stage's controller is reached. */
export interface Port {
  /** `known` gives what is known of the stage, which a simulator and a server need. */
  connect(signal: AbortSignal, known: () => Track | undefined): Promise<Driver>;
  /** The simulated board, once it has been connected to. */
  readonly simulator?: Simulator | undefined;
  readonly isSimulated?: boolean;
  /** How many times as fast as the host's clock the simulator runs. */
  readonly speed?: number;
  /** The address of the OpenFlexure server that holds the port. */
  readonly serverAddress?: string;
  /** Where the stage and its cameras wait their turn at such servers. */
  readonly queues?: ServerQueues;
  dispose?(): void;
}

/** A stage node's port, and what is needed to open it. */
export interface PortChoice {
  address: string;
  baud: number;
  clock: Clock;
  /** Tells whether another stage has a device, so that `auto` leaves it alone. */
  isClaimed: (path: string) => boolean;
  probed?: ProbedPorts;
  queues?: ServerQueues;
}

/** Tells whether a port's text names the simulator, with or without options. */
export function isSimulator(address: string): boolean {
  return /^simulator(\?|$)/i.test(address);
}

/** Chooses how to reach a controller, or throws `NOT_CONFIGURED`; it opens nothing yet. */
export function choosePort({ queues = new ServerQueues(), ...choice }: PortChoice): Port {
  return Object.assign(portAt({ ...choice, queues }), { queues });
}

function portAt({ address, baud, clock, queues, ...search }: PortChoice): Port {
  if (isSimulator(address)) return simulatedPort(address.slice('simulator?'.length), clock);
  if (address.toLowerCase() === 'auto') {
    return { connect: (signal) => findSangaboard({ baud, clock, signal, ...search }) };
  }
  if (/^https?:/i.test(address)) {
    const connect: Port['connect'] = (signal, known) => {
      const last = known();
      return connectServer({ address, clock, signal, queues, expected: last && lastCount(last) });
    };
    return { connect, serverAddress: address };
  }
  const open = openPort({ address, baud, clock });
  return { connect: (signal) => connectSangaboard({ open, address, clock, signal }) };
}

function lastCount({ pending, count }: Track): Position {
  return pending?.to ?? count;
}

function simulatedPort(query: string, clock: Clock): Port {
  const { speed, ...options } = parseSimulatorOptions(query);
  let simulator: Simulator | undefined;
  return {
    isSimulated: true,
    speed,
    get simulator() {
      return simulator;
    },
    connect: (signal, known) => {
      // Like a real board, it is where a deploy or a restart left it.
      const last = known();
      const count = last && lastCount(last);
      const motor = last && count && add(count, last.countOffset);
      // Unless the port names a geometry, it is the stage that the settings describe.
      const mechanics = { delta: () => known()?.delta, ...options.mechanics };
      const own = { count, motor, mechanics, clock: fasterClock(speed, clock) };
      simulator ??= new Simulator({ ...options, ...own });
      return connectSangaboard({ open: simulator.open, address: 'simulator', clock, signal });
    },
    dispose: () => simulator?.dispose(),
  };
}
