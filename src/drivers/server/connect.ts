// SPDX-License-Identifier: Apache-2.0
import type { Clock } from '../../core/clock';
import { StageError } from '../../core/errors';
import { parseHttpAddress, publicAddress } from '../../core/http';
import { MAX_STEPS, type Position } from '../../core/position';
import { onAbort, Sequence } from '../../core/waiting';
import type { Driver } from '../driver';
import { ServerClient } from './client';
import { moveOnce, zeroCount } from './motion';
import { detectRoutes } from './routes';
import { Session } from './session';

/** Where an OpenFlexure server is. */
export interface ServerOptions {
  /** Such as `http://microscope.local:5000`. */
  address: string;
  clock: Clock;
  /** Gives up connecting. */
  signal: AbortSignal;
}

/** Connects to the stage of an OpenFlexure server, version 2 or 3, in the server's coordinates. */
export async function connectServer({ address, clock, signal }: ServerOptions): Promise<Driver> {
  const client = new ServerClient(parseHttpAddress(address, "The stage's port"), clock);
  const session = new Session(client, await detectRoutes(client, signal));
  const stopListening = onAbort(signal, () => session.lose(signal.reason));
  try {
    await session.start();
    return driverOf(session, await session.position());
  } catch (error) {
    session.lose(error);
    throw signal.aborted ? signal.reason : error;
  } finally {
    stopListening();
  }
}

function driverOf(session: Session, firstCount: Position): Driver {
  const { client, routes, lost } = session;
  const turns = new Sequence();
  let lastCount = firstCount;
  const inTurn = (read: () => Promise<Position>): Promise<Position> =>
    turns.run(async () => {
      lost.throwIfAborted();
      lastCount = await read();
      return lastCount;
    });
  return {
    firmware: `OpenFlexure server v${routes.version}`,
    board: undefined,
    address: publicAddress(client.root),
    modules: {},
    traits: {
      deafWhileMoving: routes.version === 2,
      longestLeg: MAX_STEPS,
      keepsTiming: true,
      wearsEeprom: false,
      movedByOthers: true,
    },
    timing: { stepTime: 1000, rampTime: 0 },
    lost,
    // In mid-move, version 3 would give this same count, and version 2 might give none.
    position: async () =>
      session.isRunningAction && !lost.aborted ? lastCount : inTurn(() => session.position()),
    // A move from before this connection may be another client's, so it is never halted.
    waitUntilStill: async () => {
      await inTurn(async () => {
        await session.waitUntilStill();
        return session.position();
      });
    },
    moveBy: (leg, stop) => inTurn(() => moveOnce(session, { leg, from: lastCount, stop })),
    zero: () => inTurn(() => zeroCount(session)),
    close: async () => {
      session.lose(new StageError('NOT_CONNECTED', `${client.name} was disconnected.`));
    },
  };
}
