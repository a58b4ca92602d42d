// SPDX-License-Identifier: Apache-2.0
import type { OpenByteStream } from '../../core/byte-stream';
import type { Clock } from '../../core/clock';
import { messageOf, StageError } from '../../core/errors';
import { listPorts, type PortInfo } from '../../serial/list-ports';
import { PortInUseError } from '../../serial/open-failures';
import { openPort, type PortOptions } from '../../serial/open-port';
import type { Driver } from '../driver';
import { connectSangaboard } from './connect';

/** How to look for a board. */
export interface FindOptions {
  baud: number;
  clock: Clock;
  signal: AbortSignal;
  /** Tells whether another stage has this port. */
  isClaimed: (path: string) => boolean;
  list?: () => Promise<PortInfo[]>;
  open?: (port: PortOptions) => OpenByteStream;
}

interface Probe {
  port: PortInfo;
  driver?: Driver;
  error?: unknown;
}

const OWN_USB_IDS = /^f055:5ab[04]$/i;
// A Nano's CH340 or FTDI chip, a stock Leonardo, and any RP2040: many other devices have these.
const SHARED_USB_IDS = /^(1a86:7523|0403:6001|2341:8036|2e8a:[\da-f]{4})$/i;

const UART_CURE =
  "For a board that sits on the Raspberry Pi's header, set the stage's port to /dev/serial0.";

/** Tells whether a port has a USB id that some Sangaboard has. */
export function couldBeSangaboard({ usbId = '' }: PortInfo): boolean {
  return OWN_USB_IDS.test(usbId) || SHARED_USB_IDS.test(usbId);
}

function isBoard({ port, driver, error }: Probe): boolean {
  const isHeldBoard = error instanceof PortInUseError && OWN_USB_IDS.test(port.usbId ?? '');
  return driver !== undefined || isHeldBoard;
}

function explainFailure(probes: Probe[], claimed: PortInfo[]): string {
  const boards = probes.filter(isBoard);
  if (boards.length > 1) {
    const names = boards.map(
      ({ port, driver }) => `${port.stablePath ?? port.path} (${driver?.firmware ?? 'in use'})`,
    );
    return `Found several Sangaboards: ${names.join(', ')}. Set the stage's port to one of them.`;
  }
  return [
    'Found no free Sangaboard on USB.',
    ...claimed.map(({ path }) => `${path} belongs to another stage.`),
    ...probes.map(({ error }) => messageOf(error)),
    ...(probes.length === 0 ? ['Plug one in with a data cable.'] : []),
    UART_CURE,
  ].join(' ');
}

/** Connects to the only free Sangaboard on USB, and refuses to choose between several. */
export async function findSangaboard(options: FindOptions): Promise<Driver> {
  const { baud, clock, signal, isClaimed, list = listPorts, open = openPort } = options;
  const candidates = (await list()).filter(couldBeSangaboard);
  const claimed = candidates.filter(
    ({ path, stablePath }) =>
      isClaimed(path) || (stablePath !== undefined && isClaimed(stablePath)),
  );
  const probe = (port: PortInfo): Promise<Probe> => {
    const address = port.path;
    return connectSangaboard({ open: open({ address, baud, clock }), address, clock, signal }).then(
      (driver) => ({ port, driver }),
      (error: unknown) => ({ port, error }),
    );
  };
  const probes = await Promise.all(candidates.filter((port) => !claimed.includes(port)).map(probe));
  const [first, ...others] = probes.filter(isBoard);
  if (first?.driver && others.length === 0 && !signal.aborted) return first.driver;
  await Promise.all(probes.map(async ({ driver }) => driver?.close()));
  signal.throwIfAborted();
  throw new StageError('NOT_CONNECTED', explainFailure(probes, claimed));
}
