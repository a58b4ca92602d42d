// SPDX-License-Identifier: Apache-2.0
import type { Clock } from '../../core/clock';
import { StageError } from '../../core/errors';
import { parseHttpAddress, publicAddress } from '../../core/http';
import { MAX_STEPS, ORIGIN, type Position } from '../../core/position';
import { onAbort, Sequence } from '../../core/waiting';
import type { Driver, Lamp } from '../driver';
import { ServerClient } from './client';
import { findLamp } from './lamp';
import { moveOnce, zeroCount } from './motion';
import { movedToZero, refreshCount, waitUntilStill } from './others';
import { ServerQueues } from './queue';
import { detectRoutes } from './routes';
import { Session } from './session';

/** Where an OpenFlexure server is. */
export interface ServerOptions {
  /** Such as `http://microscope.local:5000`. */
  address: string;
  clock: Clock;
  /** Gives up connecting. */
  signal: AbortSignal;
  /** Shared with the server's cameras. */
  queues?: ServerQueues | undefined;
  /** The count that the stage was left at, which a Delta Stage's position only comes close to. */
  expected?: Position | undefined;
}

type Motion = Pick<Driver, 'position' | 'waitUntilStill' | 'moveBy' | 'zero' | 'others'>;

/** Connects to the stage of an OpenFlexure server, version 2 or 3, in the server's coordinates. */
export async function connectServer(options: ServerOptions): Promise<Driver> {
  const { address, clock, signal, queues = new ServerQueues(), expected = ORIGIN } = options;
  const client = new ServerClient(parseHttpAddress(address, "The stage's port"), clock);
  const session = new Session(client, await detectRoutes(client, signal), queues);
  const stopListening = onAbort(signal, () => session.lose(signal.reason));
  try {
    await session.start();
    const lamp = await findLamp(session);
    return driverOf(session, {
      lamp,
      ...motionOf(session, { first: await session.count(expected), expected }),
    });
  } catch (error) {
    session.lose(error);
    throw signal.aborted ? signal.reason : error;
  } finally {
    stopListening();
  }
}

function motionOf(
  session: Session,
  { first, expected }: Record<'first' | 'expected', Position>,
): Motion {
  const { routes, lost } = session;
  const turns = new Sequence();
  let lastCount = first;
  let isMoving = false;
  const inOrder = (read: () => Promise<Position>): Promise<Position> =>
    turns.run(async () => {
      lost.throwIfAborted();
      lastCount = await read();
      return lastCount;
    });
  const position = (): Promise<Position> => inOrder(() => session.count(lastCount));
  const move = (leg: Position, stop: AbortSignal): Promise<Position> => {
    isMoving = true;
    return moveOnce(session, { leg, from: lastCount, stop }).finally(() => (isMoving = false));
  };
  return {
    // In mid-move, version 3 would give this same count, and version 2 might give none.
    position: async () => (isMoving && !lost.aborted ? lastCount : position()),
    async waitUntilStill(stop) {
      await turns.run(() => waitUntilStill(session, stop));
      // A Delta Stage may have been on its way to the count that was expected.
      await inOrder(() => session.count(expected, lastCount));
    },
    moveBy: (leg, stop) => inOrder(() => move(leg, stop)),
    zero: () => inOrder(() => zeroCount(session)),
    others: {
      async refreshCount(stop) {
        if (routes.version === 2) return;
        await turns.run(() => session.inTurn(() => refreshCount(session), stop));
      },
      movedToZero: () => movedToZero(session),
      async halt() {
        if (routes.version === 3) {
          await turns.run(() => waitUntilStill(session, AbortSignal.abort()));
        }
      },
    },
  };
}

function driverOf(session: Session, parts: Motion & { lamp: Lamp | undefined }): Driver {
  const { client, routes, lost, isDelta, invertsAxes } = session;
  return {
    ...parts,
    firmware: `OpenFlexure server v${routes.version}`,
    board: undefined,
    address: publicAddress(client.root),
    modules: parts.lamp ? { illumination: { cc: 1, pwm: 0 } } : {},
    traits: {
      deafWhileMoving: routes.version === 2,
      longestLeg: MAX_STEPS,
      keepsTiming: true,
      wearsEeprom: false,
      isDelta,
      invertsAxes,
    },
    timing: { stepTime: 1000, rampTime: 0 },
    lost,
    close: async () => {
      session.lose(new StageError('NOT_CONNECTED', `${client.name} was disconnected.`));
    },
  };
}
