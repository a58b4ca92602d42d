// SPDX-License-Identifier: Apache-2.0
import type { OpenByteStream } from '../../core/byte-stream';
import type { Clock } from '../../core/clock';
import { messageOf, StageError } from '../../core/errors';
import { listPorts, type PortInfo } from '../../serial/list-ports';
import { PortInUseError } from '../../serial/open-failures';
import { openPort, type PortOptions } from '../../serial/open-port';
import type { Driver } from '../driver';
import { connectSangaboard } from './connect';

/** What earlier searches found on the ports that are still plugged in. */
export type ProbedPorts = Map<string, { firmware?: string; failures: number }>;

/** How to look for a board. */
export interface FindOptions {
  baud: number;
  clock: Clock;
  signal: AbortSignal;
  /** Tells whether another stage has this port. */
  isClaimed: (path: string) => boolean;
  /** Kept between searches, since opening a port resets an Arduino that is on it. */
  probed?: ProbedPorts;
  list?: () => Promise<PortInfo[]>;
  open?: (port: PortOptions) => OpenByteStream;
}

interface ProbeResult {
  port: PortInfo;
  driver?: Driver;
  firmware?: string;
  error?: unknown;
}

const OWN_USB_IDS = /^f055:5ab[04]$/i;
// A Nano's CH340 or FTDI chip, a stock Leonardo, and any RP2040: many other devices have these.
const SHARED_USB_IDS = /^(1a86:7523|0403:6001|2341:8036|2e8a:[\da-f]{4})$/i;

// A second try, as another program may be probing a new device for some seconds.
const MAX_FAILURES = 2;

const UART_CURE =
  "For a board that sits on the Raspberry Pi's header, set the stage's port to /dev/serial0.";

/** Tells whether a port has a USB id that some Sangaboard has. */
export function couldBeSangaboard({ usbId = '' }: PortInfo): boolean {
  return OWN_USB_IDS.test(usbId) || SHARED_USB_IDS.test(usbId);
}

function isBoard({ port, firmware, error }: ProbeResult): boolean {
  const isHeldBoard = error instanceof PortInUseError && OWN_USB_IDS.test(port.usbId ?? '');
  return firmware !== undefined || isHeldBoard;
}

function explainFailure(probes: ProbeResult[], claimed: PortInfo[]): string {
  const boards = probes.filter(isBoard);
  if (boards.length > 1) {
    const names = boards.map(
      ({ port, firmware }) => `${port.stablePath ?? port.path} (${firmware ?? 'in use'})`,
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

function keyOf({ path, stablePath, usbId }: PortInfo): string {
  return [path, stablePath, usbId].join(' ');
}

async function probe(
  port: PortInfo,
  { baud, clock, signal, probed, open = openPort }: FindOptions & { probed: ProbedPorts },
): Promise<ProbeResult> {
  const address = port.path;
  const { firmware, failures = 0 } = probed.get(keyOf(port)) ?? {};
  const isSurelyBoard = firmware !== undefined || OWN_USB_IDS.test(port.usbId ?? '');
  if (!isSurelyBoard && failures >= MAX_FAILURES) {
    const cure = 'If it is one, unplug it for 10 s, or choose it as the port.';
    return { port, error: `${address} did not answer as a Sangaboard, and is left alone. ${cure}` };
  }
  let wasOpened = false;
  const noteOpening: OpenByteStream = async (listener) => {
    const stream = await open({ address, baud, clock })(listener);
    wasOpened = true;
    return stream;
  };
  try {
    const driver = await connectSangaboard({ open: noteOpening, address, clock, signal });
    probed.set(keyOf(port), { firmware: driver.firmware, failures: 0 });
    return { port, driver, firmware: driver.firmware };
  } catch (error) {
    if (wasOpened && !signal.aborted) probed.set(keyOf(port), { firmware, failures: failures + 1 });
    return { port, error };
  }
}

/** Connects to the only free Sangaboard on USB, and refuses to choose between several. */
export async function findSangaboard(options: FindOptions): Promise<Driver> {
  const { signal, isClaimed, list = listPorts } = options;
  const probed: ProbedPorts = options.probed ?? new Map();
  const candidates = (await list()).filter(couldBeSangaboard);
  for (const key of probed.keys()) if (!candidates.map(keyOf).includes(key)) probed.delete(key);
  const claimed = candidates.filter(
    ({ path, stablePath }) =>
      isClaimed(path) || (stablePath !== undefined && isClaimed(stablePath)),
  );
  const free = candidates.filter((port) => !claimed.includes(port));
  const known = free.map((port) => ({ port, ...probed.get(keyOf(port)) })).filter(isBoard);
  const probes: ProbeResult[] =
    known.length > 1
      ? known
      : await Promise.all(free.map((port) => probe(port, { ...options, probed })));
  const [first, ...others] = probes.filter(isBoard);
  if (first?.driver && others.length === 0 && !signal.aborted) return first.driver;
  await Promise.all(probes.map(async ({ driver }) => driver?.close()));
  signal.throwIfAborted();
  throw new StageError('NOT_CONNECTED', explainFailure(probes, claimed));
}
