// SPDX-License-Identifier: Apache-2.0
import type { OpenByteStream } from '../core/byte-stream';
import { type Clock, realClock } from '../core/clock';
import { StageError } from '../core/errors';
import { quote } from '../core/text';
import { openDevice } from './open-device';
import { openSocket } from './open-socket';

/** Where a board is: a device path, `COMn` or `tcp://host:port`. */
export interface PortOptions {
  address: string;
  baud: number;
  clock?: Clock;
}

const BOOTLOADER_BAUD = 1200;

function checkBaud(baud: number): void {
  if (Number.isInteger(baud) && baud > 0 && baud !== BOOTLOADER_BAUD) return;
  const fault =
    baud === BOOTLOADER_BAUD ? 'would start the bootloader of some boards' : 'is not a baud rate';
  throw new StageError(
    'NOT_CONNECTED',
    `The stage's baud, ${quote(baud)}, ${fault}. Use 115200 unless your firmware differs.`,
  );
}

/** Makes the way to open a serial device or a serial server afresh for each connection. */
export function openPort({ address, baud, clock = realClock }: PortOptions): OpenByteStream {
  return async (listener) => {
    if (/^tcp:/i.test(address)) return openSocket({ address, clock }, listener);
    checkBaud(baud);
    return openDevice({ path: address, baud, clock }, listener);
  };
}
