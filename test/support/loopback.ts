// SPDX-License-Identifier: Apache-2.0
import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { type Clock, realClock } from '../../src/core/clock';
import { VirtualClock } from './virtual-clock';

/** Serves HTTP on a free loopback port, until `close` cuts every connection. */
export async function serveOnLoopback(listener: RequestListener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    /** Refuses new connections, but keeps those that are open. */
    stopListening: () => void server.close(),
    close: async () => {
      server.closeAllConnections();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}

/** Real time in which no timer of two seconds or more fires unless a test skips ahead to it. */
export class PatientClock implements Clock {
  private readonly skipped = new VirtualClock();

  now = () => realClock.now() + this.skipped.now();

  wallTime = () => realClock.wallTime() + this.skipped.now();

  after = (ms: number, callback: () => void) =>
    (ms < 2000 ? realClock : this.skipped).after(ms, callback);

  skip(ms: number) {
    return this.skipped.advance(ms);
  }
}

/** A patient clock on which the pause before each new try at a server's lock takes 4 s. */
export function hastyClock(): Clock {
  const clock = new PatientClock();
  let skippedMs = 0;
  return {
    now: () => clock.now() + skippedMs,
    wallTime: clock.wallTime,
    after: (ms, callback) =>
      clock.after(ms, () => {
        if (ms === 200) skippedMs += 4000;
        callback();
      }),
  };
}
