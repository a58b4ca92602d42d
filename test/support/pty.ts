// SPDX-License-Identifier: Apache-2.0
import { serveOnPty } from '../../src/simulator/serve/pty';
import { serveOnTcp } from '../../src/simulator/serve/tcp';
import type { Simulator } from '../../src/simulator/simulator';

/** Serves a simulator on a pseudo-terminal of socat's: `{ path, unplug(), plugIn(), close() }`. */
export const servePty = (simulator: Simulator) => serveOnPty(simulator.open);

/** Serves a simulator on a loopback port, a free one by default: `{ address, port, close() }`. */
export const serveTcp = (simulator: Simulator, port?: number) => serveOnTcp(simulator.open, port);
