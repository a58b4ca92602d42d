// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../../core/errors';
import { quote } from '../../core/text';
import { REPLY_MS } from '../../serial/link';
import type { Wire } from '../../serial/wire';
import { type Dialect, dialectOf } from './dialects';
import { BANNER, QUERIES, UNKNOWN_COMMAND } from './replies';

/** Which firmware answered. */
export interface Identity {
  firmware: string;
  dialect: Dialect;
}

// All the knocks together fit the 63 bytes that a board keeps while it finishes a move.
const KNOCK_MS = 300;
const PATIENCE_MS = 5000;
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
async function tryToIdentify(wire: Wire): Promise<Identity | undefined> {
  const readKnock = (line: string): true | undefined => /\d -?\d+ -?\d/.test(line) || undefined;
  if (!(await wire.exchange('p?', { read: readKnock, ms: KNOCK_MS }))) return undefined;
  const hasStepTime = await wire.exchange('dt?', { read: readHasStepTime, ms: REPLY_MS });
  if (hasStepTime === undefined) return undefined;
  const ask = (): Promise<string | undefined> =>
    wire.exchange('version', { read: readFirmware, ms: REPLY_MS });
  let firmware = await ask();
  // One garbled `version` must not make v1 pass for v0.3, whose `done.` means something else.
  if (firmware === BANNER_WITHOUT_VERSION_COMMAND) firmware = await ask();
  if (firmware === undefined) return undefined;
  return { firmware, dialect: dialectOf(firmware, { hasStepTime }) };
}

/** Knocks until a board answers, through a bootloader or a last move, and tells which it is. */
export async function identify(wire: Wire): Promise<Identity> {
  let heard: string | undefined;
  const stopWatching = wire.watch((line) => {
    heard = line || heard;
  });
  try {
    for (const end = wire.clock.now() + PATIENCE_MS; wire.clock.now() < end; ) {
      const identity = await tryToIdentify(wire);
      if (identity) return identity;
    }
  } finally {
    stopWatching();
  }
  const finding = heard === undefined ? 'it was silent' : `it said ${quote(heard)}`;
  throw new StageError(
    'NOT_CONNECTED',
    `No Sangaboard answered on ${wire.address} in ${PATIENCE_MS / 1000} s: ${finding}. Check ` +
      'the port, the power and the baud rate (115200). A board that is still moving answers ' +
      "when it has stopped. On the Raspberry Pi's own UART, turn the serial console off.",
  );
}
