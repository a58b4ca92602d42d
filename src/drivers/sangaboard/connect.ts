// SPDX-License-Identifier: Apache-2.0
import type { OpenByteStream } from '../../core/byte-stream';
import type { Clock } from '../../core/clock';
import { hasCode, messageOf, StageError } from '../../core/errors';
import { ORIGIN, samePosition } from '../../core/position';
import { ignore, onAbort, Sequence } from '../../core/waiting';
import { LineStream } from '../../serial/line-stream';
import { Link } from '../../serial/link';
import type { Driver, Timing } from '../driver';
import { sendCommand } from './commands';
import { deafMotion } from './deaf-motion';
import type { Dialect } from './dialects';
import { identify } from './handshake';
import { LiveMotion, useNonBlockingMoves } from './live-motion';
import { findModules } from './modules';
import { loseLinkOnFailure, moveLine } from './motion';
import { SENSOR_MISSING } from './replies';
import { watchForReset } from './resets';
import { openSpeed } from './speed';
import { openTerminal } from './terminal';

/** How to reach one board. */
export interface ConnectOptions {
  open: OpenByteStream;
  /** The name of what `open` opens, for the status and for errors. */
  address: string;
  clock: Clock;
  /** Gives up connecting; it has no effect on the driver once that is made. */
  signal: AbortSignal;
}

type MoveMethods = Pick<Driver, 'position' | 'waitUntilStill' | 'moveBy' | 'zero' | 'motors'>;

async function openMoves(
  link: Link,
  dialect: Dialect,
  timing: () => Timing,
  clockRate: number,
): Promise<MoveMethods> {
  const isDeaf = dialect.traits.deafWhileMoving;
  if (!isDeaf) await useNonBlockingMoves(link, dialect);
  const motion = isDeaf ? deafMotion(link, timing) : new LiveMotion(link, timing, clockRate);
  // On v1 a second move would replace the first, and a zero would renumber it halfway.
  const inOrder = new Sequence();
  return {
    position: () => motion.position(),
    waitUntilStill: (stop) => inOrder.run(() => motion.waitUntilStill(stop)),
    async moveBy(leg, stop) {
      const line = moveLine(leg);
      const move = inOrder.run(() =>
        samePosition(leg, ORIGIN) ? motion.position() : motion.move({ leg, line }, stop),
      );
      return loseLinkOnFailure(link, move);
    },
    zero: () =>
      inOrder.run(async () => {
        await sendCommand(link, 'zero');
        return motion.position();
      }),
    motors: { release: () => inOrder.run(() => sendCommand(link, 'release')).then(ignore) },
  };
}

async function openDriver(stream: LineStream, open: OpenByteStream): Promise<Driver> {
  let isSensorMissing = false;
  const stopWatching = stream.watch((line) => {
    isSensorMissing ||= SENSOR_MISSING.test(line);
  });
  await stream.open(open);
  const { firmware, dialect } = await identify(stream);
  stopWatching();
  const expectBanner = watchForReset(stream);
  const link = new Link(stream, dialect.syncQueries);
  const { fixedTiming } = dialect;
  const { speed, timing } = fixedTiming
    ? { speed: undefined, timing: () => fixedTiming }
    : await openSpeed(link);
  const board = (await link.collect('board')).find((line) => line.startsWith('Sangaboard v'));
  const found = await findModules(link, { dialect, timing, isSensorMissing });
  const { hasEndstopNoise, clockRate, ...modules } = found;
  return {
    firmware,
    board,
    address: stream.address,
    traits: dialect.traits,
    get timing() {
      return timing();
    },
    lost: stream.lost,
    close: () => stream.close(),
    speed,
    terminal: openTerminal({ link, dialect, expectBanner, hasEndstopNoise }),
    ...modules,
    ...(await openMoves(link, dialect, timing, clockRate)),
  };
}

/** Connects to a Sangaboard of any family, or rejects with the cure, having freed the port. */
export async function connectSangaboard(options: ConnectOptions): Promise<Driver> {
  const { open, address, clock, signal } = options;
  const stream = new LineStream(address, clock);
  const stopListening = onAbort(signal, () => void stream.close());
  try {
    const driver = await openDriver(stream, open);
    stream.lost.throwIfAborted();
    return driver;
  } catch (cause) {
    await stream.close();
    signal.throwIfAborted();
    if (hasCode(cause, 'NOT_CONNECTED')) throw cause;
    throw new StageError('NOT_CONNECTED', `Could not connect. ${messageOf(cause)}`, { cause });
  } finally {
    stopListening();
  }
}
