// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../../core/errors';
import { quote } from '../../core/text';
import type { LineStream } from '../../serial/line-stream';
import { REPLY_MS } from '../../serial/link';
import { type Dialect, dialectOf } from './dialects';
import { BANNER, QUERIES, UNKNOWN_COMMAND } from './replies';

/** Which firmware answered. */
export interface Identity {
  firmware: string;
  dialect: Dialect;
}

// All the pings together fit the 63 bytes that a board buffers while it finishes a move.
const PING_MS = 300;
const HANDSHAKE_MS = 5000;
const BANNER_WITHOUT_VERSION_COMMAND = 'OpenFlexure Motor Board v0.3';

function readHasStepTime(line: string): boolean | undefined {
  if (line === '0') return false;
  return QUERIES.stepTime.read(line) === undefined ? undefined : true;
}

function readFirmware(line: string): string | undefined {
  if (UNKNOWN_COMMAND.test(line)) return BANNER_WITHOUT_VERSION_COMMAND;
  return BANNER.exec(line)?.[0].trim();
}

// Every family answers `p?` and `dt?`. Once it has, its start-up banner and its replies to stale
// lines are past, so what follows `version` is the reply to it and no wait for quiet is needed.
async function tryToIdentify(stream: LineStream): Promise<Identity | undefined> {
  const readPing = (line: string): true | undefined => /\d -?\d+ -?\d/.test(line) || undefined;
  if (!(await stream.exchange('p?', { read: readPing, ms: PING_MS }))) return undefined;
  const hasStepTime = await stream.exchange('dt?', { read: readHasStepTime, ms: REPLY_MS });
  if (hasStepTime === undefined) return undefined;
  const ask = (): Promise<string | undefined> =>
    stream.exchange('version', { read: readFirmware, ms: REPLY_MS });
  let firmware = await ask();
  // One garbled `version` must not make v1 pass for v0.3, whose `done.` means something else.
  if (firmware === BANNER_WITHOUT_VERSION_COMMAND) firmware = await ask();
  if (firmware === undefined) return undefined;
  return { firmware, dialect: dialectOf(firmware, { hasStepTime }) };
}

/** Pings until a board answers, waiting out a bootloader or a move, and identifies it. */
export async function identify(stream: LineStream): Promise<Identity> {
  let received: string | undefined;
  const stopWatching = stream.watch((line) => {
    received = line || received;
  });
  try {
    for (const end = stream.clock.now() + HANDSHAKE_MS; stream.clock.now() < end; ) {
      const identity = await tryToIdentify(stream);
      if (identity) return identity;
    }
  } finally {
    stopWatching();
  }
  const outcome = received === undefined ? 'it was silent' : `it said ${quote(received)}`;
  throw new StageError(
    'NOT_CONNECTED',
    `No Sangaboard answered on ${stream.address} in ${HANDSHAKE_MS / 1000} s: ${outcome}. Check ` +
      'the port, the power and the baud rate (115200). A board that is still moving answers ' +
      "when it has stopped. On the Raspberry Pi's own UART, turn the serial console off.",
  );
}
