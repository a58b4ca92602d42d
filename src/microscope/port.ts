// SPDX-License-Identifier: Apache-2.0
import { type Clock, fasterClock } from '../core/clock';
import { add } from '../core/position';
import type { Driver } from '../drivers/driver';
import { connectSangaboard } from '../drivers/sangaboard/connect';
import { findSangaboard, type ProbedPorts } from '../drivers/sangaboard/find';
import { connectServer } from '../drivers/server/connect';
import { openPort } from '../serial/open-port';
import { parseSimulatorOptions, Simulator } from '../simulator/simulator';
import type { Track } from '../stage/track';

/** The speed of a Sangaboard's serial port. */
export const DEFAULT_BAUD = 115_200;

/** How a stage's controller is reached. */
export interface Port {
  /** `last` is what is known of the stage from before, which only a simulator needs. */
  connect(signal: AbortSignal, last: Track | undefined): Promise<Driver>;
  /** The simulated board, once it has been connected to. */
  readonly simulator?: Simulator | undefined;
  readonly isSimulated?: boolean;
  /** How many times as fast as the host's clock the simulator runs. */
  readonly speed?: number;
  /** The address of the OpenFlexure server that holds the port. */
  readonly serverAddress?: string;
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
}

/** Tells whether a port's text names the simulator, with or without options. */
export function isSimulator(address: string): boolean {
  return /^simulator(\?|$)/i.test(address);
}

/** Chooses how to reach a controller, or throws `NOT_CONFIGURED`; it opens nothing yet. */
export function choosePort({ address, baud, clock, ...search }: PortChoice): Port {
  if (isSimulator(address)) return simulatedPort(address.slice('simulator?'.length), clock);
  if (address.toLowerCase() === 'auto') {
    return { connect: (signal) => findSangaboard({ baud, clock, signal, ...search }) };
  }
  if (/^https?:/i.test(address)) {
    return {
      connect: (signal) => connectServer({ address, clock, signal }),
      serverAddress: address,
    };
  }
  const open = openPort({ address, baud, clock });
  return { connect: (signal) => connectSangaboard({ open, address, clock, signal }) };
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
    connect: (signal, last) => {
      // Like a real board, it is where a deploy or a restart left it.
      const count = last && (last.pending?.to ?? last.count);
      const motor = last && count && add(count, last.countOffset);
      simulator ??= new Simulator({ ...options, count, motor, clock: fasterClock(speed, clock) });
      return connectSangaboard({ open: simulator.open, address: 'simulator', clock, signal });
    },
    dispose: () => simulator?.dispose(),
  };
}
